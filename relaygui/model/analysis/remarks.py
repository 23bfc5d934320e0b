"""What a result means, in sentences: how sure it is, what limits it, and what the model leaves out."""

import math
from typing import NamedTuple

import numpy as np

from relaygui.model.analysis.result import Result
from relaygui.model.radio.network import link_gains, members
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario.units import format_watts, to_db
from solvers import METHODS

_NOTICEABLE_BITS = 0.05
_LOW_BITS = 0.5


class Remark(NamedTuple):
    """`fix` is the path of a scenario switch that deals with it."""

    text: str
    fix: str | None = None


def certainty(result: Result) -> str:
    solution = result.solution
    gap, method = solution.gap, METHODS[solution.method]
    if method.relaying == "direct":
        return "exact"
    if gap is None:
        return "achieved, no bound proven"
    split = " at this split" if result.limits.shared is not None else ""
    if result.scenario.design.target_rate is not None and method.relaying == "DF" and gap > 1e-6:
        return f"full power could add up to {gap:.3f} bit"
    if gap <= 1e-6:
        return (
            f"proven optimal{split} (gap {gap:.1e} bit)" if gap >= 1e-12 else f"proven optimal{split} (gap < 1e-12 bit)"
        )
    # Rounded up, so that the claim stays true.
    digits = max(3, -math.floor(math.log10(gap)))
    return f"within {math.ceil(gap * 10**digits) / 10**digits:.{digits}f} bit of the proven bound{split}"


def limiting_hop(result: Result) -> str | None:
    """ "first hop" or "second hop" for DF; None where the hops cannot be told apart."""
    solution = result.solution
    if METHODS[solution.method].relaying != "DF":
        return None
    first = solution.first_hop_rate
    return "first hop" if first is not None and first < solution.second_hop_rate - 1e-6 else "second hop"


def remarks(result: Result) -> list[Remark]:
    """The most pressing comes first."""
    found = [_low_rate(result), *_options(result), _weak_first_hop(result), *result.solution.notes]
    if result.scenario.placed:
        found += [*_zone(result), *_placement(result), _overheard_source(result)]
    return [Remark(remark) if isinstance(remark, str) else remark for remark in found if remark]


def _low_rate(result: Result) -> str | None:
    solution, method = result.solution, METHODS[result.solution.method]
    if solution.end_to_end_rate >= _LOW_BITS or result.scenario.design.target_rate is not None:
        return None
    opening = "No secrecy: " if solution.end_to_end_rate == 0 else "The rate is low: "
    limits, channels = result.limits, result.channels
    if method.relaying == "direct":
        return opening + "the destination hears the source little or no better than an eavesdropper does."
    if any(limit is not None and not limit.any() for limit in vars(limits).values()):
        return opening + "the relays' power limit is zero."
    if result.zone and result.zone.holds_destination:
        return opening + "the destination is inside the guard zone."
    if channels.has_direct_links and solution.eavesdropper_snr > 1:
        return opening + "an eavesdropper hears the source about as well as the relays can pass it on."
    if limiting_hop(result) == "first hop":
        return opening + "a relay can barely decode the source."
    if not method.exact and (solution.gap or 0) > _NOTICEABLE_BITS:
        return opening + f"this design gives away up to {solution.gap:.2f} bit that the optimal one keeps."
    h, z = channels.h, channels.z
    likeness = (np.abs(z @ h.conj()) / (np.linalg.norm(z, axis=1) * np.linalg.norm(h) + 1e-300)).max()
    if channels.relays == 1 and likeness > 0 and np.abs(z).max() > 0.7 * abs(h[0]):
        return (
            opening + "one relay cannot steer, and an eavesdropper hears it about as well as the destination or better."
        )
    if channels.relays > 1 and likeness > 0.99:
        return opening + "the relays cannot tell the eavesdropper from the destination, as their channels are alike."
    if method.errors:
        return opening + "the channel errors are too large, or the signal too weak, to guarantee more."
    if len(z) >= channels.relays > 1 or result.zone:
        return opening + "there are too few relays, or too little power, to avoid every listener."
    return opening + "little power reaches the destination above the noise."


def _options(result: Result) -> list[str]:
    solution, design, found = result.solution, result.scenario.design, []
    spent = format_watts(float(solution.powers.sum()))
    is_df = METHODS[solution.method].relaying == "DF"
    if design.target_rate is not None and is_df:
        if solution.end_to_end_rate >= design.target_rate - (0.01 if result.zone else 1e-6):
            found.append(f"The target of {design.target_rate:g} bit/symbol needs {spent} of relay power.")
        else:
            found.append(f"The target of {design.target_rate:g} bit/symbol is out of reach; this is the best rate.")
    if not is_df and (design.target_rate is not None or design.select_relays):
        found.append(
            f"Relay selection and a target rate are for relays that decode, so {solution.method} ignores them."
        )
    if result.limits.shared is not None and solution.method != "direct":
        found.append(f"Best split found: source {format_watts(solution.source_power)}, relays {spent}.")
    if not solution.active.all():
        found.append(f"Relay selection keeps {solution.active.sum()} of {len(solution.active)} relays.")
    return found


def _weak_first_hop(result: Result) -> Remark | None:
    solution, g = result.solution, result.channels.g
    if g is None or limiting_hop(result) != "first hop" or result.scenario.design.select_relays:
        return None
    strength = np.abs(g)
    loss = solution.second_hop_rate - solution.end_to_end_rate
    if loss < _NOTICEABLE_BITS or strength.max() <= 1.02 * strength.min() or METHODS[solution.method].slow:
        return None
    name = members(result.scenario, "relay")[int(strength.argmin())].name
    return Remark(f"{name} hears the source worst and holds the rate down.", "design.select_relays")


def _zone(result: Result) -> list[str]:
    zone, found = result.zone, []
    if zone and zone.fringes > max(result.channels.relays - 1, 1):
        found.append(
            f"The guard zone spans about {zone.fringes:.0f} fringes, too many for {result.channels.relays} "
            "relays to protect with a null. Shrink it, add relays or move them closer together."
        )
    if zone and not zone.resolved:
        found.append("The zone's fringes are finer than its check grid, so its worst point may be worse than shown.")
    return found


def _placement(result: Result) -> list[str]:
    scenario, found = result.scenario, []
    if not result.listeners():
        found.append("There is no eavesdropper, so this is the plain link rate.")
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


def _overheard_source(result: Result) -> Remark | None:
    scenario, solution = result.scenario, result.solution
    sources, listeners = scenario.having("source"), scenario.having("eavesdropper")
    if scenario.direct_links or not sources or not listeners or solution.end_to_end_rate == 0:
        return None
    gains = link_gains(scenario, listeners, sources[0], range(1), {})[0]
    direct = np.abs(gains) ** 2 * solution.source_power / result.channels.noise
    relayed = solution.eavesdropper_snrs[: len(listeners)]
    leak = solution.eavesdropper_snr + direct.sum() if scenario.design.colluding else (relayed + direct).max()
    if math.log2((1 + leak) / (1 + solution.eavesdropper_snr)) < min(_NOTICEABLE_BITS, solution.end_to_end_rate / 10):
        return None
    name, snr_db = listeners[int(direct.argmax())].name, to_db(direct.max())
    return Remark(
        f"{name} can also hear the source ({snr_db:.0f} dB SNR); the paper's model ignores that.",
        "propagation.direct_links",
    )
