"""How sure a result is and what it assumes, in words that claim no more than its proof covers."""

import math

from relaygui.model.radio.areas import regions
from relaygui.model.radio.network import antenna_counts, members
from relaygui.model.solving.result import Result

_PROVEN_BITS = 1e-6


def _rounded_up(gap: float) -> str:
    digits = max(3, -math.floor(math.log10(gap)))
    return f"{math.ceil(gap * 10**digits) / 10**digits:.{digits}f}"


def certainty(result: Result, brief: bool = False) -> str:
    """How far the end-to-end rate can be from the best, and among which designs. `brief` leaves out a tiny gap."""
    solution, scheme = result.solution, result.method.scheme
    if result.draft:
        return "draft; the full design follows"
    if result.zone and not result.zone.resolved:
        return "unresolved: the worst point may be worse"
    if not scheme.uses_relays:
        return "exact" if promise(result) is None else "no weights to choose"
    gap, among = solution.end_to_end_gap, _covered(result)
    if gap is None and result.limits.shared is not None:
        gap, among = solution.gap, f"{among}, for this split only"
    elif gap is None and result.scenario.design.choose_source_power:
        gap, among = solution.gap, f"{among}, for this source power only"
    if gap is None:
        return "local optimum, no bound proven" if scheme.covers else "achieved, no bound proven"
    if gap <= _PROVEN_BITS:
        size = f"{gap:.1e}" if gap >= 1e-12 else "< 1e-12"
        return f"proven optimal among {among}" + ("" if brief else f" (gap {size} bit)")
    target = result.scenario.design.target_rate
    if target is not None and scheme.decodes and solution.end_to_end_rate >= target and not result.left_out:
        proven = solution.end_to_end_gap is not None
        return f"full power could add up to {_rounded_up(gap)} bit" if proven else "achieved, no bound proven"
    return f"within {_rounded_up(gap)} bit of the proven bound for {among}"


def _covered(result: Result) -> str:
    """The designs that the method's bound holds for."""
    method, solution = result.method, result.solution
    if not method.relays_message:
        return f"{method.scheme.label.lower()} designs"
    among = f"{method.relaying} designs"
    if method.covers:
        return among
    if method.scheme.carries_noise and not result.sends_noise:
        among += " without artificial noise"
    if method.scheme.needs_first_hop and result.limits.destination is not None:
        among += " without noise from the destination"
    if not method.scheme.decodes or result.channels.g is None:
        return among
    if result.channels.relays == 1 and not result.channels.has_direct_links:
        return among
    if result.scenario.design.select_relays:
        return f"{among} in which only the decoding relays send" if result.sends_noise else among
    tied = result.channels.has_direct_links or result.limits.shared is not None
    # The weakest relay's first hop caps the bound, however little of it these weights use.
    bound, first_hop = solution.end_to_end_bound, solution.first_hop_rate
    capped = bound is None or (first_hop is not None and bound > first_hop - _PROVEN_BITS)
    return f"{among} in which all relays decode" if tied or capped else among


def promise(result: Result) -> str | None:
    """With what assurance the rate holds, if it does not rest on exactly known channels."""
    known = result.known
    if result.method.errors == "gaussian" or known.nodes or known.imperfections or (result.zone and known.areas):
        return f"with probability {result.scenario.design.errors.non_outage * 100:.10g}%"
    return "guaranteed" if result.method.errors else None


def limiting_hop(result: Result) -> str | None:
    """Which hop limits a DF rate, "first hop" or "second hop"; None for other schemes, or if no relay takes part."""
    solution = result.solution
    if not result.method.scheme.decodes or not solution.active.any():
        return None
    first = solution.first_hop_rate
    # With direct links the relays send no more than the first hop can use, so a tie is the first hop's doing.
    held_back = result.channels.has_direct_links and result.limits.shared is None and solution.end_to_end_rate > 0
    margin = 1e-6 if held_back else -1e-6
    return "first hop" if first is not None and first < solution.second_hop_rate + margin else "second hop"


def assumptions(result: Result) -> str:
    """Whom the rate holds against, what is known of them, and whether they hear the source."""
    scenario, nodes = result.scenario, members(result.scenario, "eavesdropper")
    against, several = [], len(nodes) > 1
    if nodes:
        together = "pool what they hear" if scenario.design.colluding else "act alone"
        who = f"{len(nodes)} eavesdroppers that {together}" if several else nodes[0].name
        by_chance = result.known.nodes or result.method.errors == "gaussian"
        if several and by_chance and not (scenario.design.colluding or result.known.imperfections):
            who = f"any one of {len(nodes)} eavesdroppers, not all at once"
        known = "channels are" if several else "channel is"
        inexact = result.method.errors or scenario.imperfections.estimate_error_z
        known += " known up to an error" if inexact else " known exactly"
        if not several and (antennas := antenna_counts(scenario)[0]) > 1:
            who += f" with {antennas} antennas"
        against.append(f"{who}, whose {'fading is unknown' if result.known.nodes else known}")
    if result.zone:
        places = regions(scenario)
        where = "beyond the fence" if places[0].outside else f"in {places[0].title}"
        where = where if len(places) == 1 else "in the protected areas"
        against.append(f"someone at any one place {where}" if result.known.mean_law else f"anyone {where}")
    if not against:
        return "There is no eavesdropper, so this is the plain link rate."
    # This method brings its own fading to a scene that has none, so its rate can exceed the optimum without fading.
    fading = ", assuming Rayleigh fading" if result.method.unknown_fading and not scenario.is_random else ""
    one, hears = len(result.listeners()) == 1 and nodes, result.channels.has_direct_links
    subject = nodes[0].name if one else "They"
    verb = f"{'hears' if one else 'hear'} the source too" if hears else f"{'does' if one else 'do'} not hear the source"
    verb += " or the destination" if result.solution.destination_power and not hears else ""
    drawn = " This is one random draw of the destination's channels." if scenario.is_random else ""
    return f"Against {', and '.join(against)}{fading}. {subject} {verb}.{drawn}"
