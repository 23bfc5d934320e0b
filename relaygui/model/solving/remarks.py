"""What a result means, in sentences: what limits it, and what the model leaves out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from relaygui.model.radio.areas import Region
from relaygui.model.radio.materials import MATERIALS
from relaygui.model.radio.propagation import positions
from relaygui.model.radio.typed import without_weight
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.model.scenario.units import format_watts
from relaygui.model.solving.certainty import limiting_hop, promise
from relaygui.model.solving.error_free import error_free_rate
from relaygui.model.solving.judge import rate
from relaygui.model.solving.plan import SELECTION, TARGET
from relaygui.model.solving.result import Result
from relaygui.model.solving.throughput import rate_words, reaches
from solvers import TYPED_METHODS, PowerLimits, Transmission

NOTICEABLE_BITS = 0.05
_LOW_BITS = 0.5


class Fix(NamedTuple):
    """One click that deals with a remark. `changes` maps dotted paths of the scenario to their new values.

    A fix that `raises_rate` is a way out. Others may lower the rate, by designing for a worse case.
    """

    label: str
    changes: dict[str, Any]
    raises_rate: bool = False

    def applied(self, scenario: Scenario) -> Scenario:
        for path, value in self.changes.items():
            scenario = scenario.with_value(path, value)
        return scenario


class Remark(NamedTuple):
    text: str
    fix: Fix | None = None


def remarks(result: Result, tried: list[Remark] | None = None) -> list[Remark]:
    """What to say of a result, the most pressing first.

    `tried` are the `suggestions`, which take further solves. They stand after the warnings and before the notes,
    but a way to a higher rate comes before the reasons for a low one.
    """
    if _is_zero(result.limits) and (only := _low_rate(result)) and not result.channels.has_direct_links:
        return [Remark(only)]
    placed = result.scenario.placed
    ways_out = [remark for remark in tried or [] if remark.fix and remark.fix.raises_rate]
    found: list[Remark | str | None] = [_over_limits(result), _unresolved(result), _target(result)]
    # A user's design has notes on its own weights, such as by how much they were scaled down.
    first, last = (result.solution.notes, ()) if result.method.group == "own" else ((), result.solution.notes)
    found += first
    low, placement = _low_rate(result), _placement(result) if placed else []
    found += [*ways_out, low, *placement] if low else [*placement, *ways_out]
    found += [_left_out(result)]
    found += [remark for remark in tried or [] if remark not in ways_out]
    found += [_direct_wins(result), *_zone(result), *_options(result), *last]
    found += [_walls(result.scenario)] if placed else []
    said = [Remark(remark) if isinstance(remark, str) else remark for remark in found if remark]
    return _about_typed(result, said) if result.method.name in TYPED_METHODS else said


def _about_typed(result: Result, others: list[Remark]) -> list[Remark]:
    """What became of typed weights comes first, with the way back to a method."""
    texts = list(result.solution.notes)
    if silent := without_weight(result.scenario):
        names = _listed(silent) if len(silent) <= 3 else f"{len(silent):,} relays"
        texts.append(f"No weight has been typed for {names}, so it is zero.")
    texts.append("The weights are those that you typed. They stay fixed when the scene changes.")
    back = Fix("Let the app choose the weights", {"design.method": AUTO, "design.relaying": result.method.relaying})
    slips = [other for other in others if other.fix and "design.weights" in other.fix.changes]
    rest = [other for other in others if other.text not in texts and other not in slips]
    return [*slips, Remark(texts[0], back), *map(Remark, texts[1:]), *rest]


def _over_limits(result: Result) -> str | None:
    solution, limits = result.solution, result.limits
    by_slot, jamming = np.array([solution.cover_powers, solution.powers]), solution.destination_power
    spent = (by_slot.sum(1), by_slot, by_slot.sum() + solution.source_power + jamming, np.asarray(jamming))
    pairs = [(power, limit) for power, limit in zip(spent, vars(limits).values(), strict=True) if limit is not None]
    if not any((power > limit * (1 + 1e-6)).any() for power, limit in pairs):
        return None
    return "These weights are over the power limits. They are rated as they are."


def _listed(items: Sequence[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _left_out(result: Result) -> str | None:
    if not result.left_out or result.draft:
        return None
    listed = _listed(result.left_out)
    return f"“{result.method.label}” leaves {listed} out of its design. The rate shown still counts everything."


def _unresolved(result: Result) -> str | None:
    if result.zone is None or result.zone.resolved:
        return None
    return (
        "This area is too large to search completely, so its worst point may be worse than shown. "
        "Shrink it, or keep it farther from the relays."
    )


def _is_zero(limits: PowerLimits) -> bool:
    return any(limit is not None and not limit.any() for limit in (limits.total, limits.per_relay, limits.shared))


def _within(region: Region) -> str:
    return f"beyond the fence “{region.name}”" if region.outside else f"inside {region.title}"


def _low_rate(result: Result) -> str | None:
    solution, method = result.solution, result.method
    if solution.end_to_end_rate >= _LOW_BITS or _target(result):
        return None
    opening = "No secrecy: " if solution.end_to_end_rate == 0 else "The rate is low: "
    limits, channels = result.limits, result.channels
    if not method.scheme.uses_relays:
        return opening + "the destination hears the source little or no better than an eavesdropper does."
    if result.zone and result.zone.holding_destination:
        return opening + f"the destination is {_within(result.zone.holding_destination)}."
    if _is_zero(limits):
        return opening + "the relays' power limit is zero."
    missed = [feature for feature in result.left_out if feature not in (TARGET, SELECTION)]
    if missed and (solution.end_to_end_gap is None or solution.end_to_end_gap > NOTICEABLE_BITS):
        return f"{opening}“{method.label}” leaves {_listed(missed)} out of its design."
    if not method.relays_message:
        return opening + "the relays cannot drown out every eavesdropper while sparing the destination."
    if channels.has_direct_links and solution.eavesdropper_snr > 1:
        return opening + "an eavesdropper hears the source about as well as the relays can pass it on."
    if limiting_hop(result) == "first hop":
        return opening + "a relay can barely decode the source."
    if not method.exact and (solution.end_to_end_gap or 0) > NOTICEABLE_BITS:
        return opening + f"this design gives away up to {solution.end_to_end_gap:.2f} bit that the optimal one keeps."
    if (error_free_rate(result) or 0) >= _LOW_BITS:
        return opening + "the errors of the radios and estimates take most of it."
    if result.known.nodes or (result.zone and result.known.areas):
        return opening + "fading too often lets an eavesdropper hear the relays well. Ask for a lower probability."
    h, z = channels.h, channels.z
    likeness = (np.abs(z @ h.conj()) / (np.linalg.norm(z, axis=1) * np.linalg.norm(h) + 1e-300)).max()
    if channels.relays == 1 and likeness > 0 and np.abs(z).max() > 0.7 * abs(h[0]):
        return (
            opening + "one relay cannot steer, and an eavesdropper hears it about as well as the destination or better."
        )
    if channels.relays > 1 and likeness > 0.99:
        return opening + "the relays cannot tell the eavesdropper from the destination, as their channels are alike."
    if method.errors:
        return opening + "the channel errors are too large, or the signal too weak, to promise more."
    if len(z) >= channels.relays > 1 or result.zone:
        return opening + "there are too few relays, or too little power, to avoid every listener."
    return opening + "little power reaches the destination above the noise."


def _target(result: Result) -> str | None:
    solution, target = result.solution, result.scenario.design.target_rate
    if target is None or TARGET in result.left_out or result.draft:
        return None
    wanted = rate_words(result.scenario, target, "g")
    if not reaches(result, solution.end_to_end_rate, result.scenario, target):
        return f"The target of {wanted} is out of reach; this is the best rate."
    relays = float(solution.powers.sum())
    if result.limits.shared is None:
        return f"The target of {wanted} needs {format_watts(relays)} of relay power."
    return f"The target of {wanted} needs {format_watts(relays + solution.source_power)} in all."


def _options(result: Result) -> list[str]:
    solution, scenario, found = result.solution, result.scenario, []
    if result.limits.shared is not None and result.method.scheme.uses_relays:
        relays = format_watts(float(solution.powers.sum() + solution.cover_powers.sum()))
        jamming = f", destination {format_watts(solution.destination_power)}" if solution.destination_power else ""
        found.append(f"Best split found: source {format_watts(solution.source_power)}, relays {relays}{jamming}.")
    elif scenario.design.choose_source_power:
        source, limit = (format_watts(float(power)) for power in (solution.source_power, result.channels.source_power))
        found.append(f"The source sends with {source} of the {limit} that it may use.")
    found += _who_sends(result)
    if result.known.imperfections:
        found.append(f"The rate holds {promise(result)} despite what is unknown.")
    elif unknown := result.known.nodes or (result.zone and result.known.areas):
        own = scenario.placed and scenario.propagation.fading != "none"
        law = "the scene's fading" if own else "shadowing" if unknown.law.steady_share else "Rayleigh fading"
        found.append(f"The rate holds {promise(result)} at each place on its own, under {law} there.")
    if scenario.is_random:
        found.append(
            "The rate belongs to one random draw of the destination's channels. A study gives the mean of many."
        )
    if scenario.direct_links and not scenario.at(scenario.direct_links_path):
        found.append(f"{scenario.scheme.label} has only the source's direct links, so they are on for this method.")
    return found


def _who_sends(result: Result) -> list[str]:
    solution, found = result.solution, []
    decoding, jamming, relays = solution.active.sum(), (solution.cover_powers > 0).sum(), len(solution.active)
    if jamming:
        found.append(f"While the source sends, {decoding} of {relays} relays decode and {jamming} send noise.")
    elif not decoding:
        found.append("Relay selection keeps no relay: the source alone does best.")
    elif decoding < relays:
        others = " The others may send noise in the second slot." if result.method.covers else ""
        found.append(f"Relay selection keeps {decoding} of {relays} relays.{others}")
    if solution.destination_power:
        power = format_watts(solution.destination_power)
        found.append(f"While the source sends, the destination sends {power} of noise, which it later removes exactly.")
    elif result.method.scheme.destination_sends and result.limits.destination is None:
        found.append("The destination has been given no power for noise, so the first slot is not covered.")
    return found


def _direct_wins(result: Result) -> str | None:
    """With direct links, the relays of a DF design must decode even while they are silent."""
    solution, channels, limits = result.solution, result.channels, result.limits
    if not channels.has_direct_links or result.zone or limiting_hop(result) is None or promise(result):
        return None
    sent = Transmission(channels, 0 * solution.weights, active=0 * solution.active, source_power=limits.shared)
    alone = rate(result.scenario, result.method, result.known, channels, limits, sent).end_to_end_rate[0]
    if alone <= solution.end_to_end_rate + 1e-3:
        return None
    return f"Direct transmission wins over this relaying: the source alone gets {alone:.3f} bit/symbol."


def _zone(result: Result) -> list[str]:
    if (zone := result.zone) is None:
        return []
    found = []
    if zone.fringes > max(result.channels.relays - 1, 1) and not result.sends_noise and result.method.relays_message:
        found.append("This area is too large for a null. Artificial noise can protect it; so can more relays.")
    if zone.holding_destination and result.solution.end_to_end_rate >= _LOW_BITS:
        found.append(
            f"The destination is {_within(zone.holding_destination)}. The rate holds only against an "
            "eavesdropper whose fading is independent of the destination's."
        )
    return found


def _walls(scenario: Scenario) -> str | None:
    if not scenario.walls:
        return None
    ghz = scenario.radio.frequency_hz / 1e9
    used = dict.fromkeys(wall.material for wall in scenario.walls if wall.loss_db is None)
    guessed = [name for name in used if not MATERIALS[name].lowest_ghz <= ghz <= MATERIALS[name].highest_ghz]
    text = "Walls only weaken the straight paths; reflections are left to the fading."
    return f"{text} The loss of {' and '.join(guessed)} is extrapolated to this frequency." if guessed else text


def _placement(result: Result) -> list[str]:
    scenario, found = result.scenario, []
    if not result.listeners():
        found.append("There is no eavesdropper, so this is the plain link rate.")
    if (loss_db := scenario.propagation.reference_loss_db) is not None and loss_db < 0:
        found.append(f"A reference loss of {loss_db:g} dB is a gain, which no path has. Did you mean {-loss_db:g} dB?")
    if not scenario.having("source"):
        found.append("There is no source, so the first hop is taken to be ideal.")
    relays, others = scenario.having("relay"), [node for node in scenario.nodes if node.role != "relay"]
    distance = np.abs(positions(relays)[:, None] - positions(others))
    reference = scenario.propagation.reference_distance_m
    if distance.min() < reference:
        relay, other = np.unravel_index(distance.argmin(), distance.shape)
        found.append(
            f"{relays[relay].name} and {others[other].name} are closer than the {reference:g} m reference "
            "distance, where the path-loss model no longer holds."
        )
    if len(relays) == 1 and result.listeners() and result.solution.end_to_end_rate >= _LOW_BITS:
        found.append("One relay cannot steer: its secrecy comes only from the destination hearing it better.")
    elif len(relays) > 1 and len(np.unique(positions(relays))) == 1 and not scenario.propagation.is_random:
        found.append("The relays stand in one spot, so they act as one antenna and cannot steer.")
    return found
