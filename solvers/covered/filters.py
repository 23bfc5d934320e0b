"""The best linear receivers of many listeners at once, and what an ascent needs to know of them.

A listener observes `a s + G u + n`. The shortest solution `[c, f]` of `G c + f = a` holds its best filter `f`, and

    SINR = |c|^2 + |f|^2,        d SINR = 2 Re(f^H d[a, G] [1, -c]).

Listeners, and their draws if there are any, lie along the last axis P of every array.
"""

import numpy as np

from solvers.inputs import Array
from solvers.problem import abs2


class Filters:
    """The receivers for `heard`, (..., antennas, 1 + streams, P), which is `[a, G]`.

    Gram-Schmidt on the rows of `[G, I]` never forms `I + G G^H`, which at high SNR would round `I` away.
    """

    def __init__(self, heard: Array) -> None:
        *batch, antennas, columns, count = heard.shape
        rows = np.zeros((*batch, antennas, columns + antennas, count), complex)
        rows[..., :columns, :] = heard
        for done in range(antennas):
            row = rows[..., done, : columns + done + 1, :]
            row[..., -1, :] = 1
            row *= np.vecdot(row[..., 1:, :], row[..., 1:, :], axis=-2).real[..., None, :] ** -0.5
            if done + 1 < antennas:
                later = rows[..., done + 1 :, : columns + done + 1, :]
                along = np.vecdot(row[..., None, 1:, :], later[..., 1:, :], axis=-2)
                later -= along[..., None, :] * row[..., None, :, :]
        shortest = np.vecdot(rows[..., 1:, :], rows[..., :1, :], axis=-3)
        self.sinr = abs2(rows[..., 0, :]).sum(-2)
        self.best = shortest[..., columns - 1 :, :]
        self.passed = shortest[..., : columns - 1, :]
        self._whitening = rows[..., columns:, :]

    def gradient(self, importance: Array) -> Array:
        """The gradient of `sum(importance * sinr)` by `heard`, with the imaginary parts' as its imaginary part."""
        mix = np.concatenate([np.ones_like(self.sinr[..., None, :]), -self.passed.conj()], axis=-2)
        return (self.best * (2 * importance[..., None, :]))[..., None, :] * mix[..., None, :, :]

    def signal_curvature(self, gains: Array, importance: Array) -> Array:
        """`Q`, (..., M, M), such that a signal `x`, sent through `gains`, (..., antennas, M, P), has SINRs that weigh
        `x Q x^H`.
        """
        return gram(np.einsum("...abp,...bmp->...amp", self._whitening, gains), importance[..., None, :]).sum(-3)

    def noise_curvature(self, gains: Array, importance: Array) -> Array:
        """The same for what a faint stream of noise takes from the SINRs."""
        return gram(np.vecdot(self.best[..., None, :], gains, axis=-3), importance)


def gram(columns: Array, importance: Array) -> Array:
    """The sum of `importance * c c^H` over the `columns`, (..., M, P)."""
    return (columns * importance[..., None, :]) @ columns.conj().mT


def damping(curvature: Array, power: float) -> Array:
    """`(I + curvature)^-power`. It shortens a vector where the curvature is high."""
    strengths, axes = np.linalg.eigh(np.nan_to_num(curvature, posinf=0, neginf=0))
    strengths = np.where(strengths > 1e-14 * np.abs(strengths[..., -1:]), strengths, 0)
    return (axes * (1 + strengths[..., None, :]) ** -power) @ axes.conj().mT
