"""A design against errors alone that is quick enough to follow the mouse.

It uses the mean powers and the equation of `solvers.tolerant.draft`, but needs few steps. It starts with the noise
aimed at the listeners and the beam steered around them, and after each step it tries many splits of the power at once.
"""

import numpy as np

from solvers.df.duality import aligned
from solvers.imperfections import Imperfections
from solvers.inputs import Array
from solvers.problem import TINY, Problem, abs2, row_powers
from solvers.tolerant.draft import MeanPowers

_LOG_ODDS = [12, 10, 8, 6.5, 5, 4, 3, 2.2, 1.5, 0.8, 0, -0.8, -1.5, -2.2, -3, -4, -5, -6.5, -20]
_SHARES = 1 / (1 + np.exp(_LOG_ODDS))[:, None, None]
_NOISE_DAMPING, _THRIFT = 0.5, 0.7
_FAINT = 1e-3
"""Directions with less than this share of the listeners' gain start with little noise and a shallow null."""


def instant_design(problem: Problem, errors: Imperfections) -> Array:
    """Designs (B, M, 1 + streams), the weights and then the noise, in units of each relay's largest amplitude."""
    means = _ArrayPowers(problem, errors)
    steps = 3 if means.owners.any() else 2  # Several listeners need longer to find their weights.
    # Wrong estimates scatter the beam differently to each antenna of an array, and a few streams would not cover that.
    best = design = _aimed(problem, errors.estimate_error_z > 0 and len(means.owners) > means.owners[-1] + 1)
    highest, prices = np.zeros(len(problem)), None
    focus: Array = np.ones(1)
    for step in range(steps + 1):
        design, ratio, signal, cover = means.split(design)
        best, highest = np.where((ratio > highest)[:, None, None], design, best), np.fmax(highest, ratio)
        if step == steps:
            break
        own, levels = means.levels(signal / cover)
        focus = focus * levels
        focus = focus / focus.sum(1, keepdims=True) + 0.02 / focus.shape[1]
        by_signal = np.column_stack([1 / own, (focus / levels)[:, means.owners]]) / cover
        beam, noise, prices = means.responses(design, by_signal, by_signal * signal / cover, prices, _THRIFT)
        noise = design[:, :, 1:] + _NOISE_DAMPING * (_as_loud(noise, design[:, :, 1:]) - design[:, :, 1:])
        design = np.concatenate([_as_loud(beam, design[:, :, :1]), noise], axis=2)
        powers = row_powers(design)
        loads = np.maximum(powers, np.vecdot(powers, means.share)[:, None]) + TINY
        prices = prices * np.maximum(loads / loads.mean(1, keepdims=True), 0.1) ** 0.7
    return best


def _as_loud(new: Array, old: Array) -> Array:
    return new * np.sqrt(abs2(old).sum((1, 2), keepdims=True) / (abs2(new).sum((1, 2), keepdims=True) + TINY))


def _aimed(problem: Problem, everywhere: bool) -> Array:
    """Noise in the directions that the listeners hear and the destination does not, and a beam in the others.

    There is a stream for each such direction, or with `everywhere` even noise in all directions.
    """
    h, z = (problem.h * problem.cap)[:, None], problem.z * problem.cap[:, None]
    strengths, axes = np.linalg.eigh(z.conj().mT @ z)
    heard = (strengths / (strengths + _FAINT * strengths.sum(1, keepdims=True) + TINY))[:, None]
    beam = (aligned(problem.h, problem.cap, problem.total) / (problem.cap + TINY))[:, :, None]
    beam = beam - (axes * heard) @ (axes.conj().mT @ beam)
    noise = axes if everywhere else (axes * heard)[..., -problem.eavesdroppers :]
    spill = (h @ noise) / (row_powers(h)[:, None] + TINY)
    return np.concatenate([beam, noise - h.conj().mT * spill], axis=2)


class _ArrayPowers(MeanPowers):
    """Mean powers for listeners that may have several antennas, and so can cancel the noise that these share.

    Each array's antennas are mixed into as many whose noise is uncorrelated, and whose SINRs therefore add. The relays'
    errors are the same at all of them, so only the errors of the estimates count as noise that cannot be cancelled.
    """

    def __init__(self, problem: Problem, errors: Imperfections) -> None:
        super().__init__(problem, errors, None, None)
        counts = np.bincount(self.owners)
        self._arrays = [self._firsts[counts == size, None] + np.arange(size) for size in {*counts.tolist()} - {1}]
        self._unmixed, self._errors = self._gains.copy(), errors

    def _mix(self, noise: Array) -> None:
        for rows in self._arrays:
            gains, errors = self._unmixed[:, rows], self._errors
            paths = gains @ noise[:, None]
            mixes = np.linalg.eigh(paths @ paths.conj().mT)[1].conj().mT
            self._gains[:, rows] = mixed = mixes @ gains
            steady = errors.as_fading(None).steady_share * (1 + errors.estimate_error_z)
            self._noise_spread[:, rows] = own = errors.estimate_error_z * (abs2(mixes) @ abs2(gains))
            self._signal_spread[:, rows] = 1.5 * self._nats * (own + (1 / (steady + 1e-9) - 1) * abs2(mixed))

    def split(self, design: Array) -> tuple[Array, Array, Array, Array]:
        """`design` with its best split of the power; its `2**rate`; and what it gives, as for `received`."""
        self._mix(design[:, :, 1:])
        signal, cover = self.received(design)
        of_beam, of_noise = abs2(design[:, :, 0]), row_powers(design[:, :, 1:])

        def load(powers: Array) -> Array:
            return np.maximum(powers.max(-1), np.vecdot(powers, self.share))[..., None] + 1e-100

        beam, noise = _SHARES / load(of_beam), (1 - _SHARES) / load(of_noise)
        both = load(beam * of_beam + noise * of_noise)
        beam, noise = beam / both, noise / both
        cover = 1 + noise * (cover - 1)
        own, levels = self.levels(beam * signal / cover)
        ratio = np.minimum(own, self.decodable) / levels.max(2)
        best = ratio.argmax(0), np.arange(len(design))
        beam, noise = beam[best][:, None], noise[best][:, None]
        design = np.concatenate([design[:, :, :1] * beam**0.5, design[:, :, 1:] * noise**0.5], axis=2)
        return design, ratio[best], beam[:, 0] * signal, cover[best]
