"""The SNR that a receiver would have at any point, for fixed weights."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaygui.model.radio.propagation import fading_moments, path_amplitude, positions, wavelength
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.units import to_watts
from solvers import Array, Channels, Progress, Solution, emission

_CHUNK = 14_000
_DRAFT_WAVELENGTHS = 2000
_SHARP, _BLURRED = 1 / 3, 1 / 2
"""Fringes per sample between which point values fade into averages. Past 1/2 they would alias."""


def fringes_per_metre(dx: Array, dy: Array, distance: Array, wavelength_m: float) -> Array:
    """The finest fringes along x or y at each point, from its (relays, points) offsets to the relays.

    Two relays make fringes as fine as the wavelength over the difference of their directions.
    """
    inverse = 1 / (distance + 1e-12)
    along_x, along_y = (np.ptp(d * inverse, axis=0) for d in (dx, dy))
    return np.maximum(along_x, along_y) / wavelength_m


def _squared_sum(rows: Array) -> Array:
    return np.square(rows.sum(0), dtype=float)


class Samples(NamedTuple):
    exact: Array  # SNR at the point itself; with fading, from mean powers
    mean: Array  # the same, but averaged over fringes that the spacing cannot resolve
    peak: Array  # the same, but the most that those fringes can reach
    blurred: Array  # where `mean` and `peak` are not point values


@dataclass(frozen=True)
class Field:
    scenario: Scenario
    places: Array
    signal: Array
    noise: Array
    source_power: float

    @classmethod
    def of(cls, scenario: Scenario, channels: Channels, solution: Solution) -> "Field":
        signal, noise = emission(channels, solution)
        on = solution.powers > 0
        return cls(scenario, positions(scenario.having("relay"))[on], signal[on], noise[on], solution.source_power)

    def sample(
        self, points: Array, spacing: Array | float = 0.0, draft: bool = False, progress: Progress | None = None
    ) -> Samples:
        """The SNR at `points`, which lie `spacing` apart. A `draft` is quicker, and good to about 60 dB of depth."""
        reach = np.abs(points).max() + np.abs(self.places).max(initial=0)
        dtype = np.float32 if draft and reach < _DRAFT_WAVELENGTHS * wavelength(self.scenario) else np.float64
        size = max(_CHUNK // max(len(self.places), 1), 1)
        spacing = np.broadcast_to(spacing, points.shape)
        parts = []
        for start in range(0, len(points), size):
            if progress:
                progress(start / len(points))
            rows = slice(start, start + size)
            parts.append(self._sample(points[rows], spacing[rows], dtype))
        return Samples(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _sample(self, points: Array, spacing: Array, dtype: type) -> Samples:
        scenario = self.scenario
        noise, length = to_watts(scenario.radio.noise_dbm), wavelength(scenario)
        coherent_share, mean_power = fading_moments(scenario.propagation)
        direct = np.zeros(len(points))
        if scenario.direct_links and (sources := scenario.having("source")):
            gain = path_amplitude(scenario, np.abs(points - positions(sources)))
            direct = gain * gain * (mean_power * self.source_power / noise)
        if not len(self.places):
            return Samples(direct, direct, direct, np.zeros(len(points), bool))

        dx: Array = points.real.astype(dtype) - self.places.real.astype(dtype)[:, None]
        dy: Array = points.imag.astype(dtype) - self.places.imag.astype(dtype)[:, None]
        distance = np.sqrt(dx * dx + dy * dy)
        phase = distance * (2 * np.pi / length) - np.angle(self.signal).astype(dtype)[:, None]
        gain = path_amplitude(scenario, distance)
        size = gain * (np.abs(self.signal) / noise**0.5).astype(dtype)[:, None]
        floor = 1 + mean_power * (self.noise / noise @ np.square(gain, dtype=float)) if self.noise.any() else 1.0
        coherent = _squared_sum(size * np.cos(phase)) + _squared_sum(size * np.sin(phase))
        scattered = (size * size).sum(0).astype(float)

        def snr(power: Array) -> Array:
            return (coherent_share * power + (mean_power - coherent_share) * scattered) / floor + direct

        exact = snr(coherent)
        if coherent_share == 0 or 2 * spacing.max() / length <= _SHARP:
            return Samples(exact, exact, exact, np.zeros(len(points), bool))
        blur = np.clip((fringes_per_metre(dx, dy, distance, length) * spacing - _SHARP) / (_BLURRED - _SHARP), 0, 1)
        mean, peak = (snr(coherent + blur * (limit - coherent)) for limit in (scattered, _squared_sum(size)))
        return Samples(exact, mean, peak, blur > 0)
