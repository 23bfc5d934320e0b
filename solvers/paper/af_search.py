"""The paper's two-dimensional AF search (III-A): step `t1` down a grid, and maximise `t2` at each step.

The inner bisection on `t2` is replaced by one Charnes-Cooper program, which has the same answer.
After the grid, cells that could still hide a better product are halved.
"""

from itertools import pairwise

import cvxpy as cp
import numpy as np

from solvers.af.single import Single
from solvers.af.starts import t1_eigenvector
from solvers.af.terms import whitener
from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.paper.adapter import Relaxation, exclusive, outer_rows, run
from solvers.problem import Design, Problem, Progress, abs2, portion

_GOAL_BITS = 0.01
_PROMISE_BITS = 0.02


class _Search:
    """Programs over `(Y, tau)`, where `x x^H = T Y T^H / tau`."""

    def __init__(self, terms: Single) -> None:
        self.terms, self.rate, self.x = terms, 0.0, np.zeros(terms.relays, complex)
        self.programs = 0
        self.failures: list[SolverError] = []
        self._whiten = whiten = whitener(1 + terms.noise[1], terms.signal[1:])
        self._y, self._tau = y, tau = Relaxation(terms.relays), cp.Variable(nonneg=True)
        each = Relaxation.flatten(outer_rows(whiten))
        noise = np.column_stack([terms.noise @ each, [1, 1]])
        signal = np.column_stack([Relaxation.flatten(outer_rows(terms.signal @ whiten)), [0, 0]])
        self._noise, self._received = noise, noise + signal
        self._top, self._bottom, self._side = (cp.Parameter(y.width + 1) for _ in range(3))
        self._tau_scale = 1 / (1 + terms.noise[1].mean())

        def linear(form: cp.Parameter) -> cp.Expression:
            return y.traces(form[:-1]) + form[-1] * self._tau_scale * tau

        rows = terms.limits @ each / self._tau_scale
        size = np.maximum(np.abs(rows).max(1), 1)
        limits = y.traces(rows / size[:, None]) <= tau / size
        self._program = cp.Problem(
            cp.Maximize(linear(self._top)),
            [y.constraint, limits, linear(self._bottom) == 1, linear(self._side) >= 0],
        )

    def _maximise(self, top: Array, bottom: Array, side: Array) -> float:
        """The largest `top / bottom` with `side >= 0`. The best weights seen so far are kept."""
        sizes = [np.abs(np.append(form[:-1], form[-1] * self._tau_scale)).max() for form in (top, bottom, side)]
        self._top.value, self._bottom.value, self._side.value = (
            top / sizes[0],
            bottom / sizes[1],
            side / sizes[2],
        )
        value = run(self._program) * sizes[0] / sizes[1]
        x = self._whiten @ self._y.principal() / max(self._tau.value * self._tau_scale, 1e-30) ** 0.5
        x = self.terms.fit(x)
        rate = float(np.log2(self.terms.ratio(x)))
        if rate > self.rate:
            self.rate, self.x = rate, x
        return value

    def _at_most(self, known: float, *forms: Array) -> float:
        """The program's value, or the bound `known` if the solver fails."""
        self.programs += 1
        try:
            return self._maximise(*forms)
        except SolverError as failure:
            self.failures.append(failure)
            return known

    def largest_t1(self) -> float:
        terms = self.terms
        x = t1_eigenvector(terms.batch, terms.relays)[0, 0]
        x *= (terms.relays / abs2(x).sum()) ** 0.5
        near, far = 1 + terms.noise @ abs2(x) + abs2(terms.signal @ x)
        return self._at_most(max(float(near / far), 1), self._received[0], self._received[1], self._received[1])

    def largest_t2(self, t1: float, known: float) -> float:
        return self._at_most(known, self._noise[1], self._noise[0], self._received[0] - t1 * self._received[1])


def search(problem: Problem, progress: Progress, steps: int) -> Design:
    """The rate is that of the best principal component, never the relaxation's value."""
    design = Design(np.zeros_like(problem.h))
    for row in range(len(problem)):
        terms = Single(problem.one(row))
        report = portion(progress, row, len(problem))
        if abs2(terms.signal[0]).any():
            with exclusive(report):
                design.weights[row] = _scan(_Search(terms), steps, report, design.notes) * terms.cap
    return design


def _scan(state: _Search, steps: int, progress: Progress, notes: list[str]) -> Array:
    t1_most = state.largest_t1()
    noise = state.terms.noise
    t2 = {0.0: state.largest_t2(0.0, 1 + (noise[1] / (1 + noise[0])).sum())}

    def visit(t1: float) -> None:
        # t2 falls as t1 rises, so the nearest value below bounds it.
        t2[t1] = state.largest_t2(t1, t2[max(known for known in t2 if known < t1)])

    def cells() -> list[tuple[float, float, float]]:
        """`(most bits, low t1, high t1)` of each cell of the grid."""
        return [(np.log2(max(high * t2[low], 1)), low, high) for low, high in pairwise([*sorted(t2), t1_most])]

    for step in range(steps - 1, 0, -1):
        progress(0.7 * (1 - step / steps))
        t1 = t1_most * step / steps
        visit(t1)
        if t1 * t2[0.0] < 2**state.rate:
            break
    for step in range(steps):
        progress(0.7 + 0.3 * step / steps)
        most, low, high = max(cells())
        if most <= state.rate + _GOAL_BITS:
            break
        visit((low * high) ** 0.5 if low else high / 4)
    shortfall = max(cells())[0] - state.rate
    if shortfall > _PROMISE_BITS:
        notes.append(
            f"The search may be up to {shortfall:.3f} bit short: its grid is too coarse (raise steps), "
            "or no weights achieve the relaxation."
        )
    if state.failures and state.rate == 0:
        raise state.failures[0]
    if state.failures:
        notes.append(f"The cone solver failed on {len(state.failures)} of {state.programs} programs.")
    return state.x
