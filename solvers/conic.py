"""The adapter to Clarabel for cone programs that are written out by hand. It is safe in any thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solvers.errors import SolverError
from solvers.inputs import Array

TIME_LIMIT_S = 30.0

# Callers verify every answer in numpy, so an unfinished iterate is still of use.
_USABLE = {"Solved", "AlmostSolved", "InsufficientProgress", "MaxIterations", "NumericalError"}


@contextmanager
def solver_guard() -> Iterator[None]:
    """Turn whatever a solver throws into SolverError. A Rust panic is not even an `Exception`."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise SolverError(f"the cone solver failed ({type(error).__name__}: {error})") from None


@dataclass
class Block:
    """Constraint rows `offset + A x`, to be filled in with `put`."""

    rows: slice
    offset: Array
    entries: list[list[Array]]

    def put(self, row: ArrayLike, column: ArrayLike, value: ArrayLike) -> None:
        self.entries.append(list(np.broadcast_arrays(np.add(row, self.rows.start), column, value)))

    def put_complex(self, first_row: int, matrix: Array) -> None:
        """Real and imaginary parts of `matrix @ x`, interleaved like those of the leading variables `x`."""
        row = first_row + 2 * np.arange(matrix.shape[0])[:, None]
        column = 2 * np.arange(matrix.shape[1])
        self.put(row, column, matrix.real)
        self.put(row, column + 1, -matrix.imag)
        self.put(row + 1, column, matrix.imag)
        self.put(row + 1, column + 1, matrix.real)


class ConeProgram:
    """Minimise `cost @ x` with each block of rows in its cone."""

    def __init__(self, variables: int) -> None:
        self.cost = np.zeros(variables)
        self._blocks: list[Block] = []
        self._cones: list[tuple[str, int]] = []
        self._height = 0

    def add(self, cone: Literal["zero", "positive", "norm", "psd"], size: int, count: int = 1) -> Block:
        """`count` cones in a row. For "psd", `size` is the side of the matrix."""
        height = count * (size * (size + 1) // 2 if cone == "psd" else size)
        block = Block(slice(self._height, self._height + height), np.zeros(height), [])
        self._height += height
        self._blocks.append(block)
        self._cones += [(cone, size)] * count
        return block

    def solve(self, tolerance: float = 1e-10) -> tuple[Array, Array]:
        """The variables, and the multipliers of all rows."""
        import clarabel
        from scipy.sparse import csc_matrix

        entries = [entry for block in self._blocks for entry in block.entries]
        row, column, value = (np.concatenate([entry[part].ravel() for entry in entries]) for part in range(3))
        size = len(self.cost)
        matrix = csc_matrix((-value.astype(float), (row, column)), shape=(self._height, size))
        kinds = {
            "zero": clarabel.ZeroConeT,
            "positive": clarabel.NonnegativeConeT,
            "norm": clarabel.SecondOrderConeT,
            "psd": clarabel.PSDTriangleConeT,
        }
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.time_limit = TIME_LIMIT_S
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        offset = np.concatenate([block.offset for block in self._blocks])
        cones = [kinds[cone](length) for cone, length in self._cones]
        with solver_guard():
            answer = clarabel.DefaultSolver(
                csc_matrix((size, size)), self.cost, matrix, offset, cones, settings
            ).solve()
        x, multipliers = np.array(answer.x), np.array(answer.z)
        if str(answer.status) not in _USABLE or not np.isfinite(x.sum() + multipliers.sum()):
            raise SolverError(f"the cone solver stopped with status {answer.status}")
        return x, multipliers
