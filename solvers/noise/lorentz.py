"""The algebra of second-order cones `s[0] >= norm(s[1:])`, each held along the last axis of an array."""

import numpy as np

from solvers.inputs import Array

IDENTITY = np.array([1.0, 0, 0, 0])
_MIRROR = np.array([1.0, -1, -1, -1])


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def size(s: Array) -> Array:
    """`sqrt(s[0]^2 - norm(s[1:])^2)`, which falls to zero at the cone's surface."""
    return np.sqrt(dot(s * _MIRROR, s))


def product(a: Array, b: Array) -> Array:
    """The Jordan product `(a . b, a[0] b[1:] + b[0] a[1:])`."""
    result = a[..., :1] * b + b[..., :1] * a
    result[..., 0] = dot(a, b)
    return result


def quotient(b: Array, a: Array) -> Array:
    """The `x` with `product(a, x) = b`."""
    mirrored = a * _MIRROR
    head = dot(mirrored, b) / dot(mirrored, a)
    result = (b - head[..., None] * a) / a[..., :1]
    result[..., 0] = head
    return result


def overshoot(s: Array, step: Array) -> Array:
    """`1 / alpha` for the `alpha` at which `s + alpha step` leaves the cone; not positive if it never does."""
    scale = size(s)
    unit = s / scale[..., None]
    head = dot(unit * _MIRROR, step)
    tail = step[..., 1:] - ((head + step[..., 0]) / (1 + unit[..., 0]))[..., None] * unit[..., 1:]
    return (np.sqrt(dot(tail, tail)) - head) / scale


def balancing(slack: Array, dual: Array) -> Array:
    """The Nesterov-Todd map `T`: it is symmetric, keeps the cone, and `T slack = inverse(T) dual`."""
    slack_size, dual_size = size(slack)[..., None], size(dual)[..., None]
    slack, dual = slack / slack_size, dual / dual_size
    axis = (slack * _MIRROR + dual) / np.sqrt(2 + 2 * dot(slack, dual))[..., None] + IDENTITY
    boost = axis[..., :, None] * (axis / axis[..., :1])[..., None, :] - np.diag(_MIRROR)
    return boost * np.sqrt(dual_size / slack_size)[..., None]
