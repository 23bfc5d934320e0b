"""The one place that calls cvxpy's solver."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import cvxpy as cp
import numpy as np

from solvers.conic import TIME_LIMIT_S, solver_guard
from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.problem import Progress

_LOCK = threading.Lock()
_FORGIVING = {"static_regularization_constant": 1e-6, "tol_feas": 1e-6, "tol_gap_abs": 1e-6, "tol_gap_rel": 1e-6}
"""For a second attempt. The weights are rated in numpy, so a rougher answer cannot overstate a rate."""

# Every answer is rechecked in numpy, and the methods say where it fell short.
warnings.filterwarnings("ignore", message="Solution may be inaccurate")


@contextmanager
def exclusive(progress: Progress) -> Iterator[None]:
    """Hold cvxpy, whose id counter has no lock, for this thread. The wait can be cancelled."""
    while not _LOCK.acquire(timeout=0.05):
        progress(0.0)
    try:
        yield
    finally:
        _LOCK.release()


def run(problem: cp.Problem) -> float:
    """The optimal value of a problem that is feasible and bounded by construction.

    Any other outcome, "infeasible" included, is therefore a breakdown and raises SolverError.
    """
    try:
        return _attempt(problem, {})
    except SolverError:
        return _attempt(problem, _FORGIVING)


def _attempt(problem: cp.Problem, settings: dict[str, float]) -> float:
    with solver_guard():
        problem.solve(
            solver=cp.CLARABEL, enforce_dpp=True, warm_start=False, time_limit=TIME_LIMIT_S, max_threads=1, **settings
        )
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) or not np.isfinite(problem.value):
        raise SolverError(f"the cone solver failed on a feasible problem (status {problem.status})")
    return float(problem.value)


class Relaxation:
    """A positive semidefinite variable `Y` that stands for `y y^H`."""

    def __init__(self, size: int) -> None:
        # cvxpy warns about a Hermitian variable of size 1, which is a real number anyway.
        self.matrix = cp.Variable((size, size), hermitian=size > 1)
        self.constraint = self.matrix >> 0
        self._flat = cp.hstack([cp.vec(part(self.matrix + 0j), order="C") for part in (cp.real, cp.imag)])
        self.width = 2 * size * size

    def traces(self, forms: cp.Expression | Array) -> cp.Expression:
        """`trace(A Y)` for each row of `forms`, made by `flatten`."""
        return forms @ self._flat

    @staticmethod
    def flatten(forms: Array) -> Array:
        """Hermitian matrices (..., n, n) as real rows."""
        flat = forms.reshape(*forms.shape[:-2], -1)
        return np.concatenate([flat.real, flat.imag], axis=-1)

    def principal(self) -> Array:
        strengths, axes = np.linalg.eigh(self.matrix.value)
        return axes[:, -1] * max(strengths[-1], 0) ** 0.5 + 0j


def outer_rows(matrix: Array) -> Array:
    """The forms of `|matrix[k] @ y|^2`, one for each row."""
    return matrix.conj()[:, :, None] * matrix[:, None, :]
