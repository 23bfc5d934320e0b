"""A design from mean powers and without draws. The ascent starts from it.

If a link's random factor `f` has `steady = |E f|^2` and `scatter = E |f|^2 - steady`, a row of gains `c` receives
`steady |c w|^2 + scatter sum(|c w|^2)` on average. For a quantile, the scatter that hurts counts several times over.

The design starts as a matched beam with even null-space noise. At an optimum, each of the beam and the noise obeys
`(harm + diag(prices)) X = use X`, where `harm` and `use` are weighted covariances of the receivers for which more of it
lowers or raises the rate. A few damped steps follow that equation, while the prices of the relays' power and the
listeners' weights adapt. The best design on the way is kept.
"""

from dataclasses import replace

import numpy as np

from solvers.fading.law import FadingLaw
from solvers.imperfections import Imperfections
from solvers.inputs import Array
from solvers.listeners import nodes_of
from solvers.noise.links import Links
from solvers.noise.null import beam_and_noise
from solvers.problem import TINY, Problem, abs2, row_powers

_SIGNAL_SHARES = 1 / (1 + np.exp([12, 10, 8, 6.5, 5, 3.5, 2.2, 1, 0, -1, -2.5, -4]))
_STEPS, _DAMPING = 8, 0.6


def draft(problem: Problem, errors: Imperfections, fading: FadingLaw | None, area_fading: FadingLaw | None) -> Array:
    """Designs (B, M, 1 + M), the weights and then the noise, in units of each relay's largest amplitude."""
    means = MeanPowers(problem, errors, fading, area_fading)
    (beam, noise), unit = beam_and_noise(problem), problem.cap[:, :, None] + TINY
    design = best = means.best_split(beam[:, :, None] / unit, noise / unit)
    highest, focus, prices = np.zeros(len(problem)), np.ones(1), None
    for step in range(_STEPS + 1):
        signal, cover = means.received(design)
        own, levels = means.levels(signal / cover)
        loudest = levels.max(1, keepdims=True)
        ratio = np.minimum(own, means.decodable) / loudest[:, 0]
        best, highest = np.where((ratio > highest)[:, None, None], design, best), np.fmax(highest, ratio)
        if step < _STEPS:
            focus = focus * (levels / loudest) ** 1.5
            focus = focus / focus.sum(1, keepdims=True) + 0.02 / focus.shape[1]
            by_signal = np.column_stack([1 / own, (focus / levels)[:, means.owners]]) / cover
            design, prices = means.stepped(design, by_signal, by_signal * signal / cover, cover[:, 0], prices)
    return best


