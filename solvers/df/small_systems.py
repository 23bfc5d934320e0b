"""Linear algebra on many small matrices, with the batch on the last axis.

For a long batch of tiny matrices, whole-array arithmetic is several times as fast as one library call for each.
"""

import numpy as np

from solvers.inputs import Array

_LONG_BATCH = 150


def products(left: Array, right: Array) -> Array:
    """`out[i, j] = sum(left[i] * right[j])`, from two (K, M, B) arrays."""
    if left.shape[-1] >= _LONG_BATCH and left[..., 0].size <= 64:
        return np.einsum("imb,jmb->ijb", left, right)
    rows, columns = np.ascontiguousarray(left.transpose(2, 0, 1)), np.ascontiguousarray(right.transpose(2, 1, 0))
    return (rows @ columns).transpose(1, 2, 0)


def solve(matrix: Array, right: Array) -> Array:
    """Solve (N, N, B) against (N, B), overwriting both. Each matrix must be positive definite, but for rounding."""
    size = len(matrix)
    diagonal = np.arange(size)
    matrix[diagonal, diagonal] = matrix[diagonal, diagonal] * (1 + 4e-16) + 1e-100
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
