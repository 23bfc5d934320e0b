"""Searches along one variable, for B functions at once. Each function maps points (N, B) to values (N, B)."""

from collections.abc import Callable

import numpy as np

from solvers.inputs import Array

_FEW = 40
"""Up to this many functions, numpy's cost per call outweighs that of many points in each."""

_GOLDEN = (5**0.5 - 1) / 2


def last_true(holds: Callable[[Array], Array], low: Array, high: Array, width: float) -> Array:
    """Points (B,) within `width` of where `holds` turns from true to false."""
    parts = 32 if len(low) <= _FEW else 2
    steps, span = np.arange(1, parts)[:, None], high - low
    while span.max() > width:
        span = span / parts
        low = low + span * holds(low + span * steps).sum(0)
    return low + span / 2


def peak(function: Callable[[Array], Array], low: Array, high: Array, width: float) -> tuple[Array, Array]:
    """Points (B,) within `width` of the functions' only peaks, and the values there."""
    shrink = max(float((high - low).max()) / width, 2)
    if len(low) <= _FEW:
        return _by_grids(function, low, high, int(np.ceil(np.log(shrink) / np.log(16))))
    return _by_golden_sections(function, low, high, int(np.ceil(np.log(shrink) / -np.log(_GOLDEN))))


def _by_grids(function: Callable[[Array], Array], low: Array, high: Array, rounds: int) -> tuple[Array, Array]:
    columns, steps = np.arange(len(low)), np.linspace(0, 1, 33)[:, None]
    for _ in range(rounds):
        points = low + (high - low) * steps
        values = function(points)
        best = values.argmax(0)
        low, high = points[np.maximum(best - 1, 0), columns], points[np.minimum(best + 1, 32), columns]
    return points[best, columns], values[best, columns]


def _by_golden_sections(function: Callable[[Array], Array], low: Array, high: Array, steps: int) -> tuple[Array, Array]:
    # The peak lies between `near` and `far`, and `best` is the golden section that is closer to `near`.
    near, far = low, high
    best = far + _GOLDEN * (near - far)
    value = function(best[None])[0]
    for _ in range(steps):
        trial = far + _GOLDEN * (best - far)
        trial_value = function(trial[None])[0]
        wins = trial_value > value
        near, far = np.where(wins, best, trial), np.where(wins, far, near)
        best, value = np.where(wins, trial, best), np.maximum(value, trial_value)
    return best, value