class MeanPowers:
    """B problems as mean powers. Row 0 is the destination. The antennas of a listener add their SINRs."""

    def __init__(
        self, problem: Problem, errors: Imperfections, fading: FadingLaw | None, area_fading: FadingLaw | None
    ) -> None:
        links, rows, node_rows = Links.relaying(problem), problem.eavesdroppers, nodes_of(problem).eavesdroppers
        laws = [replace(errors, estimate_error_z=errors.estimate_error_h).as_fading(None)]
        laws += [errors.as_fading(fading), errors.as_fading(area_fading)]
        steady, power = np.repeat([law.moments() for law in laws], [1, node_rows, rows - node_rows], axis=0).T
        nats, scatter = -np.log1p(-errors.non_outage), np.maximum(power - steady, 0)
        # The destination's steady gains may not vanish, or the beam would have nothing to aim at.
        steady[0] = max(steady[0], 1e-3)
        self._gains, spread = links.signal * np.sqrt(steady)[:, None], scatter[:, None] * abs2(links.signal)
        self._signal_spread, self._noise_spread = 1.5 * nats * spread, spread
        self._signal_spread[:, 0] = 0
        self._noise_spread[:, 0] *= nats
        self._direct = links.base - 1
        self._direct[:, 1:] *= (steady + nats * scatter)[1:]
        counts = (rows,) if problem.colluding else problem.antennas or (1,) * rows
        self.owners, self._firsts = np.repeat(np.arange(len(counts)), counts), np.cumsum((1, *counts[:-1]))
        self.decodable, self.share, self._nats = links.decodable, links.share, nats

    def received(self, design: Array) -> tuple[Array, Array]:
        """The power of the message, and 1 plus that of the noise, at each row."""
        heard = self._gains @ design
        signal = abs2(heard[:, :, 0]) + (self._signal_spread @ abs2(design[:, :, :1]))[:, :, 0]
        covariance = design[:, :, 1:] @ design[:, :, 1:].conj().mT
        scattered = np.vecdot(self._noise_spread, np.diagonal(covariance, 0, 1, 2).real[:, None])
        # Noise fades too. As `1 / spiky` equal Rayleigh streams, it is worth this much steady noise at the quantile.
        spiky = np.vecdot(self._noise_spread @ abs2(covariance), self._noise_spread) / (scattered**2 + TINY) + 1e-9
        scattered[:, 1:] *= (self._nats * spiky / np.expm1(self._nats * spiky))[:, 1:]
        return signal, 1 + row_powers(heard[:, :, 1:]) + scattered

    def levels(self, sinrs: Array) -> tuple[Array, Array]:
        """1 plus the SINR over both slots, of the destination and of each listener."""
        both = sinrs + self._direct
        return 1 + both[..., 0], 1 + np.add.reduceat(both, self._firsts, axis=-1)

    def best_split(self, beam: Array, noise: Array) -> Array:
        signal, cover = self.received(np.concatenate([beam, noise], axis=2))
        shares = _SIGNAL_SHARES[:, None, None]
        own, levels = self.levels(shares * signal / (1 + (1 - shares) * (cover - 1)))
        share = shares[(np.minimum(own, self.decodable) / levels.max(2)).argmax(0)]
        return np.concatenate([beam * share**0.5, noise * (1 - share) ** 0.5], axis=2)

    def responses(
        self, design: Array, by_signal: Array, by_noise: Array, prices: Array | None, thrift: float = 1.0
    ) -> tuple[Array, Array, Array]:
        """The beam and the noise that solve the equation above, and its prices. `thrift` scales the first prices.

        `by_signal` and `by_noise` say how much each row's powers move the rate.
        """
        beam, noise, h = design[:, :, :1], design[:, :, 1:], self._gains[:, :1]
        identity = np.eye(h.shape[2])

        def covariance(rows: slice, weights: Array, spread: Array) -> Array:
            gains, weights = self._gains[:, rows], weights[:, None, rows]
            return (gains.conj().mT * weights) @ gains + (weights @ spread[:, rows]) * identity

        def priced(harm: Array, pull: Array) -> Array:
            assert prices is not None
            floor = 1e-12 * np.trace(harm, axis1=1, axis2=2).real[:, None] + 1e-100
            return np.linalg.solve(harm + (prices + floor)[:, None] * identity, pull)

        use = covariance(np.s_[1:], by_noise, self._noise_spread) @ noise
        if prices is None:
            worth = np.vecdot(noise, use).real.sum(1) + 1e-3
            prices = (worth / (row_powers(design).sum(1) + 1e-100))[:, None] * np.full(h.shape[2], thrift)
        pull = h.conj().mT * (by_signal[:, :1, None] * (h @ beam))
        new_beam = priced(covariance(np.s_[1:], by_signal, self._signal_spread), pull)
        return new_beam, priced(covariance(np.s_[:1], by_noise, self._noise_spread), use), prices

    def stepped(
        self, design: Array, by_signal: Array, by_noise: Array, own_cover: Array, prices: Array | None
    ) -> tuple[Array, Array]:
        """The next design and prices."""
        noise, h = design[:, :, 1:], self._gains[:, :1]
        new_beam, new_noise, prices = self.responses(design, by_signal, by_noise, prices)
        # The noise's power overshoots, so it goes only part of the way.
        growth = (row_powers(new_noise).sum(1) + TINY) / (row_powers(noise).sum(1) + TINY)
        new_noise *= growth[:, None, None] ** -0.3
        design = design + _DAMPING * (np.concatenate([new_beam, new_noise], axis=2) - design)
        # More signal than the weakest relay can decode only leaks.
        sinr = abs2(h @ design[:, :, :1])[:, 0, 0] / own_cover + TINY
        design[:, :, 0] *= np.sqrt(np.clip((self.decodable - 1 - self._direct[:, 0]) / sinr, 1e-12, 1))[:, None]
        powers = row_powers(design)
        loads = np.maximum(powers, np.vecdot(powers, self.share)[:, None])
        return design / np.sqrt(np.maximum(loads, 1))[:, :, None], prices * np.clip(loads, 0.25, 4) ** 0.5
