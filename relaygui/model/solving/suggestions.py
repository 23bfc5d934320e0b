"""What would do better, or what the result hides. Each suggestion has been tried, and says what it gives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from relaygui.model.radio.methods import method_of
from relaygui.model.radio.network import members
from relaygui.model.radio.typed import typed_arrays, with_typed
from relaygui.model.scenario.schema import AUTO, FIRST_ESTIMATE_ERROR
from relaygui.model.scenario.units import format_watts
from relaygui.model.solving.certainty import limiting_hop, promise
from relaygui.model.solving.plan import SELECTION, TARGET
from relaygui.model.solving.remarks import NOTICEABLE_BITS, Fix, Remark
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import UNSOLVED, solve_scenario
from relaygui.model.solving.what_if import worst_row
from solvers import SCHEMES, TYPED_METHODS, Progress, Scheme, portion, unwatched

_WORTH_A_CHANGE_BITS = 0.5
_AUDIBLE = 2**_WORTH_A_CHANGE_BITS - 1
"""Silencing an eavesdropper with a lower SINR could not gain that much."""
_MOST_RELAYS_TO_TRY = 12
"""Past this, trying a design with noise and a bound would keep the worker busy for too long."""


def suggestions(result: Result, progress: Progress = unwatched) -> list[Remark]:
    """Remarks that take further solves, the most pressing first."""
    if result.draft:
        return []
    makers: tuple[Callable[[Result, Progress], Remark | None], ...]
    makers = (_better_method, _destination_noise, _best_scheme, _estimates_instead, _quieter_source)
    makers += (_conjugated, _worst_failure, _selection)
    found = [make(result, portion(progress, done, len(makers))) for done, make in enumerate(makers)]
    at = makers.index(_best_scheme)
    if (schemes := found[at]) and schemes.fix is None:
        found.append(found.pop(at))  # That the present scheme is the best one can wait.
    return [remark for remark in found if remark]


def _solved(result: Result, fix: Fix, progress: Progress, draft: bool = False) -> Result | None:
    """The result after `fix`; None if that cannot be solved, or not surely."""
    try:
        after = solve_scenario(fix.applied(result.scenario), progress, draft=draft, previous=result)
    except UNSOLVED:
        return None
    return after if after.zone is None or after.zone.resolved else None


def _tried(result: Result, fix: Fix, progress: Progress, draft: bool = False) -> float | None:
    after = _solved(result, fix, progress, draft)
    return None if after is None else after.solution.end_to_end_rate


def _gains(result: Result, reached: float | None) -> bool:
    return reached is not None and reached > result.solution.end_to_end_rate + NOTICEABLE_BITS


def _comparable(result: Result) -> bool:
    """Whether the rate can stand beside that of "auto", which knows the channels and spends all that helps."""
    return not (result.method.errors or result.method.unknown_fading or result.scenario.design.target_rate is not None)


def _best(result: Result, scheme: Scheme, **changes: Any) -> dict[str, Any]:
    """`changes`, and those that give the best design of `scheme` that is quick enough to try."""
    return _quick_enough(result, changes | {"design.method": AUTO, "design.relaying": scheme.name})


def _quick_enough(result: Result, changes: dict[str, Any]) -> dict[str, Any]:
    """`changes`, with an instant method in place of one that would be slow to try."""
    changed = Fix("", changes).applied(result.scenario)
    first = method_of(changed)
    too_slow = result.channels.relays > _MOST_RELAYS_TO_TRY and first is not result.method
    return changes | {"design.method": first.draft} if first.draft and too_slow else changes


def _conjugated(result: Result, progress: Progress) -> Remark | None:
    """Many papers write the received signal with the conjugates of the weights."""
    if result.method.name not in TYPED_METHODS:
        return None
    flipped = with_typed(result.scenario, *(part.conj() for part in typed_arrays(result.scenario)))
    fix = Fix("Conjugate the weights", {"design.weights": flipped.design.weights}, raises_rate=True)
    reached = _tried(result, fix, progress)
    if reached is None or reached < 2 * result.solution.end_to_end_rate + _WORTH_A_CHANGE_BITS:
        return None
    return Remark(f"The conjugates of these weights give {reached:.2f} bit/symbol. The destination gets Σ h·w.", fix)


def _better_method(result: Result, progress: Progress) -> Remark | None:
    """For a method that was chosen by hand, if it leaves something out or artificial noise would help."""
    method = result.method
    heard_apart = result.zone or len(result.listeners()) > 1
    noise_may_help = heard_apart and method.scheme.carries_noise and not method.adds_noise
    cover_may_help = result.channels.has_direct_links and method.scheme.covered is not None
    may_help = result.left_out or noise_may_help or cover_may_help
    if result.scenario.design.method == AUTO or not (_comparable(result) and may_help):
        return None
    changes = _best(result, method.scheme)
    after = _solved(result, Fix("", changes), progress)
    if after is None or not _gains(result, reached := after.solution.end_to_end_rate):
        return None
    without = result.solution.end_to_end_bound
    # Only what no design without noise reaches is the noise's doing.
    if noise_may_help and not after.method.covers and without is not None and reached > without + NOTICEABLE_BITS:
        text = f"Spending some power on artificial noise gives {reached:.2f} bit/symbol."
        return Remark(text, Fix("Add artificial noise", changes, raises_rate=True))
    text = f"“{after.method.label}” gives {reached:.2f} bit/symbol here."
    return Remark(text, Fix("Use the best method", changes, raises_rate=True))


def _estimates_instead(result: Result, progress: Progress) -> Remark | None:
    """The methods for the paper's channel errors take one eavesdropper. Errors of estimates go with every scene."""
    if not result.method.errors or not set(result.left_out) - {SELECTION, TARGET}:
        return None
    error = result.scenario.imperfections.estimate_error_z or FIRST_ESTIMATE_ERROR
    changes = _best(result, result.method.scheme, **{"imperfections.estimate_error_z": error})
    fix = Fix("Use estimated channels", changes, raises_rate=True)
    after = _solved(result, fix, progress)
    if after is None or not _gains(result, reached := after.solution.end_to_end_rate):
        return None
    return Remark(f"Designing for a {error * 100:.6g}% estimate error gives {reached:.2f} bit {promise(after)}.", fix)


