"""The best linear receivers of many listeners at once, and what an ascent needs to know of them.

A listener observes `a s + G u + n`. The shortest solution `[c, f]` of `G c + f = a` holds its best filter `f`, and

    SINR = |c|^2 + |f|^2,        d SINR = 2 Re(f^H d[a, G] [1, -c]).

Listeners, and their draws if there are any, lie along the last axis P of every array.
"""

from copy import copy
from functools import cached_property

import numpy as np

from solvers.inputs import Array
from solvers.problem import abs2


class Filters:
    """The receivers for `heard`, (..., antennas, 1 + streams, P), which is `[a, G]`.

    Gram-Schmidt on the rows of `[G, I]` never forms `I + G G^H`, which at high SNR would round `I` away.
    """

    def __init__(self, heard: Array) -> None:
        """`heard` is overwritten."""
        *batch, antennas, _, count = heard.shape
        self._signal, self._paths = heard[..., 0, :], heard[..., 1:, :]
        self._mix = np.zeros((*batch, antennas, antennas, count), complex)
        self._sizes = np.empty((*batch, antennas, count))
        for done in range(antennas):
            self._mix[..., done, done, :] = 1
            paths, mix = self._paths[..., done, :, :], self._mix[..., done, : done + 1, :]
            self._sizes[..., done, :] = size = _column_powers(paths) + _column_powers(mix)
            if done + 1 < antennas:
                later, later_mix = heard[..., done + 1 :, :, :], self._mix[..., done + 1 :, : done + 1, :]
                along = (later[..., 1:, :] * paths.conj()[..., None, :, :]).sum(-2)
                along += (later_mix * mix.conj()[..., None, :, :]).sum(-2)
                along = (along * (1 / size)[..., None, :])[..., None, :]
                later -= along * heard[..., done, None, :, :]
                later_mix -= along * mix[..., None, :, :]
        self.sinr = (abs2(self._signal) / self._sizes).sum(-2)

    def _shortest(self, rows: Array) -> Array:
        terms = rows * (self._signal.conj() * (1 / self._sizes))[..., None, :]
        return terms[..., 0, :, :] if rows.shape[-3] == 1 else terms.sum(-3)

    @cached_property
    def best(self) -> Array:
        """The conjugate of `f`, (..., antennas, P)."""
        return self._shortest(self._mix)

    @cached_property
    def passed(self) -> Array:
        """The conjugate of `c`, (..., streams, P)."""
        return self._shortest(self._paths)

    def gradient(self, gains: Array, importance: Array) -> Array:
        """The gradient of `sum(importance * sinr)` by `X`, (..., 1 + streams, M), where `heard` was `X @ gains`.

        Like every gradient here, it has the derivatives by the imaginary parts as its own imaginary part.
        """
        counted = importance.reshape(-1, importance.shape[-1]).any(0)
        if 0 < counted.mean() < 0.5:
            # Only the draws near the quantile count, so most of the work can be saved.
            few, at = copy(self), np.flatnonzero(counted)
            vars(few).update({name: part.take(at, -1) for name, part in vars(self).items()})
            return few.gradient(gains.take(at, -1), importance.take(at, -1))
        weights = (self.best * (2 * importance[..., None, :])).conj()[..., None, :]
        back = gains.conj().mT
        return np.concatenate([weights @ back, -((weights * self.passed[..., None, :, :]) @ back)], axis=-2).sum(-3)

    def signal_curvature(self, gains: Array, importance: Array) -> Array:
        """`Q`, (..., M, M), such that a signal `x`, sent through `gains`, (..., antennas, M, P), has SINRs that weigh
        `x Q x^H`.
        """
        whitened = np.einsum("...abp,...bmp->...amp", self._mix, gains)
        return gram(whitened, importance[..., None, :] / self._sizes).sum(-3)

    def noise_curvature(self, gains: Array, importance: Array) -> Array:
        """The same for what a faint stream of noise takes from the SINRs."""
        return gram((self.best[..., None, :] * gains).sum(-3), importance)


def _column_powers(x: Array) -> Array:
    parts = x.view(float)
    sums = np.einsum("...sp,...sp->...p", parts, parts)
    return sums[..., ::2] + sums[..., 1::2]


def gram(columns: Array, importance: Array) -> Array:
    """The sum of `importance * c c^H` over the `columns`, (..., M, P)."""
    return (columns * importance[..., None, :]) @ columns.conj().mT


def damping(curvature: Array, power: float) -> Array:
    """`(I + curvature)^-power`. It shortens a vector where the curvature is high."""
    strengths, axes = np.linalg.eigh(np.nan_to_num(curvature, posinf=0, neginf=0))
    strengths = np.where(strengths > 1e-14 * np.abs(strengths[..., -1:]), strengths, 0)
    return (axes * (1 + strengths[..., None, :]) ** -power) @ axes.conj().mT
