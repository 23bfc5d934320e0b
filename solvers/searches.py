"""Searches around a method: which relays decode, how to split a budget, how little power will do.

Each takes a `Solver` and returns one, so they nest in any method.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.inputs import Array
from solvers.problem import Design, Problem

_SPLIT_GRID = np.array([-16, -10, -6, -4, -2.5, -1.2, 0, 1.2, 2.5, 4, 6, 10, 16])
"""Logits of the source's share."""

_GOLDEN = (3 - 5**0.5) / 2


@dataclass
class Outcome:
    """A design, with the problem as finally posed and the end-to-end `2**rate` that it achieves there."""

    problem: Problem
    design: Design
    ratio: Array
    ceiling: Array | None = None
    """A bound on `ratio` over all that was free to choose: weights, subset and split. None if none is proven."""


Solver = Callable[[Problem, Array], Outcome]
"""Solves problems derived from the given rows of the original batch."""


def selecting_relays(solver: Solver) -> Solver:
    """Let only the best subset decode. Given its weakest relay, adding every stronger one cannot hurt."""

    def solve(problem: Problem, rows: Array) -> Outcome:
        count, relays = problem.h.shape
        snr = problem.relay_snr()
        thresholds = np.sort(snr, axis=1)

        def subsets(owner: Array, dropped: Array) -> Outcome:
            active = snr[owner] >= thresholds[owner, dropped][:, None]
            return solver(replace(problem.take(owner).using(active), active=active), rows[owner])

        owner, dropped = np.divmod(np.arange(count * relays), relays)
        pieces = np.array_split(np.arange(len(owner)), 1 + len(owner) * relays // 100_000)
        ratios = np.concatenate([subsets(owner[piece], dropped[piece]).ratio for piece in pieces])
        ratios = np.maximum(ratios, 1).reshape(count, relays)
        # Among subsets that tie, keep the most relays.
        return subsets(np.arange(count), (ratios >= ratios.max(1, keepdims=True) * (1 - 1e-9)).argmax(1))

    return solve


def splitting_budget(solver: Solver, budget: Array, steps: int) -> Solver:
    """Share `budget` between source and relays: a coarse grid, then golden sections around its best point."""

    def solve(problem: Problem, rows: Array) -> Outcome:
        def split(logit: Array) -> Outcome:
            share = 1 / (1 + np.exp(-logit))
            posed = replace(problem, source_power=budget[rows] * share).with_total(budget[rows] * (1 - share))
            return solver(posed, rows)

        ratios = np.array([split(np.full(len(problem), logit)).ratio for logit in _SPLIT_GRID])
        peak, best = ratios.argmax(0), ratios.max(0)
        padded = np.concatenate([[-30], _SPLIT_GRID, [30]])
        low, middle, high = padded[peak], padded[peak + 1], padded[peak + 2]
        for _ in range(steps):
            right = high - middle > middle - low
            trial = middle + _GOLDEN * np.where(right, high - middle, low - middle)
            ratio = split(trial).ratio
            wins = ratio > best
            loser = np.where(wins, middle, trial)
            low, high = np.where(wins == right, loser, low), np.where(wins == right, high, loser)
            middle, best = np.where(wins, trial, middle), np.maximum(best, ratio)
        return split(middle)

    return solve


def reaching_target(solver: Solver, target: float) -> Solver:
    """Spend the least total power that gives `2**rate >= target`; out of reach, do the best possible."""
    from scipy.optimize.elementwise import find_root

    def solve(problem: Problem, rows: Array) -> Outcome:
        full, budget = solver(problem, rows), problem.budget()
        silent = solver(problem.with_total(np.zeros(len(problem))), rows).ratio
        share = np.where(np.maximum(silent, 1) >= target, 0.0, 1.0)
        open_rows = np.flatnonzero((full.ratio >= target) & (share > 0))

        def surplus(log_share: Array, at: Array) -> Array:
            posed = problem.take(at).with_total(budget[at] * np.exp(log_share))
            ratio = solver(posed, rows[at]).ratio
            # The logarithm of the gain over silence is close to linear in the logarithm of the power.
            return np.log(np.maximum(ratio - silent[at], 1e-18) / (target * (1 + 1e-12) - silent[at]))

        if len(open_rows):
            root = find_root(surplus, (-100.0, 0.0), args=(open_rows,), tolerances={"xatol": 1e-8, "fatol": 0})
            (low, high), (at_low, _) = root.bracket, root.f_bracket
            share[open_rows] = np.exp(np.where(at_low >= 0, low, high))
        final = solver(problem.with_total(np.where(share < 1, budget * share, np.inf)), rows)
        # The bound under the full limits shows how much rate was left unused.
        final.design.bound, final.design.design_bound = full.design.bound, full.design.design_bound
        return final

    return solve
