"""Running a study: it is cut into tasks, which are solved here, in processes or on a cluster, and put together.

Where the cuts fall depends on the study alone, so the numbers do not depend on the workers or on stops along the way.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from relaygui.model.radio.methods import method_of, require_solvable
from relaygui.model.radio.network import members
from relaygui.model.scenario.plugins import why_not_loaded, with_plugins
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.solving.batches import is_batched
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import UNSOLVED, solve_scenario
from relaygui.model.studies.imported_curves import sampler_for
from relaygui.model.studies.monte_carlo import Draws, Sampler, draw_count, file_draws, measured, randomised
from relaygui.model.studies.results import Point, StudyResult, summarised
from relaygui.model.studies.sweeps import Cell, cells_of, outage_rate, pose
from relaygui.model.studies.time_estimate import TimeEstimate
from relaygui.model.workers.cluster import Cluster
from relaygui.model.workers.pool import Arrivals, Pool, run_here
from solvers import Progress, chunk_rows, unwatched

__all__ = ["Point", "StudyResult", "run_study"]

MAX_KEPT_WEIGHTS = 5_000_000
UNRESOLVED = "An area is too large to resolve, so its worst point may be worse."
_TASKS = 32
"""A costly study is cut into about this many tasks at least, so that every core has some."""
_LEAST_BATCH = 100
_REPORT_S = 1.0


class _Task(NamedTuple):
    cell: Cell
    draws: range


class _Piece(NamedTuple):
    found: Point | Draws
    seconds: float
    warm: bool
    unresolved: bool


def run_study(
    scenario: Scenario,
    study: Study,
    progress: Progress = unwatched,
    chunk: int | None = None,
    *,
    workers: int | Pool = 0,
    resume: StudyResult | None = None,
    dask: Any = None,
) -> Iterator[StudyResult]:
    """Run a study, and yield the results so far after each point or chunk of draws. The last is complete.

    Args:
        progress: called with the share of the time that is spent.
        chunk: the number of draws solved together; it changes the speed and not the results.
        workers: how many worker processes to use, or a pool of them. With 0 all the work is done in this thread.
        resume: the results so far of this study on this scenario.
        dask: the address of a Dask scheduler, or a `distributed.Client`. Its cluster does the work, not `workers`.
    """
    if resume and not (resume.study == study and resume.is_for(scenario)):
        raise SceneError("These results are for another scenario or study, so they cannot be resumed.")
    if reason := why_not_loaded(study):
        raise SceneError(reason)
    scenario = with_plugins(scenario, study)
    run = _Run(scenario, study, chunk, resume.points if resume else ())
    with ExitStack() as stack:
        pieces = _runner(stack, workers, dask)(run.solver, run.tasks(), lambda _: progress(run.estimate.fraction()))
        for task, piece in stack.enter_context(closing(pieces)):
            if run.add(task, piece):
                yield StudyResult(scenario, study, run.points())
    yield StudyResult(scenario, study, run.points(), complete=True)


def _runner(stack: ExitStack, workers: int | Pool, dask: Any) -> Callable[..., Arrivals]:
    """What solves the tasks. Whatever is started for it ends with `stack`."""
    if dask is not None:
        return stack.enter_context(Cluster(dask)).run
    if isinstance(workers, Pool):
        return workers.run
    return stack.enter_context(Pool(workers)).run if workers else run_here


class _Solver:
    """Solves tasks. Each worker process has a copy."""

    def __init__(self, scenario: Scenario, study: Study, keep_weights: bool) -> None:
        self.scenario, self._study, self._keep_weights = scenario, study, keep_weights
        self._used: set[str] = set()
        self._sampler: tuple[Cell, Sampler] | None = None

    def __call__(self, task: _Task, progress: Progress) -> Iterator[_Piece]:
        cell, start = task.cell, time.perf_counter()
        warm = cell.series.method in self._used
        self._used.add(cell.series.method)
        try:
            found = self._draws(task, progress) if self._study.monte_carlo else self._point(cell, progress)
        except UNSOLVED as problem:
            found = _point_at(cell, None, str(problem))
        unresolved = self._sampler is not None and self._sampler[0] == cell and self._sampler[1].unresolved
        yield _Piece(found, time.perf_counter() - start, warm, unresolved)

    def _point(self, cell: Cell, progress: Progress) -> Point:
        scenario, limits, _ = pose(self.scenario, self._study, cell)
        result = solve_scenario(scenario, progress, limits=limits)
        rate = float(measured(self._study, result.solution))
        notes = [*result.solution.notes, *([UNRESOLVED] if result.zone and not result.zone.resolved else [])]
        return _point_at(cell, rate, " ".join(notes) or None, _gap(self._study, result))

    def _draws(self, task: _Task, progress: Progress) -> Draws:
        if self._sampler is None or self._sampler[0] != task.cell:
            scenario, limits, study = pose(self.scenario, self._study, task.cell)
            require_solvable(scenario)
            self._sampler = task.cell, sampler_for(scenario, limits, study, task.cell.series, progress)
        found = self._sampler[1].solve(task.draws, progress)
        return found if self._keep_weights else replace(found, weights=None, noise_weights=None)


def _point_at(cell: Cell, rate: float | None, problem: str | None = None, gap: float | None = None) -> Point:
    gap = gap if gap is not None and math.isfinite(gap) else None
    return Point(cell.series, cell.value, rate, problem, gap, family_value=cell.family_value)


def _gap(study: Study, result: Result) -> float | None:
    """The gap of the rate that the study shows."""
    solution, design = result.solution, result.scenario.design
    if study.measure == "end-to-end" or solution.first_hop_rate is None:
        return solution.end_to_end_gap
    # With any of these the solver serves the end-to-end rate, and proves nothing about the second hop alone.
    searched = design.select_relays or design.target_rate is not None or result.limits.shared is not None
    return None if searched or result.channels.has_direct_links else solution.gap


@dataclass
class _Tally:
    """The draws of one point: those that are in order, and pieces that came before their turn."""

    parts: list[Draws] = field(default_factory=list)
    early: dict[int, Point | Draws] = field(default_factory=dict)
    count: int = 0
    unresolved: bool = False
    next_count: int = 0
    next_time: float = 0.0


class _Run:
    def __init__(self, scenario: Scenario, study: Study, chunk: int | None, earlier: tuple[Point, ...]) -> None:
        self._study, self._chunk = study, chunk
        self._draws = draw_count(scenario, study)
        self._points: dict[Cell, Point | None] = dict.fromkeys(cells_of(study))
        self._tallies = {cell: _Tally() for cell in self._points}
        for point in earlier:
            if point.finished:
                self._finish(point)
            elif point.each:
                self._points[point.cell] = point
                self._tallies[point.cell] = _Tally(
                    [point.each], {}, len(point.each.rates), UNRESOLVED in (point.problem or "")
                )
        numbers = len(self._points) * self._draws * len(members(scenario, "relay"))
        self._keep = file_draws(scenario) is not None and numbers <= MAX_KEPT_WEIGHTS
        self.solver = _Solver(randomised(scenario, study), study, self._keep)
        ahead: Counter[str] = Counter()
        for cell, tally in self._tallies.items():
            ahead[cell.series.method] += self._draws - tally.count
        self.estimate = TimeEstimate(ahead)

    def points(self) -> tuple[Point, ...]:
        return tuple(filter(None, self._points.values()))

    def tasks(self) -> Iterator[_Task]:
        """In the order of the points, but for a first task of each method, which shows what it costs."""
        queues = {cell: self._tasks_of(cell, tally.count) for cell, tally in self._tallies.items()}
        firsts = {cell.series.method: queue for cell, queue in reversed(queues.items())}
        for queue in reversed(firsts.values()):
            yield next(queue)
        for queue in queues.values():
            yield from queue

    def _tasks_of(self, cell: Cell, first: int) -> Iterator[_Task]:
        size = self._chunk or self._chunk_size(cell)
        for start in range(first, self._draws, size):
            if cell not in self._tallies:
                self.estimate.skip(cell.series.method, self._draws - start)
                return
            yield _Task(cell, range(start, min(start + size, self._draws)))

    def _chunk_size(self, cell: Cell) -> int:
        if self._study.monte_carlo is None:
            return 1
        try:
            scenario, limits, _ = pose(self.solver.scenario, self._study, cell)
        except UNSOLVED:
            return self._draws
        method, design = method_of(scenario), scenario.design
        if not is_batched(scenario):
            designed_once = not (scenario.is_random or file_draws(scenario))
            return 1 if (method.slow or scenario.protected) and not designed_once else 16
        listeners = max(len(members(scenario, "eavesdropper")), 1)
        most = chunk_rows(len(members(scenario, "relay")) * listeners)
        if method.group == "own":
            # A user's batch may cost a second for each draw, and must still spread over a cluster.
            return min(most, _LEAST_BATCH)
        searched = limits.shared is not None or design.select_relays or design.target_rate is not None
        if method.scheme.decodes and listeners == 1 and not (method.adds_noise or scenario.direct_links or searched):
            return most
        return min(most, max(self._draws * len(self._points) // _TASKS, _LEAST_BATCH))

    def add(self, task: _Task, piece: _Piece) -> bool:
        """Whether that changed a point."""
        cell = task.cell
        if isinstance(piece.found, Point) and piece.found.rate is None:
            self.estimate.skip(cell.series.method, len(task.draws))
        else:
            self.estimate.record(cell.series.method, len(task.draws), piece.seconds, piece.warm)
        if (tally := self._tallies.get(cell)) is None:
            return False
        tally.early[task.draws.start] = piece.found
        tally.unresolved |= piece.unresolved
        before = tally.count
        while found := tally.early.pop(tally.count, None):
            if isinstance(found, Point):
                self._finish(found)
                return True
            tally.parts.append(found)
            tally.count += len(found.rates)
        # Sorting for the CDF after every chunk would make the time grow faster than the draws.
        due = tally.count >= min(tally.next_count, self._draws) or time.monotonic() > tally.next_time
        if tally.count > before and due:
            self._summarise(cell, tally)
            return True
        return False

    def _summarise(self, cell: Cell, tally: _Tally) -> None:
        tally.parts = [Draws.joined(tally.parts)]
        tally.next_count, tally.next_time = int(tally.count * 1.2), time.monotonic() + _REPORT_S
        point = summarised(_point_at(cell, None), tally.parts[0], outage_rate(self._study, cell))
        if tally.unresolved:
            point = replace(point, problem=f"{point.problem or ''} {UNRESOLVED}".lstrip())
        if tally.count < self._draws:
            self._points[cell] = replace(point, finished=False, each=tally.parts[0])
        else:
            self._finish(replace(point, each=tally.parts[0] if self._keep or cell.series.weights else None))

    def _finish(self, point: Point) -> None:
        if self._tallies.pop(point.cell, None):
            self._points[point.cell] = point
