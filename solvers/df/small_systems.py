"""Linear algebra on many small matrices, with the batch on the last axis.

For a long batch of tiny matrices, whole-array arithmetic is several times as fast as one library call for each.
"""

import numpy as np

from solvers.inputs import Array

_LONG_BATCH = 150


def diagonal(matrix: Array) -> Array:
    """A view (N, B) of the diagonals, through which they can be changed."""
    return np.einsum("iib->ib", matrix)


def products(left: Array, right: Array) -> Array:
    """`out[i, j] = sum(left[i] * right[j])`, from two (K, M, B) arrays."""
    if left.shape[-1] >= _LONG_BATCH and left[..., 0].size <= 64:
        return np.array([(row * right).sum(1) for row in left])
    rows, columns = left.transpose(2, 0, 1).copy(), right.transpose(2, 1, 0).copy()
    return (rows @ columns).transpose(1, 2, 0)


def solve(matrix: Array, right: Array) -> Array:
    """Solve (N, N, B) against (N, B), overwriting both. Each matrix must be positive definite, but for rounding."""
    size = len(matrix)
    pivots = diagonal(matrix)
    pivots += 4e-16 * pivots + 1e-100
    if matrix.shape[-1] < _LONG_BATCH or size > 16:
        try:
            return np.linalg.solve(matrix.transpose(2, 0, 1), right.T[:, :, None])[:, :, 0].T
        except np.linalg.LinAlgError:
            pass  # Elimination spoils only the singular matrix's own answer.
    for pivot in range(size - 1):
        factors = matrix[pivot + 1 :, pivot] / matrix[pivot, pivot]
        matrix[pivot + 1 :, pivot + 1 :] -= factors[:, None] * matrix[pivot, pivot + 1 :]
        right[pivot + 1 :] -= factors * right[pivot]
    for pivot in reversed(range(size)):
        right[pivot] /= matrix[pivot, pivot]
        right[:pivot] -= matrix[:pivot, pivot] * right[pivot]
    return right


def solve_conjugate(direct: Array, mirror: Array, pairs: list[tuple[Array, Array]], right: Array) -> Array:
    """The `d` (N, B) with `direct @ d - mirror @ conj(d) + sum(u * Re(conj(v) @ d) for u, v in pairs) = right`.

    That is linear over the reals, so it is solved for the real parts followed by the imaginary ones.
    """
    size = len(right)
    on_real, on_imaginary = direct - mirror, direct + mirror
    for u, v in pairs:
        on_real += u[:, None] * v.real
        on_imaginary -= u[:, None] * (1j * v.imag)
    matrix = np.empty((2 * size, 2 * size, right.shape[1]))
    matrix[:size, :size], matrix[:size, size:] = on_real.real, -on_imaginary.imag
    matrix[size:, :size], matrix[size:, size:] = on_real.imag, on_imaginary.real
    parts = solve(matrix, np.concatenate([right.real, right.imag]))
    return parts[:size] + 1j * parts[size:]
