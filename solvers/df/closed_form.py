"""DF under a total limit against one eavesdropper: the paper's eigenproblem, reduced to a quadratic."""

import numpy as np

from solvers.inputs import Array
from solvers.problem import TINY, abs2


def split(h: Array, z: Array) -> tuple[Array, Array, Array]:
    """`(along, across, norm(z)^2)` with `h = along * z + across` and `across` orthogonal to `z`."""
    strength = np.vecdot(z, z).real
    divisor = strength + TINY
    along = np.vecdot(z, h) / divisor
    across = h - along[:, None] * z
    # A second pass restores the orthogonality that cancellation takes when h and z are nearly parallel.
    rest = np.vecdot(z, across) / divisor
    return along + rest, across - rest[:, None] * z, strength


def total_limit(h: Array, z: Array, total: Array | float) -> tuple[Array, Array]:
    """The direction of the best weights, (B, M), and the multiplier `mu` that proves it, (B,)."""
    along, across, strength = split(h, z)
    leak, clear = strength * total, np.vecdot(across, across).real * total
    # excess = 2**rate - 1 is the positive root of x^2 - middle * x - clear * share.
    share = leak / (1 + leak)
    middle, last = clear + (abs2(along) - 1) * share, clear * share
    larger = (np.abs(middle) + np.sqrt(middle * middle + 4 * last)) / 2
    excess = last / (larger + TINY) + np.maximum(middle, 0)
    weight = excess / (1 + excess)
    divisor = leak + weight + TINY
    direction = across + (along * (weight / divisor))[:, None] * z
    return direction.conj(), along * (leak / divisor)
