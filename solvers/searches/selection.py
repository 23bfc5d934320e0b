"""Which relays decode.

Given its weakest relay, a subset loses nothing by taking every stronger one. So the candidates are nested:
subset `j` leaves out the `j` weakest relays. Its first hop rises with `j`, and its best second hop falls.
Each subset has a ceiling, at first that of its first hop, and is solved only while that could win.
"""

from dataclasses import replace

import numpy as np

from solvers.inputs import Array
from solvers.problem import Problem
from solvers.searches.outcome import Outcome, Solver

_TIE = 1 + 1e-9
_SMALL_CALL = 600
"""Up to this many coefficients, a call of a batched method costs little more than one problem does."""


def selecting_relays(solver: Solver, batched: bool, budget: Array | None = None) -> Solver:
    """Let only the best subset decode; among those that tie, the largest. `budget` is the one that `solver` splits."""

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        count, relays = problem.h.shape
        strongest = problem if budget is None else replace(problem, source_power=budget[rows])
        snr = strongest.relay_snr()
        thresholds = np.sort(snr, axis=1)
        ceilings = _first_hop_ceilings(strongest, thresholds)
        subsets = np.arange(relays)
        distinct = np.ones((count, relays), bool)
        distinct[:, 1:] = thresholds[:, 1:] > thresholds[:, :-1]
        untried = distinct.copy()
        best, chosen = np.zeros(count), np.full(count, relays)
        found: Outcome | None = None
        hopeful, width = untried, 1
        while hopeful.any():
            owners, dropped = _spread_over(hopeful, width)
            active = snr[owners] >= thresholds[owners, dropped][:, None]
            posed = replace(problem.take(owners).using(active), active=active)
            tried = solver(posed, rows[owners], best[owners] / _TIE)
            untried[owners, dropped] = False
            ratio = np.maximum(tried.ratio, 1)
            if found is None:
                found = tried.take(np.arange(count))
            lead = _leaders(owners, ratio)
            standing = best[owners[lead]]
            larger = dropped[lead] < chosen[owners[lead]]
            lead = lead[ratio[lead] > np.where(larger, standing / _TIE, standing * _TIE)]
            found.put(owners[lead], tried, lead)
            best[owners[lead]], chosen[owners[lead]] = ratio[lead], dropped[lead]

            if tried.ceiling is not None:
                ceilings[owners, dropped] = np.minimum(ceilings[owners, dropped], np.maximum(tried.ceiling, 1))
            if tried.bound is not None and budget is None:
                smaller = subsets > dropped[:, None]
                matters = (smaller & untried[owners] & (ceilings[owners] > best[owners, None] * _TIE)).sum(1) > 1
                second_hop = _second_hop_bound(solver, tried, rows[owners], matters)
                np.minimum.at(ceilings, owners, np.where(smaller, np.maximum(second_hop, 1)[:, None], np.inf))

            needed = np.where(subsets < chosen[:, None], best[:, None] / _TIE, best[:, None] * _TIE)
            hopeful = untried & (ceilings > needed)
            if batched:
                width = _width(problem, hopeful, halving=tried.bound is not None and budget is None)
        assert found is not None
        if found.ceiling is not None:
            found.ceiling = np.where(distinct, ceilings, 1).max(1)
        return found

    return solve


def _first_hop_ceilings(problem: Problem, thresholds: Array) -> Array:
    """`(1 + s1) / (1 + se)` for each subset, (B, M). Where it exceeds 1, it grows with the source's power."""
    return np.maximum((1 + thresholds) / (1 + problem.direct_snr()[1].max(1, keepdims=True)), 1)


def _second_hop_bound(solver: Solver, tried: Outcome, rows: Array, matters: Array) -> Array:
    """A bound that holds for these relays whatever the first hop, and so for every smaller subset."""
    assert tried.bound is not None
    if tried.problem.direct is None:
        return tried.bound
    # With direct links the bound counts on the first hop. Solving without it pays where it was not the bottleneck.
    bound = np.full(len(rows), np.inf)
    first_hop = (1 + tried.problem.weakest_relay_snr()) / (1 + tried.problem.direct_snr()[1].max(1))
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
        wins = np.flatnonzero((rival > 1) & ((rival * _TIE >= found.ratio) | (rival >= target)))
        ceiling = None if found.ceiling is None else np.maximum(found.ceiling, rival)
        found.put(wins, direct, wins)
        if ceiling is not None:
            ceiling[wins] **= 1 / slots
        found.ceiling = ceiling
        return found

    return solve
