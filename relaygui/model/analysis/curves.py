"""Secrecy rate against relay power around the operating point, for one method."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from relaygui.model.analysis.result import Result, solve_scenario
from relaygui.model.radio.network import available_power, channel_batch, scaled_limits, solver_options
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.units import to_dbm
from solvers import METHODS, Array, InputError, Progress, SolverError, portion, solve_batch, unwatched

_FINE_DB = np.arange(-30.0, 21, 2)
_COARSE_DB = np.arange(-30.0, 21, 5)


@dataclass(frozen=True)
class RateCurve:
    """Rates are NaN at points that are not done yet or that failed.

    `result` is the method's own answer at the operating point; without it, `problem` says why.
    """

    method: str
    result: Result | None = None
    problem: str | None = None
    power_dbm: Array = field(default_factory=lambda: np.zeros(0))
    rates: Array = field(default_factory=lambda: np.zeros((3, 0)))  # end to end, first hop, second hop
    failed: int = 0


def compared_methods(scenario: Scenario) -> list[str]:
    """The scenario's method, then those ticked for comparison."""
    return list(dict.fromkeys([scenario.design.method, *scenario.design.compare]))


def is_batched(scenario: Scenario) -> bool:
    """Whether many problems of this kind solve together in little more time than one."""
    return METHODS[scenario.design.method].batched and not scenario.zone


def rate_curve(
    scenario: Scenario, method: str, progress: Progress = unwatched, known: Result | None = None
) -> Iterator[RateCurve]:
    """The curve as it fills in; the last one is complete. All limits scale together."""
    scenario = scenario.with_value("design.method", method)
    try:
        result = known if known and known.solution.method == method else solve_scenario(scenario, progress)
    except (ValueError, SolverError) as problem:
        yield RateCurve(method, problem=str(problem))
        return
    budget = float(available_power(result.limits))
    if budget == 0:
        yield RateCurve(method, result, "The power limit is zero, so there is no curve to draw around it.")
        return
    # A target rate would flatten the curve at the target.
    scenario = scenario.with_value("design.target_rate", None)
    offsets = _FINE_DB if is_batched(scenario) else _COARSE_DB
    factors = 10 ** (offsets / 10)
    curve = RateCurve(method, result, None, to_dbm(budget) + offsets, np.full((3, len(offsets)), np.nan))
    if is_batched(scenario):
        channels, limits = (
            channel_batch(scenario, range(1), len(factors)),
            scaled_limits(result.limits, factors),
        )
        try:
            batch = solve_batch(
                channels, limits, method, progress=progress, **solver_options(scenario, channels, limits)
            )
        except (InputError, SolverError):
            pass  # Point by point, below, only the points at fault are lost.
        else:
            first = curve.rates[1] if batch.first_hop_rate is None else batch.first_hop_rate
            yield replace(curve, rates=np.array([batch.end_to_end_rate, first, batch.second_hop_rate]))
            return
    for done, index in enumerate(np.argsort(np.abs(offsets), kind="stable")):
        report = portion(progress, done, len(offsets))
        try:
            point = result
            if offsets[index] or result.scenario.design.target_rate is not None:
                point = solve_scenario(scenario, report, limits=scaled_limits(result.limits, factors[index]))
        except (InputError, SolverError):
            curve = replace(curve, failed=curve.failed + 1)
        else:
            solution, rates = point.solution, curve.rates.copy()
            first_hop = np.nan if solution.first_hop_rate is None else solution.first_hop_rate
            rates[:, index] = solution.end_to_end_rate, first_hop, solution.second_hop_rate
            curve = replace(curve, rates=rates)
        yield curve
