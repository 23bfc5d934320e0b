"""The best power for a source that may use any up to its limit. A loud one is easier to decode, and to overhear."""

from dataclasses import replace

import numpy as np

from solvers.inputs import Array
from solvers.problem import Problem
from solvers.searches.outcome import CALL_COEFFICIENTS, Outcome, Solver

_GRID = np.array([0, -1e-3, -1.5, -3, -5, -7.5, -10.5, -14, -19, -26, -36])
"""The first powers to try, as logarithms of their share of the limit. The second shows the slope at the limit."""


def choosing_source_power(solver: Solver) -> Solver:
    """`solver` at the best source power: the peak next to the best of a coarse scan. It proves no ceiling."""

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        from scipy.optimize.elementwise import find_minimum

        count, loudest = len(problem), problem.at_loudest_source()
        found = solver(_posed(loudest, np.zeros(count)), rows, to_beat).take(np.arange(count))
        known = {(row, 0.0): ratio for row, ratio in enumerate(found.ratio.tolist())}

        def losses(levels: Array, owners: Array) -> Array:
            """What `find_minimum` minimises. It keeps each row's best outcome on the way."""
            pairs = list(zip(owners.astype(int).ravel().tolist(), levels.ravel().tolist(), strict=True))
            new, size = [pair for pair in pairs if pair not in known], max(CALL_COEFFICIENTS // problem.z[0].size, 1)
            for some in (new[start : start + size] for start in range(0, len(new), size)):
                at, level = map(np.array, zip(*some, strict=True))
                tried = solver(_posed(loudest.take(at), level), rows[at], to_beat[at])
                known.update(zip(some, tried.ratio.tolist(), strict=True))
                order = np.lexsort((-tried.ratio, at))
                best = order[np.unique(at[order], return_index=True)[1]]
                best = best[tried.ratio[best] > np.maximum(found.ratio[at[best]], 1) * (1 + 1e-12)]
                found.put(at[best], tried, best)
            return -np.log([known[pair] for pair in pairs]).reshape(levels.shape)

        owners, levels = np.meshgrid(np.arange(count), _GRID, indexing="ij")
        scanned = losses(levels, owners)
        peak = scanned.argmin(1)
        inside = np.flatnonzero((peak > 0) & (peak < len(_GRID) - 1) & (scanned.min(1) < 0))
        if len(inside):
            bracket = tuple(_GRID[peak[inside] + side] for side in (1, 0, -1))
            find_minimum(losses, bracket, args=(inside,), tolerances={"xatol": 1e-5, "fatol": 1e-6}, maxiter=40)
        return replace(found, ceiling=None)

    return solve


def within_source_limit(splitting: Solver, solver: Solver) -> Solver:
    """`splitting` of a shared budget; where that gives the source too much, the best split that does not."""

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        found = splitting(replace(problem, choose_source_power=False), rows, to_beat).take(np.arange(len(problem)))
        over, ceiling = np.flatnonzero(found.problem.source_power > problem.source_power), found.ceiling
        if len(over):
            limited = choosing_source_power(solver)(problem.take(over), rows[over], to_beat[over])
            found.put(over, limited, np.arange(len(over)))
        return replace(found, ceiling=ceiling)

    return solve


def _posed(problem: Problem, level: Array) -> Problem:
    power = problem.source_power * np.exp(level)
    if problem.shared is None:
        return replace(problem, source_power=power)
    return problem.with_split(power, problem.shared - power)
