"""How well imported weights do: the figures and sentences that sum up their draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relaygui.model.studies.results import Point
from solvers import Array

_LISTED = 5
_OVER = 1 + 1e-5
"""Weights in single precision pass a limit by less than this through rounding alone."""
_ROUNDING_BIT = 1e-6
_FAR_BETTER, _FAR_BETTER_BIT = 1.25, 0.05


def is_far_better(rate: float, other: float) -> bool:
    return bool(rate > max(other * _FAR_BETTER, other + _FAR_BETTER_BIT))


def gap_sentence(gap: float, bound: float, bounded_draws: int, draws: int) -> str:
    some = f", in the {bounded_draws:,} draws that have one" if bounded_draws < draws else ""
    return f"On average the rate is {gap:z.3f} bit/symbol below the proven bound of {bound:.3f}{some}."


@dataclass(frozen=True, eq=False)
class Score:
    """What imported weights achieve over their draws. Rates are in bit/symbol, and draw numbers count from 1.

    Attributes:
        margin: half the 95% confidence interval of `mean_rate`; None for one draw.
        cdf: (rate, probability) rows.
        rates: each draw's rate, with the weights scaled into the limits.
        bounds: each draw's proven bound on any weights of this kind; NaN where there is none.
        loads: each draw's largest ratio of a power to its limit, before scaling.
        conjugated_rates: as `rates`, with the weights conjugated; NaN after the first draws.
    """

    name: str
    mean_rate: float
    margin: float | None
    cdf: Array
    rates: Array
    bounds: Array
    loads: Array
    conjugated_rates: Array

    @property
    def draws(self) -> int:
        return len(self.rates)

    @cached_property
    def _bounded(self) -> Array:
        return np.flatnonzero(~np.isnan(self.bounds))

    @property
    def bounded_draws(self) -> int:
        """How many draws have a bound. `mean_bound` and `mean_gap` are over those."""
        return len(self._bounded)

    @property
    def mean_bound(self) -> float | None:
        return float(self.bounds[self._bounded].mean()) if self.bounded_draws else None

    @property
    def mean_gap(self) -> float | None:
        return float((self.bounds - self.rates)[self._bounded].mean()) if self.bounded_draws else None

    @property
    def over_limit_draws(self) -> list[int]:
        """The draws whose weights had to be scaled into the limits."""
        return (np.flatnonzero(self.loads > _OVER) + 1).tolist()

    @property
    def over_limit(self) -> int:
        return int((self.loads > _OVER).sum())

    @property
    def worst_draws(self) -> list[int]:
        """The few draws with the lowest rates, the lowest first."""
        return _lowest(self.rates)

    @property
    def furthest_draws(self) -> list[int]:
        """The few draws that are furthest below their bounds, the furthest first."""
        gaps = np.nan_to_num(self.bounds - self.rates)
        return [draw for draw in _lowest(-gaps) if gaps[draw - 1] > 1e-3]

    @property
    def conjugated_rate(self) -> float | None:
        """The mean rate of the conjugated weights, if on the draws that were tried they do far better."""
        tried = ~np.isnan(self.conjugated_rates)
        given, conjugated = self.rates[tried].mean(), float(self.conjugated_rates[tried].mean())
        return conjugated if is_far_better(conjugated, given) else None

    def warnings(self) -> list[str]:
        """Sentences on what looks like a mistake."""
        lines = []
        if (conjugated := self.conjugated_rate) is not None:
            tried = self.rates[~np.isnan(self.conjugated_rates)]
            where = f" over the first {len(tried):,} draws" if len(tried) < self.draws else ""
            lines.append(
                f"Conjugated, the weights “{self.name}” score far better: {conjugated:.3f} instead of "
                f"{tried.mean():.3f} bit/symbol{where}. The destination receives sum(h*w), with no conjugate; "
                "note that MATLAB's transpose ' conjugates."
            )
        if count := self.over_limit:
            most = self.loads.max()
            by = f"by up to {10 * np.log10(most):.3g} dB" if np.isfinite(most) else "at a relay whose limit is zero"
            listed = ", ".join(map(str, np.flatnonzero(self.loads > _OVER)[:_LISTED] + 1))
            more = f" and {count - _LISTED:,} more" if count > _LISTED else ""
            lines.append(
                f"The weights “{self.name}” were over the power limits {by}, and were scaled into them, "
                f"in {count:,} of {self.draws:,} draws: {listed}{more}."
            )
        if len(above := np.flatnonzero(self.rates > self.bounds + _ROUNDING_BIT)):
            lines.append(
                f"Draw {above[0] + 1} is above its proven bound. This is a fault in RelayGUI; please report it."
            )
        return lines

    def details(self) -> list[str]:
        """Sentences on the gap and the worst draws."""
        gap = "No proven bound covers these weights here."
        if self.mean_gap is not None and self.mean_bound is not None:
            gap = gap_sentence(self.mean_gap, self.mean_bound, self.bounded_draws, self.draws)
        worst = "Lowest rates: " + ", ".join(f"draw {n} ({self.rates[n - 1]:.2f})" for n in self.worst_draws) + "."
        gaps = [f"draw {n} ({self.bounds[n - 1] - self.rates[n - 1]:.2f})" for n in self.furthest_draws]
        return [gap, f"{worst} Largest gaps: {', '.join(gaps)}." if gaps else worst]


def _lowest(values: Array) -> list[int]:
    """The numbers of the draws with the lowest values. Of equal ones, the earlier comes first."""
    last = min(_LISTED, len(values)) - 1
    level = np.partition(values, last)[last]
    low = np.concatenate([np.flatnonzero(values < level), np.flatnonzero(values == level)[:_LISTED]])
    return (low[np.argsort(values[low], kind="stable")][:_LISTED] + 1).tolist()


def score_of(point: Point) -> Score | None:
    """The score of a study's point, if that is one of imported weights and has draws."""
    each, name = point.each, point.series.weights
    if name is None or each is None or point.rate is None or point.cdf is None:
        return None
    if each.bounds is None or each.loads is None or each.conjugated_rates is None:
        return None
    return Score(name, point.rate, point.margin, point.cdf, each.rates, each.bounds, each.loads, each.conjugated_rates)
