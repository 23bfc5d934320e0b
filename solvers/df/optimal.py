"""The best DF weights, with or without channel errors: the quickest route that proves its answer."""

from dataclasses import replace

import numpy as np

from solvers.df.arrays import for_all_antennas, thinned
from solvers.df.clipped_newton import clipped_limits
from solvers.df.closed_form import total_limit
from solvers.df.cone import best_ratio, regularised_null
from solvers.df.cuts import Priced
from solvers.df.duality import GAP_ACCEPTED, achieved_ratio, ratio_bound, reach, robust_bound
from solvers.df.kink_newton import per_relay_limits
from solvers.df.norm_newton import many_listeners
from solvers.df.one_array import one_array
from solvers.df.working_set import by_working_set
from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.problem import TINY, Design, Problem, Progress, abs2
from solvers.uncertainty import Uncertainty

_AT_ONCE = 32
"""Past this many eavesdroppers that act alone, it is quicker to work on a few at a time."""

_ANTENNAS_AT_ONCE = 64
"""Past this many antennas in separate arrays, the cone program is quicker than Newton's method."""


def optimal(problem: Problem, progress: Progress) -> Design:
    """Maximise `(1 + |hw|^2) / (1 + |zw|^2)` within the limits (paper, II-A and II-B), or a general form of it."""
    notes: list[str] = []

    def proven(part: Problem) -> tuple[Array, Array, Array]:
        if part.has_arrays and part.eavesdroppers > _ANTENNAS_AT_ONCE:
            weights, mu = np.zeros_like(part.h), np.zeros(part.z.shape[:2], complex)
        elif part.eavesdroppers > 1:
            weights, mu = one_array(part) or many_listeners(part)
        else:
            weights, mu = one_eavesdropper(part) if part.direct is None else _one_with_direct_links(part)
            mu = mu[:, None]
        return _close_gaps(part, None, weights, mu, ratio_bound(part, mu), progress, notes)

    if problem.antennas is not None and max(problem.antennas) > problem.h.shape[1]:
        thin, mixes = thinned(problem)
        weights, mu, _ = proven(thin)
        mu = for_all_antennas(mu, mixes)
        bound = ratio_bound(problem, mu)
    elif problem.eavesdroppers <= _AT_ONCE or problem.colluding or problem.has_arrays:
        weights, mu, bound = proven(problem)
    else:
        weights, mu = by_working_set(problem, lambda few: proven(few)[:2], progress)
        bound = ratio_bound(problem, mu)
    return Priced(weights, bound, notes, mu=mu)


def robust(problem: Problem, progress: Progress, errors: Uncertainty) -> Design:
    """Maximise the rate that holds despite `errors` (paper, IV)."""
    if errors.is_zero():
        return optimal(problem, progress)
    weights, mu, bound = clipped_limits(problem, errors)
    weights = problem.fit(weights)
    rows = np.isinf(bound).nonzero()[0]
    if len(rows):
        # Errors too small to round off the kinks leave a problem that the exact method all but solves.
        part, part_errors = problem.take(rows), errors.take(rows)
        exact, exact_mu = one_eavesdropper(part)
        ratio = np.stack([part_errors.guaranteed_ratio(part, w) for w in (weights[rows], exact)])
        weights[rows] = np.where((ratio[1] > ratio[0])[:, None], exact, weights[rows])
        bounds = [robust_bound(part, part_errors, m[:, None], ratio.max(0)) for m in (mu[rows], exact_mu)]
        bound[rows] = np.minimum(*bounds)
    notes: list[str] = []
    weights, _, bound = _close_gaps(problem, errors, weights, mu[:, None], bound, progress, notes)
    return Design(weights, bound, notes)


def one_eavesdropper(problem: Problem) -> tuple[Array, Array]:
    """Weights (B, M), feasible but for rounding, and a multiplier (B,), for a problem without direct links."""
    h, z = problem.h, problem.z[:, 0]
    if not problem.has_per_relay:
        direction, mu = total_limit(h, z, problem.total)
        load = np.sqrt(np.vecdot(direction, direction).real / (problem.total + TINY))
        return direction / (load + TINY)[:, None], mu
    weights, mu = per_relay_limits(h, z, problem.cap)
    rows = (np.vecdot(weights, weights).real > problem.total).nonzero()[0]
    if len(rows):
        none = Uncertainty(np.zeros(len(rows)), np.zeros(len(rows)), False)
        part = problem.take(rows)
        clipped, mu[rows], _ = clipped_limits(part, none)
        weights[rows] = part.fit(clipped)
    return np.where(np.isfinite(weights), weights, 0), mu


