"""What a layout is worth: its secrecy rate as a mean over draws of the fading and of the mounting error.

In each draw the scenario's method designs afresh, as the relays measure their channels once they are mounted. There
are two ways to rate a draw. The judge's is exact. The estimate is quick. It ranks layouts, and is never shown.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from relaygui.model.arranging.site import Layout, mounted
from relaygui.model.radio.gains import channel_batch
from relaygui.model.radio.knowledge import knowledge
from relaygui.model.radio.listeners import gains_at
from relaygui.model.radio.methods import candidates, method_of
from relaygui.model.radio.network import power_limits
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario import edits
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.area_search import AreaSearch
from relaygui.model.solving.batches import is_batched, solve_many
from relaygui.model.solving.solve import is_costly, solve_scenario
from relaygui.model.workers.pool import Pool, run_here
from solvers import Array, Progress, chunk_rows, portion

SEARCH_DRAWS, FRESH_DRAWS = 1_000_000, 2_000_000
"""The numbers of the first draw that a search selects on, and of the first that gives the figures shown."""

_AREA_POINTS, _AREA_LINKS, _NEAREST_TO_NODES, _OUTAGES = (320, 1280), 6400, 12, 40


class Effort(NamedTuple):
    """How much a search can afford, which depends on how slow the scenario is to solve."""

    scale: float  # of the draws of each race
    starts: int  # layouts from which it climbs
    finalists: int
    judged: int  # draws behind a figure that is shown
    batch: int  # estimates in one task
    judged_batch: int = 1
    judged_rounds: int = 3  # in which the judge tells the finalists apart; with none, the estimates decide
    estimates: bool = True  # False where they would mislead, so that the judge must rate every draw

    def scaled(self, draws: int) -> int:
        return math.ceil(draws * self.scale)


def _is_left_to_chance(scenario: Scenario) -> bool:
    """Whether there is an area, in which what a listener hears depends on unknown fading or on errors."""
    return scenario.protected and knowledge(scenario, method_of(scenario)).mean_law is not None


def _area_points(scenario: Scenario) -> int:
    """How many points stand for the areas in an estimate.

    A few relays near a border are loud on stretches of it that are narrower than a wavelength. Where the estimates
    alone decide, the outline must be close enough to show those, or the search would favour such layouts.
    """
    links = len(scenario.having("relay")) * scenario.area_listener.antennas
    return int(np.clip(_AREA_LINKS // links if _is_left_to_chance(scenario) else 0, *_AREA_POINTS))


def effort_for(scenario: Scenario) -> Effort:
    """A quick design misleads if it covers the first slot, or if AF relays must null an area without fading."""
    method, scheme = method_of(scenario), scenario.scheme
    if _is_left_to_chance(scenario):
        # A full solve costs hundreds of estimates, and a few of them differ more by luck than the finalists do.
        return Effort(1, 1, 3, 6 if method.covers else 12 if method.tolerant else 16, 24, judged_rounds=0)
    if scenario.protected and method.covers:
        return Effort(1, 1, 6, 8, 24, judged_rounds=1)  # The judge is too slow to take over.
    if method.covers:
        return Effort(0.5 if scenario.is_random else 0.25, 1, 4, 48, 4, 4, estimates=False)
    if scenario.protected and scheme.relays_message and not scheme.decodes:
        return Effort(0.125, 1, 3, 24, 1, estimates=False)
    if scenario.protected:
        return Effort(1, 1, 3, 16, 24, judged_rounds=2)
    if is_batched(_quickest(scenario)) and not scenario.design.select_relays:
        return Effort(16, 4, 4, 16, 2048) if method.slow else Effort(16, 4, 4, 128, 2048, 16)
    return Effort(2, 2, 6, 48, 48, 4)


@dataclass(frozen=True)
class MeanRate:
    """The judge's secrecy rates for one layout, over draws of the fading and of the mounting error.

    Attributes:
        rates: one for each draw, in bit/symbol.
        margin: half the width of the 95% confidence interval of their `mean`.
    """

    rates: tuple[float, ...]
    margin: float

    @classmethod
    def of(cls, rates: Array) -> "MeanRate":
        """From the rates of independent draws."""
        return cls(tuple(rates.tolist()), float(2 * rates.std(ddof=1) / len(rates) ** 0.5))

    @property
    def mean(self) -> float:
        return float(np.mean(self.rates))

    def share_reaching(self, target: float) -> float:
        """The share of the draws that have at least this rate."""
        return float(np.mean(np.array(self.rates) >= target))


def rate_over_draws(scenario: Scenario, progress: Progress, count: int | None = None) -> MeanRate:
    """The judge's rates on `count` fresh draws of the channels, with no mounting error. A target is left out."""
    scenario, count = scenario.with_value("design.target_rate", None), count or effort_for(scenario).judged
    results = (solve_scenario(scenario, portion(progress, n, count), draw=FRESH_DRAWS + n) for n in range(count))
    return MeanRate.of(np.array([result.solution.end_to_end_rate for result in results]))


class _Task(NamedTuple):
    number: int
    by_judge: bool
    runs: list[tuple[Layout, range]]


def _quickest(scenario: Scenario) -> Scenario:
    """The scenario with the method that estimates it. "auto" keeps to its first choice if a slow one would follow."""
    first, *others = candidates(scenario)
    name = first.name if any(method.covers for method in others) else scenario.design.method
    return scenario.with_value("design.method", first.fast_twin or name)