def _best_scheme(result: Result, progress: Progress) -> Remark | None:
    """Where eavesdroppers hear the source: the best relaying, jamming and direct transmission side by side."""
    own = result.scenario.scheme
    if not (result.channels.has_direct_links and result.listeners() and _comparable(result)):
        return None
    relayed = own if own.relays_message else next(iter(SCHEMES.values()))
    rates, fixes = {}, {}
    for scheme in (relayed, *(scheme for scheme in SCHEMES.values() if not scheme.relays_message)):
        way = "relaying" if scheme.relays_message else scheme.label.lower()
        changes = _best(result, scheme, **{result.scenario.direct_links_path: True})
        changes |= {} if scheme.decodes else {"design.select_relays": False}
        fixes[way] = Fix(f"Use {way}", changes, raises_rate=True)
        same = scheme is own and result.scenario.design.method == AUTO
        reached = result.solution.end_to_end_rate if same else _tried(result, fixes[way], progress)
        if reached is not None:
            rates[way] = reached
    # Silent relays tie with the source alone, which then takes the credit.
    best = max(reversed(rates), key=lambda way: round(rates[way], 3), default=None)
    if best is None or len(rates) < 2 or rates[best] == 0:
        return None
    others = ", ".join(f"{way} {reached:.2f}" for way, reached in rates.items() if way != best)
    text = f"{best.capitalize()} is best here, at {rates[best]:.2f} bit/symbol ({others})."
    return Remark(text, fixes[best] if rates[best] > result.solution.end_to_end_rate + 1e-3 else None)