def without_direct_links(problem: Problem) -> tuple[Problem, Array]:
    """The one-eavesdropper problem with the same best weights, but for the first hop; and the unit of its `mu`.

    With `near^2 = 1 + sd` and `far^2 = 1 + se`, the second hop's ratio is `(near / far)^2` times that of the channels
    `h / near` and `z / far` alone.
    """
    to_destination, to_each = problem.direct_snr()
    near, far = np.sqrt(1 + to_destination), np.sqrt(1 + to_each)
    plain = replace(problem, h=problem.h / near[:, None], z=problem.z / far[:, :, None], direct=None)
    return plain, near / far[:, 0]


def _one_with_direct_links(problem: Problem) -> tuple[Array, Array]:
    """As `one_eavesdropper`, whose quicker route serves wherever no weights could outrun the first hop."""
    may_bind = problem.direct_snr()[0] + reach(problem.h, problem) ** 2 > problem.weakest_relay_snr()
    weights, mu = np.empty_like(problem.h), np.empty(len(problem), complex)
    if may_bind.any():
        weights[may_bind], found = many_listeners(problem.take(may_bind))
        mu[may_bind] = found[:, 0]
    if not may_bind.all():
        plain, unit = without_direct_links(problem.take(~may_bind))
        weights[~may_bind], found = one_eavesdropper(plain)
        mu[~may_bind] = found * unit
    return weights, mu


def within_first_hop(problem: Problem, weights: Array) -> Array:
    """With direct links, scale down any power that the weakest relay's rate makes useless: it only leaks."""
    if problem.direct is None:
        return weights
    useful = np.maximum(problem.weakest_relay_snr() - problem.direct_snr()[0], 0)
    signal = abs2((problem.h * weights).sum(1)) + TINY
    return weights * np.sqrt(np.minimum(useful, signal) / signal)[:, None]


def _ratio(problem: Problem, errors: Uncertainty | None, weights: Array) -> Array:
    return errors.guaranteed_ratio(problem, weights) if errors else achieved_ratio(problem, weights)


def _close_gaps(
    problem: Problem,
    errors: Uncertainty | None,
    weights: Array,
    mu: Array,
    bound: Array,
    progress: Progress,
    notes: list[str],
) -> tuple[Array, Array, Array]:
    """`(weights, mu, bound)` after the cone program has had each problem whose gap is still open."""
    achieved = np.maximum(_ratio(problem, errors, weights), 1)
    rows = (~(bound <= achieved * (1 + GAP_ACCEPTED))).nonzero()[0]
    for done, row in enumerate(rows):
        progress(done / len(rows))
        one = slice(row, row + 1)
        weights[one], mu[one], bound[one] = _by_cone(
            problem.take(one), errors and errors.take(one), weights[one], mu[one], bound[one], notes
        )
    return weights, mu, bound


def _by_cone(
    problem: Problem, errors: Uncertainty | None, weights: Array, mu: Array, bound: Array, notes: list[str]
) -> tuple[Array, Array, Array]:
    guess = within_first_hop(problem, regularised_null(problem))
    candidates = [weights, guess, np.zeros_like(guess)]
    ratios = [_ratio(problem, errors, w) for w in candidates]
    weights, achieved = candidates[int(np.argmax(ratios))], np.max(ratios, 0)
    if weights.any():
        guess = weights
    if not np.isfinite(bound[0]):
        mu = np.zeros_like(mu)
        bound = ratio_bound(problem, mu)
    # Each round rescales the variables to the last answer, and moves the tangent of a Gaussian margin.
    for _ in range(8 if errors and errors.gaussian else 4):
        if bound[0] <= max(achieved[0], 1) * (1 + GAP_ACCEPTED):
            break
        try:
            guess, trial = best_ratio(problem, guess, errors and errors.tangent(np.maximum(achieved, 1)))
        except SolverError as failure:
            notes.append(f"The gap stays open because {failure}.")
            break
        guess = within_first_hop(problem, guess)
        ratio = _ratio(problem, errors, guess)
        if ratio[0] > achieved[0]:
            weights, achieved = guess, ratio
        proven = robust_bound(problem, errors, trial, achieved) if errors else ratio_bound(problem, trial)
        if proven[0] < bound[0]:
            mu, bound = trial, proven
    return weights, mu, bound
