"""The SINR that a receiver would have at any point, for fixed weights and noise."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaygui.model.radio.propagation import fading_moments, paths, positions, wavelength
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.units import to_watts
from solvers import METHODS, Array, Channels, Progress, Solution, emission

_CHUNK = 14_000
_CHUNK_WITH_WALLS = 80_000
_DRAFT_WAVELENGTHS = 2000
_SHARP, _BLURRED = 1 / 3, 1 / 2
"""Fringes per sample between which point values fade into averages. Past 1/2 they would alias."""


def fringes_per_metre(offset: Array, distance: Array, wavelength_m: float) -> Array:
    """The finest fringes along x or y at each point, from its (relays, points) offsets to the relays.

    Two relays make fringes as fine as the wavelength over the difference of their directions.
    """
    inverse = 1 / (distance + 1e-12)
    along_x, along_y = (np.ptp(part * inverse, axis=0) for part in (offset.real, offset.imag))
    return np.maximum(along_x, along_y) / wavelength_m


class Samples(NamedTuple):
    exact: Array  # SINR at the point itself; with fading, from mean powers
    mean: Array  # the same, but averaged over fringes that the spacing cannot resolve
    peak: Array  # the same, but the most that those fringes can reach
    blurred: Array  # where `mean` and `peak` are not point values
    noise: Array  # artificial noise over the receiver's own, averaged like `mean`


@dataclass(frozen=True)
class Field:
    """The relays that transmit. Amplitudes and powers are relative to a receiver's own noise."""

    scenario: Scenario
    places: Array
    streams: Array  # (1 + noise streams, relays): the message, then each stream of artificial noise
    forwarded: Array  # AF: the power of each relay's own noise
    source_power: float
    source_is_jammed: bool  # whether the relays' noise falls in the source's time slot
    coherent_share: float
    mean_power: float

    @classmethod
    def of(cls, scenario: Scenario, channels: Channels, solution: Solution) -> "Field":
        signal, forwarded = emission(channels, solution)
        method, on, noise = METHODS[solution.method], solution.powers > 0, to_watts(scenario.radio.noise_dbm)
        coherent_share, mean_power = fading_moments(scenario.propagation)
        return cls(
            scenario,
            positions(scenario.having("relay"))[on],
            np.vstack([signal, solution.noise_weights.T])[:, on] / noise**0.5,
            forwarded[on] / noise,
            solution.source_power / noise,
            method.relaying == "jam",
            0.0 if method.unknown_fading else coherent_share,
            mean_power,
        )

    def sample(
        self, points: Array, spacing: Array | float = 0.0, draft: bool = False, progress: Progress | None = None
    ) -> Samples:
        """The SINR at `points`, which lie `spacing` apart. A `draft` is quicker, and good to about 60 dB of depth."""
        reach = np.abs(points).max() + np.abs(self.places).max(initial=0)
        rough = draft and reach < _DRAFT_WAVELENGTHS * wavelength(self.scenario)
        points = points.astype(np.complex64 if rough else complex, copy=False)
        size = max((_CHUNK_WITH_WALLS if self.scenario.walls else _CHUNK) // max(len(self.places), 1), 1)
        spacing = np.broadcast_to(spacing, points.shape)
        parts = []
        for start in range(0, len(points), size):
            if progress:
                progress(start / len(points))
            rows = slice(start, start + size)
            parts.append(self._sample(points[rows], spacing[rows]))
        return Samples(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _direct(self, points: Array) -> Array:
        sources = self.scenario.having("source")
        if not (self.scenario.direct_links and sources):
            return np.zeros(len(points))
        amplitude = paths(self.scenario, positions(sources).astype(points.dtype), points).amplitude
        return np.square(amplitude, dtype=float) * (self.mean_power * self.source_power)

    def _sample(self, points: Array, spacing: Array) -> Samples:
        direct, nowhere = self._direct(points), np.zeros(len(points), bool)
        if not len(self.places):
            return Samples(direct, direct, direct, nowhere, np.zeros(len(points)))
        links = paths(self.scenario, self.places.astype(points.dtype)[:, None], points)
        amplitude, real = links.amplitude, links.amplitude.dtype
        # Each stream arrives as sum(stream * amplitude * exp(-1j * phase)); real products are quicker.
        phase = links.distance * (2 * np.pi / links.wavelength_m)
        cosine, sine = amplitude * np.cos(phase), amplitude * np.sin(phase)
        re, im = self.streams.real.astype(real), self.streams.imag.astype(real)
        coherent = np.square(re @ cosine + im @ sine, dtype=float) + np.square(im @ cosine - re @ sine, dtype=float)
        gains = np.square(amplitude, dtype=float)
        scattered = np.abs(self.streams) ** 2 @ gains
        floor = 1 + self.mean_power * (self.forwarded @ gains)

        def faded(power: Array) -> Array:
            return self.coherent_share * power + (self.mean_power - self.coherent_share) * scattered

        def sinr(heard: Array) -> Array:
            below = floor + heard[1:].sum(0)
            return (heard[0] + direct) / below if self.source_is_jammed else heard[0] / below + direct

        heard = faded(coherent)
        exact = sinr(heard)
        if self.coherent_share == 0 or 2 * spacing.max() / links.wavelength_m <= _SHARP:
            return Samples(exact, exact, exact, nowhere, heard[1:].sum(0))
        fringes = fringes_per_metre(links.offset, links.distance, links.wavelength_m) * spacing
        blur = np.clip((fringes - _SHARP) / (_BLURRED - _SHARP), 0, 1)
        averaged = faded(coherent + blur * (scattered - coherent))
        # At worst the message adds up in phase. The noise is left as it is, or every pixel would be its null.
        in_phase = np.square(np.abs(self.streams[0]).astype(real) @ amplitude, dtype=float)
        coherent[0] += blur * (in_phase - coherent[0])
        return Samples(exact, sinr(averaged), sinr(faded(coherent)), blur > 0, averaged[1:].sum(0))
