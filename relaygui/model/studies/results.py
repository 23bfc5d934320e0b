"""What a study finds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.study import Study
from relaygui.model.solving.throughput import shared_mbit_per_bit
from relaygui.model.studies.monte_carlo import Draws, file_draws
from relaygui.model.studies.relevance import without_idle_changes
from relaygui.model.studies.sweeps import Cell, Series, outage_rate
from solvers import Array

_BANDWIDTH = "radio.bandwidth_hz"
_CDF_POINTS = 500
_LISTED = 5
_ROUNDING_BIT = 1e-9
_OVER = 1 + 2e-6


@dataclass(frozen=True, eq=False)
class Point:
    """One curve at one swept value. `rate` is None if it failed, and `problem` then says why.

    Attributes:
        rate: for Monte Carlo, the mean of the `draws` that were solved so far.
        gap: how far `rate` can be from the best such rate, if that is proven.
        bound: for Monte Carlo, the mean proven bound. It and `gap` are means over the `bounded_draws` that have one.
        margin: half the 95% interval of the mean.
        cdf: (rate, probability) rows.
        family_value: the value of the study's second parameter.
        claimed_rate: the mean rate that the designs claimed, if they did not see the eavesdroppers' draws.
        shortfall: the share of draws in which such a design achieved less than it claimed.
        finished: whether no draws are still to come.
        each: every draw so far, if the point is unfinished or the draws are those of a file.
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
    family_value: float | None = None
    claimed_rate: float | None = None
    shortfall: float | None = None
    finished: bool = True
    each: Draws | None = None
    bound: float | None = None
    bounded_draws: int = 0

    @property
    def cell(self) -> Cell:
        return Cell(self.series, self.value, self.family_value)


@dataclass(frozen=True, eq=False)
class StudyResult:
    """`pin` is the name of a copy that is kept for comparison."""

    scenario: Scenario
    study: Study
    points: tuple[Point, ...] = ()
    complete: bool = False
    pin: str | None = None

    def failures(self) -> int:
        """Points that have no rate, and draws that are left out of a mean."""
        return sum(point.failed_draws or point.rate is None for point in self.points)

    def outage_rate(self, point: Point) -> float:
        return outage_rate(self.study, point.cell)

    def mbit_per_bit(self, point: Point | None = None) -> float | None:
        """The Mbit/s of one bit/symbol at `point`, or at all points. None if there is no one such factor."""
        scenario = self.scenario
        if point is None:
            methods = [curve.method for curve in self.study.curves]
            return None if _BANDWIDTH in self.study.parameters else shared_mbit_per_bit(scenario, methods)
        for part, value in ((self.study.sweep, point.value), (self.study.family, point.family_value)):
            if part and part.parameter == _BANDWIDTH and point.rate is not None:
                scenario = scenario.with_value(_BANDWIDTH, value)
        return shared_mbit_per_bit(scenario, [point.series.method])

    def is_for(self, scenario: Scenario) -> bool:
        """Whether `scenario` would give these numbers. A study over a file does not depend on the draw on show."""
        if self.study.monte_carlo and file_draws(scenario) and file_draws(scenario) == file_draws(self.scenario):
            scenario = scenario.with_value("channels.draw", self.scenario.at("channels.draw"))
        scenario = without_idle_changes(self.scenario, scenario, self.study)
        return scenario.plugins == self.scenario.plugins and self.scenario.same_problem(scenario)

    def repeats(self, other: "StudyResult") -> bool:
        """Whether both hold the same curves, as a pin does until something changes."""
        same_run = self.complete and other.complete and self.study == other.study and self.is_for(other.scenario)
        return same_run or self.points is other.points


def _left_out(draws: Draws) -> str:
    """Which draws failed, counted from 1."""
    numbers = np.flatnonzero(np.isnan(draws.rates)) + 1
    more = f" and {len(numbers) - _LISTED:,} more" if len(numbers) > _LISTED else ""
    listed = ", ".join(map(str, numbers[:_LISTED])) + more
    who, which = "Your design" if draws.fault else "The solver", "draw" if len(numbers) == 1 else "draws"
    text = f"{who} failed on {len(numbers)} of {len(draws.rates)} draws, which are left out ({which} {listed})."
    return f"{text} {draws.fault}" if draws.fault else text


def summarised(point: Point, draws: Draws, target: float) -> Point:
    """`point` with the statistics of `draws`. The interval is Student's: t(0.975, n - 1) * s / sqrt(n)."""
    from scipy.special import stdtrit

    known = ~np.isnan(draws.rates)
    solved = np.sort(draws.rates[known])
    count, failed = len(solved), len(known) - len(solved)
    problem = _left_out(draws) if failed else None
    if count == 0:
        return replace(point, problem=problem, failed_draws=failed)
    if draws.bounds is not None and (bounded := ~np.isnan(draws.bounds)).any():
        bound, gap = float(draws.bounds[bounded].mean()), float((draws.bounds - draws.rates)[bounded].mean())
        point = replace(point, bound=bound, gap=gap, bounded_draws=int(bounded.sum()))
    # Imported weights say this in their score.
    if draws.loads is not None and point.series.weights is None and (over := int((draws.loads > _OVER).sum())):
        most = 10 * np.log10(np.nanmax(draws.loads))
        scaled = f"{point.series.method} were over the power limits, and were scaled down by up to {most:.3g} dB"
        problem = f"{problem or ''} In {over:,} of {len(known):,} draws the weights of {scaled}.".lstrip()
    if draws.claims is not None:
        short = draws.rates[known] < draws.claims[known] - _ROUNDING_BIT
        point = replace(point, claimed_rate=float(draws.claims[known].mean()), shortfall=float(short.mean()))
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
