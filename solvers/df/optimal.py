"""The best DF weights, with or without channel errors: the quickest route that proves its answer."""

from dataclasses import replace

import numpy as np

from solvers.df.clipped_newton import clipped_limits
from solvers.df.closed_form import total_limit
from solvers.df.cone import best_ratio, regularised_null
from solvers.df.cuts import Priced
from solvers.df.duality import GAP_ACCEPTED, ratio_bound, residual, robust_bound
from solvers.df.kink_newton import per_relay_limits
from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.problem import TINY, Design, Problem, Progress, abs2
from solvers.rates import receive
from solvers.uncertainty import Uncertainty


def optimal(problem: Problem, progress: Progress) -> Design:
    """Maximise `(1 + |hw|^2) / (1 + |zw|^2)` within the limits (paper, II-A and II-B)."""
    if problem.eavesdroppers > 1:
        weights, mu = np.zeros_like(problem.h), np.zeros(problem.z.shape[:2], complex)
    elif problem.direct is None:
        weights, mu = one_eavesdropper(problem)
        mu = mu[:, None]
    else:
        plain, mu_scale = without_direct_links(problem)
        weights, mu = one_eavesdropper(plain)
        weights, mu = within_first_hop(problem, weights), (mu * mu_scale)[:, None]
    design = _close_gaps(problem, None, Design(weights, ratio_bound(problem, mu)), mu, progress)
    return Priced(design.weights, design.bound, design.notes, residual=residual(problem, mu), prices=np.abs(mu))


def robust(problem: Problem, progress: Progress, errors: Uncertainty) -> Design:
    """Maximise the rate that holds despite `errors` (paper, IV)."""
    if errors.is_zero():
        return optimal(problem, progress)
    weights, mu, bound = clipped_limits(problem, errors)
    weights = problem.fit(weights)
    rows = np.flatnonzero(np.isinf(bound))
    if len(rows):
        # Errors too small to round off the kinks leave a problem that the exact method all but solves.
        part, part_errors = problem.take(rows), errors.take(rows)
        exact, exact_mu = one_eavesdropper(part)
        ratio = np.stack([part_errors.guaranteed_ratio(part, w) for w in (weights[rows], exact)])
        weights[rows] = np.where((ratio[1] > ratio[0])[:, None], exact, weights[rows])
        bounds = [robust_bound(part, part_errors, m[:, None], ratio.max(0)) for m in (mu[rows], exact_mu)]
        bound[rows] = np.minimum(*bounds)
    return _close_gaps(problem, errors, Design(weights, bound), mu[:, None], progress)


def one_eavesdropper(problem: Problem) -> tuple[Array, Array]:
    """Feasible weights (B, M) and a multiplier (B,), for a problem without direct links."""
    h, z = problem.h, problem.z[:, 0]
    if not problem.has_per_relay:
        direction, mu = total_limit(h, z, problem.total)
        return problem.fill(direction), mu
    weights, mu = per_relay_limits(h, z, problem.cap)
    rows = np.flatnonzero(abs2(weights).sum(1) > problem.total)
    if len(rows):
        none = Uncertainty(np.zeros(len(rows)), np.zeros(len(rows)), False)
        weights[rows], mu[rows], _ = clipped_limits(problem.take(rows), none)
    return problem.fit(np.where(np.isfinite(weights), weights, 0)), mu


def without_direct_links(problem: Problem) -> tuple[Problem, Array]:
    """The one-eavesdropper problem with the same best weights, and the root of the ratio of their `2**rate`."""
    to_destination, to_each = problem.direct_snr()
    near, far = np.sqrt(1 + to_destination), np.sqrt(1 + to_each)
    plain = replace(problem, h=problem.h / near[:, None], z=problem.z / far[:, :, None], direct=None)
    return plain, near / far[:, 0]


def within_first_hop(problem: Problem, weights: Array) -> Array:
    """With direct links, scale down any power that the weakest relay's rate makes useless: it only leaks."""
    if problem.direct is None:
        return weights
    useful = np.maximum(problem.weakest_relay_snr() - problem.direct_snr()[0], 0)
    signal = abs2((problem.h * weights).sum(1)) + TINY
    return weights * np.sqrt(np.minimum(useful, signal) / signal)[:, None]


def _ratio(problem: Problem, errors: Uncertainty | None, weights: Array) -> Array:
    if errors:
        return errors.guaranteed_ratio(problem, weights)
    if problem.direct is None and problem.eavesdroppers == 1:
        return (1 + abs2((problem.h * weights).sum(1))) / (1 + abs2((problem.z[:, 0] * weights).sum(1)))
    heard = receive(problem, weights, "DF")
    return heard.second_hop if problem.direct is None else heard.end_to_end


def _close_gaps(problem: Problem, errors: Uncertainty | None, design: Design, mu: Array, progress: Progress) -> Design:
    """Hand each problem whose gap is still open to the cone program."""
    assert design.bound is not None
    achieved = np.maximum(_ratio(problem, errors, design.weights), 1)
    rows = np.flatnonzero(~(design.bound <= achieved * (1 + GAP_ACCEPTED)))
    for done, row in enumerate(rows):
        progress(done / len(rows))
        part = slice(row, row + 1)
        design.weights[part], design.bound[part], mu[part] = _by_cone(
            problem.take(part),
            errors and errors.take(part),
            design.weights[part],
            design.bound[part],
            mu[part],
            design.notes,
        )
    return design


def _by_cone(
    problem: Problem, errors: Uncertainty | None, weights: Array, bound: Array, best_mu: Array, notes: list[str]
) -> tuple[Array, Array, Array]:
    guess = within_first_hop(problem, regularised_null(problem))
    candidates = [weights, guess, np.zeros_like(guess)]
    ratios = [_ratio(problem, errors, w) for w in candidates]
    weights, achieved = candidates[int(np.argmax(ratios))], np.max(ratios, 0)
    if weights.any():
        guess = weights
    if not np.isfinite(bound[0]):
        bound = ratio_bound(problem, np.zeros(problem.z.shape[:2]))
    # Each round rescales the variables to the last answer, and moves the tangent of a Gaussian margin.
    for attempt in range(8 if errors and errors.gaussian else 4):
        if bound[0] <= max(achieved[0], 1) * (1 + GAP_ACCEPTED):
            break
        try:
            guess, mu = best_ratio(problem, guess, errors and errors.tangent(np.maximum(achieved, 1)))
        except SolverError as failure:
            if attempt == 0 and problem.eavesdroppers > 1:
                raise
            notes.append(f"The gap stays open because {failure}.")
            break
        guess = within_first_hop(problem, guess)
        ratio = _ratio(problem, errors, guess)
        if ratio[0] > achieved[0]:
            weights, achieved = guess, ratio
        proven = robust_bound(problem, errors, mu, achieved) if errors else ratio_bound(problem, mu)
        if proven[0] < bound[0]:
            bound, best_mu = proven, mu
    return weights, bound, best_mu
