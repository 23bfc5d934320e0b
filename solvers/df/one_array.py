"""One DF problem against one antenna array, without direct links: Newton's method on the prices of the power limits.

With `a = h * cap`, `b = z * cap` and `G = b^H b`, the weights are `cap * x` under the limits `limits @ |x|^2 <= 1`.
Prices `q >= 0` merge these limits into one. The best `2**rate` is the least `1 + sum(q)` for which

    f = a x <= 1,    where    x = inverse(S) a^H,    S = diag(q @ limits) + (1 + sum(q)) G.

`1 / f` is concave in `q`. With a column `v = limit * x + G x` for each limit and `u = Re(x^H v)`, it has

    gradient = u / f^2,    Hessian = -2 (Re(v^H inverse(S) v) - u u^T / f) / f^2.

A primal-dual interior-point method then solves `gradient + slack = level`, `q * slack = 0` and `f = 1`. A step takes
far fewer calls of numpy than one of `norm_newton`, which is quicker for a batch and takes what this leaves open.
"""

import numpy as np

from solvers.inputs import Array
from solvers.problem import Problem, abs2

_MOST_RELAYS, _STEPS, _GAP_GOAL = 20, 16, 2e-9


def one_array(problem: Problem) -> tuple[Array, Array] | None:
    """Feasible weights (1, M) and multipliers (1, K); or None for another kind of problem, or without convergence."""
    sole_array = problem.antennas is not None and problem.colluding and problem.direct is None
    if not sole_array or len(problem) > 1 or problem.h.shape[1] > _MOST_RELAYS:
        return None
    from scipy.linalg.lapack import dgesv, zposv, zpotrs

    cap = problem.cap[0]
    aim, b = (problem.h[0] * cap).conj(), problem.z[0] * cap
    gram, limits = b.conj().T @ b, np.eye(len(cap))
    if cap @ cap > problem.total[0]:
        limits = np.vstack([limits, cap * cap / problem.total[0]])
    count = len(limits)

    def beam(q: Array) -> tuple[Array, Array, int]:
        """The Cholesky factor of `S`, then `x`, and whether `S` is singular."""
        return zposv((1 + q.sum()) * gram + np.diag(q @ limits), aim)

    # Prices that rise with the loads come near enough for Newton's method, and at a high rate `f` is inverse to them.
    q = np.full(count, np.abs(aim).sum() ** 2 / count)
    for _ in range(3):
        x = beam(q)[1]
        moved = q * np.sqrt(limits @ abs2(x))
        q = (moved / moved.sum() + 0.01 / count) * (q.sum() * np.vdot(aim, x).real)

    system, right = np.ones((count + 1, count + 1)), np.empty(count + 1)
    system[-1, -1] = 0
    slack, level, caution = np.full(count, 0.1 / q.sum()), 1 / q.sum(), 0.1
    for _ in range(_STEPS):
        factor, x, singular = beam(q)
        f, leaks, whole = np.vdot(aim, x).real, b @ x, q.sum()
        if singular or not f > 0:
            break
        load = (limits @ abs2(x)).max()
        excess = (f * f - np.vdot(leaks, leaks).real) / (load + np.vdot(leaks, leaks).real)
        if abs(f - 1) < _GAP_GOAL and whole - excess < _GAP_GOAL * whole:
            return (x * cap / np.sqrt(load))[None], ((1 + whole) * leaks.conj())[None]
        v = limits * x + gram @ x
        u = (v @ x.conj()).real
        gradient, centre = u / (f * f), caution * (q @ slack) / count / q
        curvature = (v.conj() @ zpotrs(factor, v.T)[0]).real - u[:, None] * (u / f)
        system[:-1, :-1], system[-1, :-1] = curvature * (2 / (f * f)) + np.diag(slack / q), gradient
        right[:-1], right[-1] = gradient - level + centre, 1 - 1 / f
        step = dgesv(system, right)[2]
        growth = step[:-1] / q
        change = centre - slack * (1 + growth)
        length = min(1, (1 - caution) / max(-growth.min(), -(change / slack).min(), 0.5))
        q, slack, level = q + length * step[:-1], slack + length * change, level + length * step[-1]
        caution = min(max((1 - length) ** 2, abs(1 - excess / whole), 1e-6), 0.1)
    return None
