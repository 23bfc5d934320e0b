"""Secrecy rate against relay power around the operating point, for one method."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from relaygui.model.radio.gains import channel_batch
from relaygui.model.radio.network import available_power, scaled_limits
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.units import to_dbm
from relaygui.model.solving.batches import is_batched, solve_many
from relaygui.model.solving.plan import TARGET
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import UNSOLVED, solve_scenario
from solvers import Array, PowerLimits, Progress, portion, unwatched

_FINE_DB = np.arange(-30.0, 21, 2)
_COARSE_DB = np.arange(-30.0, 21, 5)


@dataclass(frozen=True)
class RateCurve:
    """Rates are NaN at points that are not done yet or that failed.

    `result` is the method's own answer at the operating point; without it, `problem` says why.
    `failures` has the power in dBm of each point that failed, and the reason.
    """

    method: str
    result: Result | None = None
    problem: str | None = None
    power_dbm: Array = field(default_factory=lambda: np.zeros(0))
    rates: Array = field(default_factory=lambda: np.zeros((3, 0)))  # end to end, first hop, second hop
    failures: tuple[tuple[float, str], ...] = ()
    operating: int | None = None  # the index of the operating point

    @property
    def failed(self) -> int:
        return len(self.failures)

    def lacks(self) -> str:
        """How many points failed and why the first did, to follow a name for the curve. Empty if none did."""
        if not self.failures:
            return ""
        return f"lacks {self.failed} of its {len(self.power_dbm)} points: {self.failures[0][1].rstrip('.')}."


def compared_methods(scenario: Scenario) -> list[str]:
    """The scenario's method, then those ticked for comparison."""
    return list(dict.fromkeys([scenario.design.method, *scenario.design.compare]))


def _scaled(limits: PowerLimits, factor: Array | float, targeted: bool) -> PowerLimits:
    """All limits scale together, except that a target lowers only the total; so then does its curve."""
    if not targeted:
        return scaled_limits(limits, factor)
    pooled, others = available_power(limits) * factor, scaled_limits(limits, np.maximum(factor, 1))
    return replace(others, total=pooled) if limits.shared is None else replace(others, shared=pooled)


def rate_curve(
    scenario: Scenario, method: str, progress: Progress = unwatched, known: Result | None = None
) -> Iterator[RateCurve]:
    """The curve as it fills in; the last one is complete."""
    scenario = scenario.with_value("design.method", method)
    try:
        result = (
            known
            if known and known.scenario.design.method == method and not known.draft
            else solve_scenario(scenario, progress)
        )
    except UNSOLVED as problem:
        yield RateCurve(method, problem=str(problem))
        return
    budget = float(available_power(result.limits))
    if budget == 0:
        yield RateCurve(method, result, "The power limit is zero, so there is no curve to draw around it.")
        return
    # A target rate would flatten the curve at the target.
    targeted = scenario.design.target_rate is not None and TARGET not in result.left_out
    scenario = scenario.with_value("design.target_rate", None)
    offsets = _FINE_DB if is_batched(scenario) else _COARSE_DB
    # With a target, the relays work below their limits, where the curve gets a point of its own.
    spent = float(result.solution.powers.sum()) + (0 if result.limits.shared is None else result.solution.source_power)
    own_db = to_dbm(spent) - to_dbm(budget) if targeted and spent > 0 else 0.0
    offsets = np.union1d(offsets, [own_db])
    factors, operating = 10 ** (offsets / 10), int(np.searchsorted(offsets, own_db))
    curve = RateCurve(method, result, None, to_dbm(budget) + offsets, np.full((3, len(offsets)), np.nan), (), operating)
    if is_batched(scenario):
        channels = channel_batch(scenario, range(1), len(factors), hidden=result.known.nodes is not None)
        try:
            batch = solve_many(scenario, channels, _scaled(result.limits, factors, targeted), progress)
        except UNSOLVED:
            pass  # Point by point, below, only the points at fault are lost.
        else:
            first = curve.rates[1] if batch.first_hop_rate is None else batch.first_hop_rate
            yield replace(curve, rates=np.array([batch.end_to_end_rate, first, batch.second_hop_rate]))
            return
    for done, index in enumerate(np.argsort(np.abs(offsets - own_db), kind="stable")):
        report = portion(progress, done, len(offsets))
        try:
            point = result
            if index != operating or (targeted and spent == 0):
                point = solve_scenario(scenario, report, limits=_scaled(result.limits, factors[index], targeted))
        except UNSOLVED as problem:
            curve = replace(curve, failures=(*curve.failures, (float(curve.power_dbm[index]), str(problem))))
        else:
            solution, rates = point.solution, curve.rates.copy()
            first_hop = np.nan if solution.first_hop_rate is None else solution.first_hop_rate
            rates[:, index] = solution.end_to_end_rate, first_hop, solution.second_hop_rate
            curve = replace(curve, rates=rates)
        yield curve
