"""Which relays decode.

Given its weakest relay, a subset loses nothing by taking every stronger one. So the candidates are nested:
subset `j` leaves out the `j` weakest relays. Its first hop rises with `j`, and its best second hop falls.
Each subset has a ceiling, at first that of its first hop, and is solved only while that could win.
"""

from dataclasses import replace

import numpy as np

from solvers.df.arrays import first_slot_snrs
from solvers.inputs import Array
from solvers.problem import Problem
from solvers.searches.outcome import Outcome, Solver

_TIE = 1 + 1e-9
_SMALL_CALL = 600
"""Up to this many coefficients, a call of a batched method costs little more than one problem does."""


def selecting_relays(solver: Solver, batched: bool, rough: Solver | None = None) -> Solver:
    """Let only the best subset decode; among those that tie, the largest.

    `rough` is a quicker form of `solver`, which first thins the field.
    """

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        contest = _Contest(problem, rows, batched)
        if rough is not None:
            contest.run(rough)
        found = contest.run(solver)
        return found if found.ceiling is None else replace(found, ceiling=contest.ceilings.max(1))

    return solve


class _Contest:
    """The subsets of B problems: their ceilings (B, M), and the best so far."""

    def __init__(self, problem: Problem, rows: Array, batched: bool) -> None:
        self._problem, self._rows, self._batched = problem, rows, batched
        self._splits = problem.shared is not None or (problem.choose_source_power and problem.direct is not None)
        strongest = problem.at_loudest_source()
        self._snr = strongest.relay_snr()
        self._thresholds = np.sort(self._snr, axis=1)
        self._subsets = np.arange(problem.h.shape[1])
        # Relays that hear the source equally well go together, which rules out the subsets between.
        self.ceilings = _first_hop_ceilings(strongest, self._thresholds)
        self.ceilings[:, 1:][self._thresholds[:, 1:] == self._thresholds[:, :-1]] = 0
        self._best, self._chosen = np.zeros(len(problem)), np.full(len(problem), len(self._subsets))
        self._found: Outcome | None = None

    def run(self, solver: Solver) -> Outcome:
        """Give `solver` each subset that could still win, and return the best outcomes."""
        untried, width = np.ones(self.ceilings.shape, bool), 1
        while (hopeful := untried & self._could_win()).any():
            owners, dropped = _spread_over(hopeful, width)
            active = self._snr[owners] >= self._thresholds[owners, dropped][:, None]
            tried = solver(self._problem.take(owners).decoded_by(active), self._rows[owners], self._best[owners] / _TIE)
            untried[owners, dropped] = False
            self._keep_best(tried, owners, dropped)
            if tried.ceiling is not None:
                self.ceilings[owners, dropped] = np.clip(tried.ceiling, 1, self.ceilings[owners, dropped])
            halving = tried.bound is not None and not self._splits
            if halving:
                smaller = self._subsets > dropped[:, None]
                matters = (smaller & (untried & self._could_win())[owners]).sum(1) > 1
                second_hop = np.maximum(_second_hop_bound(solver, tried, self._rows[owners], matters), 1)
                np.minimum.at(self.ceilings, owners, np.where(smaller, second_hop[:, None], np.inf))
            if self._batched:
                width = _width(self._problem, untried & self._could_win(), halving)
        assert self._found is not None
        return self._found

    def _could_win(self) -> Array:
        larger = self._subsets < self._chosen[:, None]
        return self.ceilings > self._best[:, None] * np.where(larger, 1 / _TIE, _TIE)

    def _keep_best(self, tried: Outcome, owners: Array, dropped: Array) -> None:
        if self._found is None:
            self._found = tried.take(np.arange(len(owners)))
        ratio = np.maximum(tried.ratio, 1)
        lead = _leaders(owners, ratio)
        larger = dropped[lead] < self._chosen[owners[lead]]
        lead = lead[ratio[lead] > self._best[owners[lead]] * np.where(larger, 1 / _TIE, _TIE)]
        self._found.put(owners[lead], tried, lead)
        self._best[owners[lead]], self._chosen[owners[lead]] = ratio[lead], dropped[lead]


def _first_hop_ceilings(problem: Problem, thresholds: Array) -> Array:
    """`(1 + s1) / (1 + se)` for each subset, (B, M). Where it exceeds 1, it grows with the source's power."""
    return np.maximum((1 + thresholds) / (1 + first_slot_snrs(problem).max(1, keepdims=True)), 1)


def _second_hop_bound(solver: Solver, tried: Outcome, rows: Array, matters: Array) -> Array:
    """A bound that holds for these relays whatever the first hop, and so for every smaller subset."""
    assert tried.bound is not None
    if tried.problem.direct is None:
        return tried.bound
    # With direct links the bound counts on the first hop. Solving without it pays where it was not the bottleneck.
    bound = np.full(len(rows), np.inf)
    first_hop = (1 + tried.problem.weakest_relay_snr()) / (1 + first_slot_snrs(tried.problem).max(1))
    at = np.flatnonzero(matters & (tried.bound * 1.01 < first_hop))
    if len(at):
        ideal = solver(replace(tried.problem.take(at), g=None), rows[at], np.zeros(len(at)))
        bound[at] = np.inf if ideal.bound is None else ideal.bound
    return bound


def _width(problem: Problem, hopeful: Array, halving: bool) -> int:
    """How many subsets of each problem to try in one call. If each try halves the field, few are needed."""
    coefficients = max(int(hopeful.any(1).sum()), 1) * problem.z[0].size
    return max((_SMALL_CALL if halving else 30 * _SMALL_CALL) // coefficients, 1)


def _spread_over(hopeful: Array, width: int) -> tuple[Array, Array]:
    """Rows and columns of up to `width` marks in each row, evenly spaced; for a width of 1, the middle one."""
    rank, marks = hopeful.cumsum(1), hopeful.sum(1, keepdims=True)
    reached = np.minimum(rank * (width + 1) // (marks + 1), width)
    before = np.minimum((rank - 1) * (width + 1) // (marks + 1), width)
    owners, columns = np.nonzero(hopeful & (reached > before))
    return owners, columns


def _leaders(owners: Array, ratio: Array) -> Array:
    """For each owner, the first of its entries that ties with its highest. `owners` is sorted."""
    highest = np.zeros(owners[-1] + 1)
    np.maximum.at(highest, owners, ratio)
    tied = np.flatnonzero(ratio * _TIE >= highest[owners])
    return tied[np.unique(owners[tied], return_index=True)[1]]


def or_no_relay(relayed: Solver, alone: Solver, slots: int, target: float = np.inf) -> Solver:
    """With direct links, also consider the source `alone`, which takes one time slot where relaying takes `slots`.

    `target` is the relayed `2**rate` that suffices. Each row of the outcome counts in the slots of its own choice.
    """

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        found = relayed(problem, rows, to_beat).take(np.arange(len(problem)))
        nobody = np.zeros(problem.h.shape, bool)
        direct = alone(replace(problem, active=nobody), rows, to_beat)
        rival = np.maximum(direct.ratio, 1) ** slots
        thriftier = (found.ratio < target) | (direct.spent() <= found.spent())
        wins = np.flatnonzero((rival > 1) & np.where(rival >= target, thriftier, rival * _TIE >= found.ratio))
        assert direct.ceiling is not None
        ceiling = None if found.ceiling is None else np.maximum(found.ceiling, np.maximum(direct.ceiling, 1) ** slots)
        found.put(wins, direct, wins)
        if ceiling is not None:
            ceiling[wins] **= 1 / slots
        found.ceiling = ceiling
        return found

    return solve
