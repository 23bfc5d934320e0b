"""The least power that reaches a target rate: that of the relays, or under a shared budget that of everyone."""

from dataclasses import replace

import numpy as np

from solvers.inputs import Array
from solvers.problem import TINY, Problem, abs2, row_powers
from solvers.searches.outcome import Outcome, Solver
from solvers.searches.root import Roots

_STEPS = 100


def reaching_target(
    solver: Solver, at_full_power: Solver, as_posed: Solver | None, target: float, surplus: float
) -> Solver:
    """Spend the least total power that gives `2**rate >= target`; out of reach, do the best possible.

    The search ends once `2**rate` gains between 1 and `1 + 2 * surplus` times what it must over silence.
    The bounds are those of `at_full_power`, so they show how much rate was left unused. If `solver` also
    chooses a subset or a split, `as_posed` gives the bounds for the one that it ends on.
    """

    def solve(problem: Problem, rows: Array, to_beat: Array) -> Outcome:
        full = at_full_power(problem, rows, to_beat)
        found = full.take(np.arange(len(problem)))
        silent = solver(_within(problem, np.zeros(len(problem))), rows, to_beat)
        free = np.maximum(silent.ratio, 1) >= target
        found.put(np.flatnonzero(free), silent, np.flatnonzero(free))

        needed = target * (1 + 1e-12) - silent.ratio
        # Relays that spend P add at most norm(h)^2 P to the ratio by their signal, and target * norm(z)^2 P by jamming.
        heard = problem.by_listener(row_powers(problem.z)).sum(2)
        jams_colluders = problem.colluding and problem.direct is not None and full.design.noise is not None
        gain = row_powers(problem.h) + target * (heard.sum(1) if jams_colluders else heard.max(1))
        if problem.shared is not None and problem.direct is not None:
            gain = gain + abs2(problem.direct[:, 0])
        roots = Roots(
            np.log(needed / (gain + TINY) / 2), np.log(full.spent() if problem.shared is None else problem.shared)
        )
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
            tried = solver(_within(problem.take(live), np.exp(log_power)), rows[live], to_beat[live])
            ratio = tried.ratio
            enough = np.flatnonzero(ratio >= target * (1 + 1e-13))
            found.put(live[enough], tried, enough)

        proof = (as_posed(_at_full_power(problem, found.problem), rows, to_beat) if as_posed else full).design
        design = replace(found.design, bound=proof.bound, design_bound=proof.design_bound)
        return replace(found, design=design, ceiling=full.ceiling)

    return solve


def _within(problem: Problem, power: Array) -> Problem:
    return (problem if problem.shared is None else replace(problem, shared=power)).with_total(power)


def _at_full_power(problem: Problem, posed: Problem) -> Problem:
    """The subset and the source's power of `posed`, with all that the limits of `problem` leave the relays."""
    problem = problem if posed.active is None else problem.decoded_by(posed.active)
    if problem.shared is None:
        return replace(problem, source_power=posed.source_power)
    return problem.with_split(posed.source_power, np.maximum(problem.shared - posed.source_power, posed.total))
