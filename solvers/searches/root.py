"""Roots of B rising functions at once, for a caller that evaluates them itself."""

import numpy as np

from solvers.inputs import Array


class Roots:
    """Secant steps inside a bracket. A step that leaves it, or fails to shrink, becomes a bisection.

    The functions should have slopes near 1, which is what the first step assumes.
    """

    def __init__(self, low: Array, high: Array) -> None:
        self.low, self.high = low.copy(), high.copy()
        self._point, self._value = np.full((2, len(low)), np.nan)
        self._last_step, self._step_before = np.full((2, len(low)), np.inf)

    def after(self, rows: Array, point: Array, value: Array) -> Array:
        """The points to try next, given that the functions of `rows` have `value` at `point`."""
        self.low[rows] = low = np.where(value < 0, point, self.low[rows])
        self.high[rows] = high = np.where(value < 0, self.high[rows], point)
        slope = (value - self._value[rows]) / (point - self._point[rows])
        secant = point - value / np.where(np.isnan(self._point[rows]), 1, slope)
        trusted = (low < secant) & (secant < high) & (np.abs(secant - point) < self._step_before[rows] / 2)
        trial = np.where(trusted, secant, (low + high) / 2)
        self._point[rows], self._value[rows] = point, value
        self._step_before[rows], self._last_step[rows] = self._last_step[rows], np.abs(trial - point)
        return trial
