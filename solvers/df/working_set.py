"""Very many eavesdroppers, such as the points of an area, of which only a few limit the rate.

Solve for a few, add those that then hear too much, drop those whose multipliers vanish, and repeat.
The multipliers of any few, with zeros for the others, bound the rate against all.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.df.duality import GAP_ACCEPTED, achieved_ratio, aligned, ratio_bound
from solvers.inputs import Array
from solvers.problem import TINY, Problem, Progress, abs2, row_powers

_ROUNDS = 60
_ADDED = 12


def by_working_set(
    problem: Problem, solve: Callable[[Problem], tuple[Array, Array]], progress: Progress
) -> tuple[Array, Array]:
    """Weights (B, M) and multipliers (B, K) for eavesdroppers that act alone. `solve` gives them for a few."""
    best_weights, best_mu = np.zeros_like(problem.h), np.zeros(problem.z.shape[:2], complex)
    achieved, bound = np.zeros(len(problem)), np.full(len(problem), np.inf)
    live = np.arange(len(problem))
    weights = aligned(problem.h, problem.cap, problem.total)
    # The loudest direct link sets the least that any design leaks, so it always stays.
    kept = problem.direct_snr()[1].argmax(1)[:, None]
    worst = problem.direct_snr()[1].max(1)
    for _ in range(_ROUNDS):
        progress(0.0)
        chosen = np.hstack([kept, _overhearing(problem, weights, worst, kept)])
        few = _only(problem, chosen)
        weights, mu = solve(few)
        ratio, proven = achieved_ratio(problem, weights), ratio_bound(few, mu)
        gained, lowered = ratio > achieved[live], proven < bound[live]
        best_weights[live[gained]], achieved[live[gained]] = weights[gained], ratio[gained]
        best_mu[live[lowered]] = 0
        best_mu[live[lowered, None], chosen[lowered]], bound[live[lowered]] = mu[lowered], proven[lowered]

        leaks = abs2((few.z * weights[:, None]).sum(2))
        worst = (leaks + few.direct_snr()[1]).max(1)
        is_open = bound[live] > np.maximum(achieved[live], 1) * (1 + GAP_ACCEPTED / 4)
        rows = np.flatnonzero(is_open & (ratio < achieved_ratio(few, weights) * (1 - 1e-9)))
        if not len(rows):
            break
        kept = _mattering(chosen[rows], np.abs(mu[rows]))
        live, problem, weights, worst = live[rows], problem.take(rows), weights[rows], worst[rows]
    return best_weights, best_mu


def _only(problem: Problem, chosen: Array) -> Problem:
    z = np.take_along_axis(problem.z, chosen[:, :, None], 1)
    if problem.direct is None:
        return replace(problem, z=z)
    direct = np.hstack([problem.direct[:, :1], np.take_along_axis(problem.direct, 1 + chosen, 1)])
    return replace(problem, z=z, direct=direct)


def _mattering(chosen: Array, prices: Array) -> Array:
    """The first of `chosen`, and those whose price is not negligible; as many for every problem."""
    count = (prices[:, 1:] > 1e-6 * prices.sum(1, keepdims=True)).sum(1).max()
    order = 1 + np.argsort(-prices[:, 1:], axis=1)[:, :count]
    return np.hstack([chosen[:, :1], np.take_along_axis(chosen, order, 1)])


def _overhearing(problem: Problem, weights: Array, worst: Array, kept: Array) -> Array:
    """Eavesdroppers outside `kept` whose SNR most exceeds `worst`.

    After each pick, the weights are moved just enough to quieten it. That quietens its near-duplicates too,
    so the next pick is a different one.
    """
    rows = np.arange(len(problem))
    heard = (problem.z @ weights[:, :, None])[:, :, 0]
    direct = problem.direct_snr()[1]
    taken = np.zeros(heard.shape, bool)
    taken[rows[:, None], kept] = True
    picks = np.empty((len(rows), min(_ADDED, problem.eavesdroppers - kept.shape[1])), int)
    for column in range(picks.shape[1]):
        picks[:, column] = pick = np.where(taken, -1, abs2(heard) + direct).argmax(1)
        taken[rows, pick] = True
        z, loud = problem.z[rows, pick], heard[rows, pick]
        allowed = np.sqrt(np.maximum(worst - direct[rows, pick], 0))
        surplus = loud * np.maximum(1 - allowed / (np.abs(loud) + TINY), 0)
        move = z.conj() * (surplus / (row_powers(z) + TINY))[:, None]
        heard = heard - (problem.z @ move[:, :, None])[:, :, 0]
    return picks