def _quieter_source(result: Result, progress: Progress) -> Remark | None:
    """A source that is louder than the relays need only feeds the eavesdroppers' direct links."""
    scenario = result.scenario
    if not (result.channels.has_direct_links and result.method.relays_message) or scenario.design.choose_source_power:
        return None
    if result.limits.shared is not None or scenario.design.target_rate is not None:
        return None
    fix = Fix("Turn the source down", {"design.choose_source_power": True}, raises_rate=True)
    after = _solved(result, fix, progress) if result.solution.eavesdropper_snr >= _AUDIBLE else None
    if after is None or not _is_worth_it(result, after):
        return None
    power, reached = format_watts(after.solution.source_power), after.solution.end_to_end_rate
    return Remark(f"With the source at {power}, this gives {reached:.2f} bit/symbol.", fix)


def _destination_noise(result: Result, progress: Progress) -> Remark | None:
    """For relays that amplify: what the destination's noise would gain, with as much power as the source has."""
    scenario = result.scenario
    if not (scenario.destination_is_heard and result.listeners()) or scenario.power.destination_dbm is not None:
        return None
    level, (unit, offset) = scenario.radio.source_power_dbm, scenario.power_unit()
    changes = _best(result, scenario.scheme, **{"power.destination_dbm": level})
    fix = Fix("Let the destination send noise", changes, raises_rate=True)
    after = _solved(result, fix, progress)
    if after is None or not _is_worth_it(result, after):
        return None
    reached = after.solution.end_to_end_rate
    return Remark(f"Up to {level + offset:g} {unit} of noise from the destination gives {reached:.2f} bit/symbol.", fix)


def _is_worth_it(result: Result, after: Result) -> bool:
    return after.solution.end_to_end_rate >= result.solution.end_to_end_rate + _WORTH_A_CHANGE_BITS


def _selection(result: Result, progress: Progress) -> Remark | None:
    g, hop = result.channels.g, limiting_hop(result)
    if g is None or hop is None or result.scenario.design.select_relays or result.method.covers:
        return None
    if hop != "first hop" and not result.channels.has_direct_links and result.limits.shared is None:
        return None
    fix = Fix("Select the best relays", {"design.select_relays": True}, raises_rate=True)
    if not _gains(result, reached := _tried(result, fix, progress)):
        return None
    name = members(result.scenario, "relay")[int(np.abs(g).argmin())].name
    return Remark(f"{name} hears the source worst. Leaving out such relays gives {reached:.2f} bit/symbol.", fix)


def _worst_failure(result: Result, progress: Progress) -> Remark | None:
    """The row of "What if" in which the present weights keep least, if that is noticeably less than now."""
    scenario, now = result.scenario, result.solution.end_to_end_rate
    row = worst_row(result, portion(progress, 0, 2)) if now > 0 else None
    if row is None or row.kept is None or now - row.kept < min(NOTICEABLE_BITS, now / 10):
        return None
    kept, chance = row.kept, f" {row.promise}" if row.promise and row.promise != promise(result) else ""
    nothing = kept < 0.005
    text = f"If {row.condition}, " + ("nothing stays secret." if nothing else f"{kept:.2f} bit remain{chance}.")
    if row.fix is None:
        return Remark(text)
    fix = row.fix._replace(changes=_quick_enough(result, row.fix.changes))
    if (after := _solved(result, fix, portion(progress, 1, 2))) is None:
        return Remark(text)
    same_choice = after.method is result.method or after.scenario.design.method == scenario.design.method
    means, reached = "A redesign" if same_choice else f"“{after.method.label}”", after.solution.end_to_end_rate
    if abs(reached - kept) < NOTICEABLE_BITS:
        # Straight after "nothing stays secret", the link would read as a cure.
        return Remark(text if same_choice and kept >= 0.005 else f"{text} {means} does no better.", fix)
    return Remark(f"{text} {means} would keep {reached:.2f} bit{chance if nothing else ''}.", fix)
