"""The paper's DF bisections (II-B.1, II-B.2 and IV), with its least-power last step.

Each step maximises the slack of `|hw|^2 - t |zw|^2 - margin(t) norm(w)^2 >= t - 1` instead of asking
whether it can hold, so a solver's error cannot pass for "infeasible" and every step yields weights.
The variable is `y`, with `w = cap * (T @ y)` and `T` chosen to bring the leak's coefficient near 1.
"""

from typing import Protocol

import cvxpy as cp
import numpy as np

from solvers.df.closed_form import split
from solvers.df.optimal import robust
from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.paper.adapter import Relaxation, exclusive, outer_rows, run
from solvers.problem import TINY, Design, Problem, Progress, abs2, portion
from solvers.rates import bits
from solvers.uncertainty import Uncertainty

_PROMISE_BITS = 1e-3
_WIDTH = 1e-5
"""Of the last interval, in bits."""


class _Route(Protocol):
    def pose(self, t: float, margin: float) -> None: ...

    def widest(self) -> Array:
        """The weights with the most slack at `t`."""

    def cheapest(self) -> Array:
        """The weights that reach `t` with the least power."""


def _whitened(problem: Problem, t: float) -> tuple[Array, Array, Array, float]:
    """`(cap * T, aim, leak, unit)`: `|hw|^2 = unit |aim y|^2` and `t |zw|^2 = unit |leak y|^2`."""
    cap = problem.cap[0]
    a, b = problem.h[0] * cap, problem.z[0, 0] * cap
    # When h is nearly parallel to z, only the part across z is of use, and that sets the scale.
    size = min(np.abs(a).sum(), np.abs(split(a[None], b[None])[1]).sum() + 30 * t**0.5)
    row = t**0.5 * b / size
    strength = abs2(row).sum()
    whiten = np.eye(len(a)) - np.outer(row.conj(), row) * (1 - (1 + strength) ** -0.5) / (strength + TINY)
    return cap[:, None] * whiten, a @ whiten / size, row / (1 + strength) ** 0.5, size**2


class _Socp:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        relays = problem.h.shape[1]
        self._y = y = cp.Variable(relays, complex=True)
        self._aim, self._leak, self._bend = (cp.Parameter(relays, complex=True) for _ in range(3))
        self._floor = cp.Parameter(1, nonneg=True)
        # T is the identity less a rank-one term, which keeps the program sparse.
        b = problem.z[0, 0] * problem.cap[0]
        self._axis = b.conj() / (np.linalg.norm(b) + TINY)
        along = cp.Variable(complex=True)
        x = y - self._axis * along
        power = cp.norm(cp.multiply(problem.cap[0] / problem.budget()[0] ** 0.5, x))
        limits = [along == self._bend @ y, cp.abs(x) <= 1, power <= 1]
        spill = self._leak @ y
        slack = cp.real(self._aim @ y) - cp.norm(cp.hstack([cp.real(spill), cp.imag(spill), self._floor]))
        self._widest = cp.Problem(cp.Maximize(slack), limits)
        self._cheapest = cp.Problem(cp.Minimize(power), [*limits, slack >= 0])

    def pose(self, t: float, margin: float) -> None:
        self._to_weights, self._aim.value, self._leak.value, unit = _whitened(self._problem, t)
        whiten = self._to_weights / (self._problem.cap[0][:, None] + TINY)
        self._bend.value = self._axis.conj() - self._axis.conj() @ whiten
        self._floor.value = np.sqrt([(t - 1) / unit])

    def widest(self) -> Array:
        run(self._widest)
        return self._to_weights @ self._y.value

    def cheapest(self) -> Array:
        run(self._cheapest)
        return self._to_weights @ self._y.value


