"""Limited-memory BFGS for a batch of smooth functions. Each goes its own way, but all are evaluated together."""

from collections.abc import Callable

import numpy as np

from solvers.inputs import Array
from solvers.problem import Progress

Objective = Callable[[Array, Array], tuple[Array, Array]]
"""Takes the rows of the batch and their points (B, n); returns values (B,) and gradients (B, n)."""

_MEMORY = 10
_LONGEST_MOVE = 0.5


def descend(objective: Objective, x: Array, evaluations: int, tolerance: float, progress: Progress) -> Array:
    """Points that are no worse than `x`, whose entries should be of order 1.

    A row stops when a whole step promises less than `tolerance`. A step that fails is tried again, shorter.
    """
    found = x.copy()
    rows = np.arange(len(x))
    value, gradient = objective(rows, x)
    moves, changes = np.zeros((2, _MEMORY, *x.shape))
    stride = np.ones(len(x))
    for done in range(evaluations):
        progress(done / evaluations)
        direction = _direction(gradient, moves, changes)
        promise = -np.vecdot(direction, gradient)
        going = stride * promise > tolerance
        if not going.all():
            rows, x, value, gradient, stride, direction = (
                v[going] for v in (rows, x, value, gradient, stride, direction)
            )
            moves, changes = moves[:, going], changes[:, going]
        if not len(rows):
            break
        stride = np.minimum(stride, _LONGEST_MOVE / np.abs(direction).max(1))
        move = stride[:, None] * direction
        new_value, new_gradient = objective(rows, x + move)
        better = new_value <= value + 1e-4 * np.vecdot(move, gradient)

        change = new_gradient - gradient
        curved = better & (np.vecdot(move, change) > 1e-10 * np.vecdot(change, change))
        for memory, newest in ((moves, move), (changes, change)):
            memory[:, curved] = np.concatenate([newest[None], memory[:-1]])[:, curved]
        x = np.where(better[:, None], x + move, x)
        value, gradient = np.where(better, new_value, value), np.where(better[:, None], new_gradient, gradient)
        stride = np.where(better, np.where(curved, 1, 4 * stride), stride / 4)
        found[rows] = x
    return found


def _direction(gradient: Array, moves: Array, changes: Array) -> Array:
    """The two-loop recursion (Nocedal and Wright, algorithm 7.4), newest pair first. Unused pairs are zero."""
    curvature = np.vecdot(moves, changes)
    used = int((curvature > 0).any(1).sum())
    duals = moves / np.where(curvature > 0, curvature, np.inf)[:, :, None]
    direction = -gradient
    parts = []
    for dual, change in zip(duals[:used], changes, strict=False):
        parts.append(np.vecdot(dual, direction))
        direction -= parts[-1][:, None] * change
    steepest = 10 * np.sqrt(np.vecdot(gradient, gradient))
    direction /= np.where(curvature[0] > 0, np.vecdot(changes[0], changes[0]) / curvature[0], steepest)[:, None]
    for pair in reversed(range(used)):
        back = np.vecdot(changes[pair], direction) / np.where(curvature[pair] > 0, curvature[pair], np.inf)
        direction += (parts[pair] - back)[:, None] * moves[pair]
    return direction
