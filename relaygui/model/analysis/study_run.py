"""Running a study, point by point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from relaygui.model.analysis.curves import is_batched
from relaygui.model.analysis.monte_carlo import Sampler, measured, randomised
from relaygui.model.analysis.result import solve_scenario
from relaygui.model.analysis.sweeps import Series, pose, series_of
from relaygui.model.radio.network import members, require_solvable
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.study import Study
from solvers import METHODS, Array, Progress, SolverError, chunk_rows, portion, unwatched

_CDF_POINTS = 500


@dataclass(frozen=True, eq=False)
class Point:
    """One curve at one swept value. `rate` is None if it failed, and `problem` then says why.

    For Monte Carlo, `rate` is the mean of the `draws` that were solved so far, `margin` is half its
    95% interval, and `cdf` holds (rate, probability) rows.
    """

    series: Series
    value: float | None
    rate: float | None
    problem: str | None = None
    gap: float | None = None
    draws: int = 0
    failed_draws: int = 0
    margin: float | None = None
    outage: float | None = None
    cdf: Array | None = None


@dataclass(frozen=True, eq=False)
class StudyResult:
    scenario: Scenario
    study: Study
    points: tuple[Point, ...] = ()
    complete: bool = False

    def failures(self) -> int:
        """Points that have no rate, and draws that are left out of a mean."""
        return sum(point.failed_draws or point.rate is None for point in self.points)


def run_study(
    scenario: Scenario, study: Study, progress: Progress = unwatched, chunk: int | None = None
) -> Iterator[StudyResult]:
    """The results so far, after each point or chunk of draws. The last one is complete.

    `chunk` is the number of draws solved together; it changes the speed and not the results.
    """
    varied = randomised(scenario, study.monte_carlo) if study.monte_carlo else scenario
    values: list[float | None] = [*study.sweep.values()] if study.sweep else [None]
    tasks = [(series, value) for value in values for series in series_of(study)]
    result = StudyResult(scenario, study)
    for done, (series, value) in enumerate(tasks):
        report = portion(progress, done, len(tasks))
        earlier = result.points
        for point in _point(varied, study, series, value, report, chunk):
            result = replace(result, points=(*earlier, point))
            yield result
    yield replace(result, complete=True)


def _point(
    scenario: Scenario,
    study: Study,
    series: Series,
    value: float | None,
    progress: Progress,
    chunk: int | None,
) -> Iterator[Point]:
    progress(0.0)
    try:
        scenario, limits = pose(scenario, series, study.sweep, value)
        require_solvable(scenario, limits)
        plan = study.monte_carlo
        if plan is None:
            solution = solve_scenario(scenario, progress, limits=limits).solution
            problem = " ".join(solution.notes) or None
            yield Point(series, value, float(measured(study, solution)), problem, solution.gap)
            return
        start, chunk = 0, chunk or _chunk_size(scenario)
        sampler = Sampler(scenario, limits, study, lambda _: progress(start / plan.draws))
        rates, next_report = np.empty(plan.draws), 0
        for start in range(0, plan.draws, chunk):
            stop = min(start + chunk, plan.draws)
            rates[start:stop] = sampler.rates(range(start, stop))
            # Sorting for the CDF after every chunk would make the time grow faster than the draws.
            if stop >= next_report or stop == plan.draws:
                next_report = int(stop * 1.2)
                yield _summarise(Point(series, value, None), rates[:stop], plan.target_rate)
    except (ValueError, SolverError) as problem:
        yield Point(series, value, None, str(problem))


def _chunk_size(scenario: Scenario) -> int:
    if not is_batched(scenario):
        return 1 if METHODS[scenario.design.method].slow else 16
    size = len(members(scenario, "relay")) * max(len(members(scenario, "eavesdropper")), 1)
    return chunk_rows(size)


def _summarise(point: Point, rates: Array, target: float) -> Point:
    from scipy.special import stdtrit

    solved = np.sort(rates[~np.isnan(rates)])
    count, failed = len(solved), len(rates) - len(solved)
    problem = f"The solver failed on {failed} of {len(rates)} draws, which are left out." if failed else None
    if count == 0:
        return replace(point, problem=problem, failed_draws=failed)
    ranks = np.unique(np.linspace(0, count - 1, _CDF_POINTS).round().astype(int))
    levels = np.unique(solved[ranks])
    return replace(
        point,
        rate=float(solved.mean()),
        problem=problem,
        draws=count,
        failed_draws=failed,
        margin=float(stdtrit(count - 1, 0.975) * solved.std(ddof=1) / math.sqrt(count)) if count > 1 else None,
        outage=float((solved < target).mean()),
        cdf=np.column_stack([levels, np.searchsorted(solved, levels, side="right") / count]),
    )