class _Sdr:
    def __init__(self, problem: Problem, gaussian: bool) -> None:
        self._problem = problem
        relays = problem.h.shape[1]
        self._y = y = Relaxation(relays)
        self._gain, self._power = cp.Parameter(y.width), cp.Parameter(y.width)
        self._each = cp.Parameter((relays, y.width))
        self._floor = cp.Parameter(nonneg=True)
        limits = [y.constraint, y.traces(self._each) <= 1, y.traces(self._power) <= 1]
        slack = y.traces(self._gain) - self._floor
        self._spread = None
        if gaussian:
            # The paper's statistical constraint has the Frobenius norm of X = w w^H.
            self._spread = cp.Parameter((relays * relays, y.width))
            slack -= cp.norm(y.traces(self._spread))
        self._widest = cp.Problem(cp.Maximize(slack), limits)
        self._cheapest = cp.Problem(cp.Minimize(y.traces(self._power)), [*limits, slack >= 0])

    def pose(self, t: float, margin: float) -> None:
        to_weights, aim, leak, unit = _whitened(self._problem, t)
        self._to_weights = to_weights
        flatten = Relaxation.flatten
        each = flatten(outer_rows(to_weights))
        gain = flatten(np.outer(aim.conj(), aim) - np.outer(leak.conj(), leak))
        if self._spread is None:
            gain = gain - margin / unit * each.sum(0)
        else:
            # X is Hermitian, so the sums of its entries' real and imaginary parts have its norm.
            entries = np.kron(to_weights, to_weights.conj()) * (1 - 1j) * margin / unit
            self._spread.value = np.hstack([entries.real, -entries.imag])
        self._gain.value = gain
        self._each.value = each / (self._problem.cap[0][:, None] ** 2 + TINY)
        self._power.value = each.sum(0) / self._problem.budget()[0]
        self._floor.value = (t - 1) / unit

    def widest(self) -> Array:
        run(self._widest)
        return self._to_weights @ self._y.principal()

    def cheapest(self) -> Array:
        run(self._cheapest)
        return self._to_weights @ self._y.principal()


def bisect(problem: Problem, progress: Progress, semidefinite: bool, errors: Uncertainty | None) -> Design:
    """The weights come from cvxpy alone. The bound is the fast method's, which shows how close they are."""
    errors = errors or Uncertainty(np.zeros(len(problem)), np.zeros(len(problem)), False)
    bound = robust(problem, progress, errors).bound
    assert bound is not None
    design = Design(np.zeros_like(problem.h), bound)
    for row in range(len(problem)):
        one = problem.one(row)
        used = one.cap[0] > 0
        if not one.h.any():
            continue
        one.h, one.z, one.cap = one.h[:, used], one.z[:, :, used], one.cap[:, used]
        report = portion(progress, row, len(problem))
        with exclusive(report):
            route: _Route = _Sdr(one, errors.gaussian) if semidefinite else _Socp(one)
            design.weights[row, used] = _search(one, errors.take(slice(row, row + 1)), route, report, design.notes)
    shortfall = (bits(bound) - bits(errors.guaranteed_ratio(problem, design.weights))).max()
    if shortfall > _PROMISE_BITS:
        design.notes.append(f"The cone solver's accuracy left this route {shortfall:.3f} bit short of the optimum.")
    return design


def _search(problem: Problem, errors: Uncertainty, route: _Route, progress: Progress, notes: list[str]) -> Array:
    def rated(weights: Array) -> tuple[float, Array]:
        feasible = problem.fill(weights[None])
        return float(np.log2(max(errors.guaranteed_ratio(problem, feasible)[0], 1))), feasible[0]

    def pose(rate: float) -> None:
        route.pose(2**rate, float(errors.margin(2**rate)[0]))

    achieved, best = 0.0, np.zeros(problem.h.shape[1], complex)
    low, high = 0.0, float(np.log2(1 + (np.abs(problem.h) * problem.cap).sum() ** 2))
    span, failures, share = high, 0, 0.5
    while high - low > _WIDTH * min(1, span):
        progress(min(np.log(span / (high - low)) / np.log(max(span, 1) / _WIDTH), 1))
        middle = low + share * (high - low)
        pose(middle)
        try:
            weights = route.widest()
        except SolverError as failure:
            failures, share = failures + 1, 0.7 * share
            if failures < 5:
                continue
            if achieved == 0:
                raise
            notes.append(f"The bisection stopped early because {failure}.")
            break
        rate, weights = rated(weights)
        if rate > achieved:
            achieved, best = rate, weights
        # The weights decide, not the solver's slack: near zero that is within its tolerance.
        low, high, share = max(low, achieved), high if rate >= middle else middle, 0.5
    if achieved > 0:
        # At the very top the feasible set is a single point, which no interior-point method can enter.
        pose(achieved - _WIDTH / 2 * min(achieved, 1))
        try:
            weights = problem.fit(route.cheapest()[None])
            if np.log2(max(errors.guaranteed_ratio(problem, weights)[0], 1)) >= achieved - _WIDTH:
                best = weights[0]
        except SolverError:
            notes.append("The least-power step failed, so these are the bisection's own weights.")
    return best
