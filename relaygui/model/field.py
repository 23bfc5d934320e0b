"""The SNR that a receiver would have at any point, for fixed weights."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relaygui.model.propagation import fading_moments, path_amplitude, positions, wavelength
from relaygui.model.scenario import Scenario
from relaygui.model.units import to_watts
from solvers import Channels, Solution, emission
from solvers.inputs import Array
from solvers.problem import Progress

_CHUNK = 30_000
_SHARP, _BLURRED = 1 / 3, 1 / 2
"""Fringes per sample between which point values fade into averages. Past 1/2 they would alias."""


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
        self,
        points: Array,
        spacing: Array | float = 0.0,
        precise: bool = False,
        progress: Progress | None = None,
    ) -> Samples:
        """The SNR at `points`, which lie `spacing` apart. Unless `precise`, it is good to about 120 dB of depth."""
        size = max(_CHUNK // max(len(self.places), 1), 1)
        spacing = np.broadcast_to(spacing, points.shape)
        parts = []
        for start in range(0, len(points), size):
            if progress:
                progress(start / len(points))
            rows = slice(start, start + size)
            parts.append(self._sample(points[rows], spacing[rows], np.float64 if precise else np.float32))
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

        offset = points - self.places[:, None]
        distance = np.abs(offset)
        turns = distance / length - (np.angle(self.signal) / (2 * np.pi))[:, None]
        phase = (turns - np.rint(turns)).astype(dtype) * (2 * np.pi)
        gain = path_amplitude(scenario, distance) / noise**0.5
        size = gain * np.abs(self.signal)[:, None]
        floor = 1 + mean_power * (self.noise @ (gain * gain)) if self.noise.any() else 1.0
        coherent = (size * np.cos(phase)).sum(0) ** 2 + (size * np.sin(phase)).sum(0) ** 2
        scattered = (size * size).sum(0)

        def snr(power: Array) -> Array:
            return (coherent_share * power + (mean_power - coherent_share) * scattered) / floor + direct

        exact = snr(coherent)
        if coherent_share == 0 or not spacing.any():
            return Samples(exact, exact, exact, np.zeros(len(points), bool))
        # Two relays make fringes as fine as the wavelength over the difference of their directions.
        inverse = 1 / (distance + 1e-12)
        spread = np.maximum(np.ptp(offset.real * inverse, axis=0), np.ptp(offset.imag * inverse, axis=0))
        blur = np.clip((spread * spacing / length - _SHARP) / (_BLURRED - _SHARP), 0, 1)
        mean, peak = (snr(coherent + blur * (limit - coherent)) for limit in (scattered, size.sum(0) ** 2))
        return Samples(exact, mean, peak, blur > 0)
