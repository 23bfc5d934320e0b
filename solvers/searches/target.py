"""The least relay power that reaches a target rate."""

from dataclasses import replace

import numpy as np

from solvers.inputs import Array
from solvers.problem import TINY, Design, Problem, row_powers
from solvers.searches.outcome import Outcome, Solver
from solvers.searches.root import Roots

_STEPS = 100


def reaching_target(solver: Solver, at_full_power: Solver, target: float, surplus: float) -> Solver:
    """Spend the least total power that gives `2**rate >= target`; out of reach, do the best possible.

    The search ends once `2**rate` gains between 1 and `1 + 2 * surplus` times what it must over silence.
    The bounds are those of `at_full_power`, so they show how much rate was left unused.
    """

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        full = at_full_power(problem, rows, to_beat)
        found = full.take(np.arange(len(problem)))
        silent = solver(problem.with_total(np.zeros(len(problem))), rows, to_beat)
        free = np.maximum(silent.ratio, 1) >= target
        found.put(np.flatnonzero(free), silent, np.flatnonzero(free))

        needed = target * (1 + 1e-12) - silent.ratio
        # Relays that spend P add at most norm(h)^2 P to the ratio by their signal, and target * norm(z)^2 P by jamming.
        least = needed / (row_powers(problem.h) + target * row_powers(problem.z).max(1) + TINY)
        roots = Roots(np.log(least / 2), np.log(_power(full.design)))
        live = np.flatnonzero(~free & (full.ratio > target * (1 + 1e-12)))
        log_power, ratio = roots.high[live], full.ratio[live]
        for _ in range(_STEPS):
            # The logarithm of the gain over silence is close to linear in the logarithm of the power.
            miss = np.log(np.maximum((ratio - silent.ratio[live]) / needed[live], 1e-18)) - surplus
            log_power = roots.after(live, log_power, miss)
            unfinished = (np.abs(miss) > surplus) & (roots.high[live] - roots.low[live] > 1e-8)
            live, log_power = live[unfinished], log_power[unfinished]
            if not len(live):
                break
            tried = solver(problem.take(live).with_total(np.exp(log_power)), rows[live], to_beat[live])
            ratio = tried.ratio
            enough = np.flatnonzero(ratio >= target * (1 + 1e-13))
            found.put(live[enough], tried, enough)

        bound = None if full.design.bound is None else np.maximum(full.design.bound, found.maximised)
        among_kind = None if full.design.design_bound is None else np.maximum(full.design.design_bound, found.maximised)
        return replace(found, design=replace(found.design, bound=bound, design_bound=among_kind), ceiling=full.ceiling)

    return solve


def _power(design: Design) -> Array:
    return row_powers(design.weights) + (0 if design.noise is None else row_powers(design.noise).sum(1))