@dataclass(frozen=True, eq=False)
class _Work:
    scenario: Scenario

    def __call__(self, task: _Task, progress: Progress) -> Iterator[Array]:
        scenario = self.scenario if task.by_judge else _quickest(self.scenario)
        places = np.concatenate([mounted(scenario, *run) for run in task.runs])
        draws = [draw for _, some in task.runs for draw in some]
        if not task.by_judge and (scenario.protected or not is_costly(scenario)):
            yield _solved_together(scenario, places, [some for _, some in task.runs], progress)
            return
        rates = np.empty(len(draws))
        for row, draw in enumerate(draws):
            moved, report = edits.with_relays_at(scenario, places[row].tolist()), portion(progress, row, len(draws))
            rates[row] = solve_scenario(moved, report, draft=not task.by_judge, draw=draw).solution.end_to_end_rate
        yield rates


def _solved_together(scenario: Scenario, places: Array, runs: list[range], progress: Progress) -> Array:
    """The rate with the relays at each row of `places`. Areas count at a close outline, and nearest to the senders."""
    ids, hidden = [relay.id for relay in scenario.having("relay")], knowledge(scenario, method_of(scenario)).nodes
    parts = [
        channel_batch(scenario, draws, len(draws), dict(zip(ids, some.T, strict=True)), hidden is not None)
        for draws, some in zip(runs, np.split(places, np.cumsum([len(draws) for draws in runs])[:-1]), strict=True)
    ]
    per_problem = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray) and value.ndim]
    joined: dict[str, Any] = {name: np.concatenate([vars(part)[name] for part in parts]) for name in per_problem}
    channels = replace(parts[0], **joined)
    area = None
    if scenario.protected:
        search, ends = AreaSearch(scenario, progress), scenario.having("source") + scenario.having("destination")
        fixed = np.append(search.outline(_area_points(scenario)), search.nearest(positions(ends)))
        points = np.hstack([np.tile(fixed, (len(places), 1)), search.nearest(places[:, :_NEAREST_TO_NODES])])
        area = gains_at(scenario, points, dict(zip(ids, places.T, strict=True)))
    return solve_many(scenario, channels, power_limits(scenario), progress, area, _OUTAGES).end_to_end_rate


class Rater:
    """Rates layouts of the scenario's relays, in the processes of `pool` or else in this thread.

    A relay has the same draws in every layout, so two layouts differ by far less chance than each of them holds.
    """

    def __init__(self, scenario: Scenario, pool: Pool | None) -> None:
        self.effort = effort_for(scenario)
        self._work, self._run = _Work(scenario), pool.run if pool else run_here
        listeners = _area_points(scenario) * scenario.area_listener.antennas if scenario.protected else 1
        self._batch = min(self.effort.batch, chunk_rows(len(scenario.having("relay")) * listeners))
        self._known: dict[tuple[Layout, bool], Array] = {}

    def rates(self, layouts: Sequence[Layout], draws: int, progress: Progress, by_judge: bool = False) -> Array:
        """The rates in the first so many of the search's draws: (layouts, draws). None is computed twice."""
        by_judge = by_judge or not self.effort.estimates
        known = {layout: self._known.get((layout, by_judge), np.zeros(0)) for layout in layouts}
        runs = [(one, range(SEARCH_DRAWS + len(have), SEARCH_DRAWS + draws)) for one, have in known.items()]
        for (layout, _), more in zip(runs, self._computed(runs, by_judge, progress), strict=True):
            self._known[layout, by_judge] = np.append(known[layout], more)
        return np.array([self._known[layout, by_judge][:draws] for layout in layouts])

    def mean_rate(self, layout: Layout, progress: Progress) -> MeanRate:
        """The judge's rates on fresh draws.

        Many draws are sorted by their estimates into equal groups, and the judge rates a random one of each group.
        The mean of those is unbiased however poor the estimates are, and far steadier than that of any so few draws.
        """
        from scipy.special import stdtrit

        groups, size = self.effort.judged, 24
        draws = range(FRESH_DRAWS, FRESH_DRAWS + groups * size)
        if not self.effort.estimates:
            return MeanRate.of(self._computed([(layout, draws[:groups])], True, progress)[0])
        estimates = self._computed([(layout, draws)], False, portion(progress, 0, 5))[0]
        members = np.argsort(estimates, kind="stable").reshape(groups, size)
        chosen = members[np.arange(groups), np.random.default_rng(0).integers(size, size=groups)]
        runs = [(layout, draws[n : n + 1]) for n in chosen]
        rates = np.concatenate(self._computed(runs, True, portion(progress, 1, 5, 4)))
        # The spread of the estimates' errors is known from few draws, so Student's t takes the place of the factor 2.
        errors = (rates - estimates[chosen]) * stdtrit(groups - 1, 0.975) / 2
        within = estimates[members].var(1, ddof=1).mean() + errors.var(ddof=1)
        return MeanRate(tuple(rates.tolist()), float(2 * np.sqrt(estimates.var() / len(draws) + within / groups)))

    def _computed(self, runs: list[tuple[Layout, range]], by_judge: bool, progress: Progress) -> list[Array]:
        """The rates of each run. The tasks do not depend on the number of workers, so neither do the results."""
        total = sum(len(draws) for _, draws in runs)
        most = self.effort.judged_batch if by_judge else self._batch
        size = -(-total // (2 * -(-total // (2 * most)))) if total else 1  # An even number of equal tasks.
        tasks: list[_Task] = []
        room = 0
        for layout, draws in runs:
            while draws:
                if not room:
                    tasks.append(_Task(len(tasks), by_judge, []))
                    room = size
                tasks[-1].runs.append((layout, draws[:room]))
                draws, room = draws[room:], max(room - len(draws), 0)
        done = {task.number: rates for task, rates in self._run(self._work, tasks, progress, max(len(tasks), 1))}
        rates = np.concatenate([[], *(done[number] for number in range(len(tasks)))])
        return np.split(rates, np.cumsum([len(draws) for _, draws in runs])[:-1])
