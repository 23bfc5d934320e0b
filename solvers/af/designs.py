"""The fast AF designs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.af.ascent import ascend
from solvers.af.certificate import certify as prove
from solvers.af.search import ascents_at_once, best_point
from solvers.af.starts import backed_off, beam, t1_eigenvector
from solvers.af.terms import Arrays, ReceivedPower, Terms, add_identity
from solvers.df.arrays import grouped
from solvers.inputs import Array
from solvers.problem import TINY, Design, Problem, Progress, abs2, portion, row_powers
from solvers.rates import receive
from solvers.schemes import AF

_CLOSED_BITS = 0.005


def optimal(problem: Problem, progress: Progress, certify: bool = False, start_only: bool = False) -> Design:
    """Maximise the AF secrecy rate (the problem of the paper's section III), or give the search's first start."""
    kind = Arrays if problem.colluding or problem.has_arrays else Terms
    search = _first_start if start_only else best_point
    design = Design(_in_chunks(problem, kind, search, portion(progress, 0, 10 if certify else 1)))
    if certify:
        design.bound = np.empty(len(problem))
        bound = prove if problem.eavesdroppers == 1 else _bound_by_one_eavesdropper
        for row in range(len(problem)):
            report = portion(portion(progress, 1, 10, 9), row, len(problem))
            design.weights[row], design.bound[row] = bound(problem.one(row), design.weights[row], report, design.notes)
    return design


def achievable(problem: Problem, progress: Progress) -> Design:
    """Maximise the paper's `t1` alone (section III): an eigenvector under a total limit, else an ascent."""
    return Design(_in_chunks(problem, ReceivedPower, _best_t1 if problem.has_per_relay else _full_power_t1, progress))


def _in_chunks(
    problem: Problem, kind: type[Terms], design: Callable[[Terms, Progress], Array], progress: Progress
) -> Array:
    """The weights that `design` gives. They are zero where no relay can carry the message to the destination."""
    weights = np.zeros_like(problem.h)
    live = np.flatnonzero((problem.h * problem.cap * problem.forwarding()[0]).any(1))
    size = ascents_at_once(problem.h.shape[1], 1 + problem.eavesdroppers)
    for first in range(0, len(live), size):
        rows = live[first : first + size]
        part = problem if len(rows) == len(problem) else problem.take(rows)
        report = portion(progress, first, len(live), len(rows))
        report(0.0)
        weights[rows] = design(kind.of(part), report) * part.cap
    return weights


def _first_start(terms: Terms, progress: Progress) -> Array:
    return backed_off(terms, beam(terms)[0])[:, 0]


def _full_power_t1(terms: Terms, progress: Progress) -> Array:
    x = t1_eigenvector(terms, 1.0)
    return (x / (terms.load(x) + TINY))[:, 0]


def _best_t1(terms: Terms, progress: Progress) -> Array:
    budget = 1 / np.maximum(terms.limits[:, -1].mean(1, keepdims=True), 1 / terms.relays)
    starts = np.concatenate([beam(terms)[0], t1_eigenvector(terms, budget)], 1)
    values, points = ascend(terms, starts / (terms.load(starts) + TINY), progress)
    return points[np.arange(len(points)), values.argmax(1)]


def _bound_by_one_eavesdropper(
    problem: Problem, weights: Array, progress: Progress, notes: list[str]
) -> tuple[Array, float]:
    """`weights`, and a bound on `2**rate` for one problem: no design does better against all than against one.

    The one is the eavesdropper that alone leaves the least rate.
    """
    z, direct = (problem.z, problem.direct) if problem.antennas is None else _combined(problem, weights)
    alone = problem.take(np.zeros(z.shape[1], int))
    if direct is not None:
        direct = np.column_stack([np.full(len(alone), direct[0, 0]), direct[0, 1:]])
    alone = replace(alone, z=z[0][:, None], direct=direct, colluding=False, antennas=None)
    against = _in_chunks(alone, Terms, best_point, portion(progress, 0, 5))
    worst = int(receive(alone, against, AF).second_hop.argmin())
    _, bound = prove(alone.one(worst), against[worst], portion(progress, 1, 5, 4), notes)
    achieved = max(*(receive(problem, w[None], AF).second_hop[0] for w in (weights, 0 * weights)), 1)
    if bound > achieved * 2**_CLOSED_BITS:
        notes.append("The AF bound counts only the most harmful eavesdropper, so it may be far above the best rate.")
    return weights, bound


def _combined(problem: Problem, weights: Array) -> tuple[Array, Array | None]:
    """`z` and `direct` of single antennas that hear no more than the arrays do, whatever is sent.

    Each array gives two: its best receiver for `weights`, and the mix of its antennas that hears the relays best.
    """
    z = grouped(problem, problem.z)[0]
    amplitude, noise_share = (part[0] for part in problem.forwarding())
    covariance = add_identity((z * (abs2(weights) * noise_share)) @ z.conj().mT)
    best = np.linalg.solve(covariance, z @ (weights * amplitude)[:, None])
    loudest = np.linalg.svd(z * problem.cap[0], full_matrices=False).U[:, :, :1]
    mixes = np.concatenate([best, loudest], 2).conj().mT
    rows = ((mixes / np.sqrt(row_powers(mixes) + TINY)[..., None]) @ z).reshape(1, -1, z.shape[2])
    if problem.direct is None:
        return rows, None
    first_slot = np.sqrt(row_powers(grouped(problem, problem.direct[:, 1:]))).repeat(2, 1)
    return rows, np.hstack([problem.direct[:, :1], first_slot])
