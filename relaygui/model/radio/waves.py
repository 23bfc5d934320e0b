"""The powers that arrive at many points, from the relays together or from one other sender. It is built for speed."""

from functools import cached_property

import numpy as np

from relaygui.model.radio.propagation import Paths
from solvers import Array

SHARP, BLURRED = 1 / 3, 1 / 2
"""Fringes per sample between which point values fade into averages. Past 1/2 they would alias."""


def fringes_per_metre(offset: Array, distance: Array, wavelength_m: float) -> Array:
    """The finest fringes along x or y at each point, from its (senders, points) offsets to the senders.

    Two senders make fringes as fine as the wavelength over the difference of their directions.
    """
    inverse = 1 / (distance + 1e-12)
    along_x, along_y = (np.ptp(part * inverse, axis=0) for part in (offset.real, offset.imag))
    return np.maximum(along_x, along_y) / wavelength_m


def blur_of(fringes: Array) -> Array:
    """How far a sample fades from its point value to an average, from 0 to 1, with so many fringes per sample."""
    return np.clip((fringes - SHARP) / (BLURRED - SHARP), 0, 1)


class Waves:
    """The links from some `senders` to some points, in real arithmetic and the links' own precision.

    `steady_power` and `mean_power` are the moments of the fading factor, as `FadingLaw.moments` gives them.
    """

    def __init__(self, links: Paths, senders: slice, steady_power: float, mean_power: float) -> None:
        links = Paths(links.offset[senders], links.distance[senders], links.amplitude[senders], links.wavelength_m)
        self._links, self._steady, self._mean = links, steady_power, mean_power
        self.gains = np.square(links.amplitude, dtype=float)

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        links = self._links
        phase = links.distance * (2 * np.pi / links.wavelength_m)
        return links.amplitude * np.cos(phase), links.amplitude * np.sin(phase)

    def fringes_per_metre(self) -> Array:
        return fringes_per_metre(self._links.offset, self._links.distance, self._links.wavelength_m)

    def _arriving(self, streams: Array) -> tuple[Array, Array]:
        """The real and imaginary parts of sum(stream * amplitude * exp(-1j * phase))."""
        cosine, sine = self._parts
        re, im = streams.real.astype(cosine.dtype), streams.imag.astype(cosine.dtype)
        return re @ cosine + im @ sine, im @ cosine - re @ sine

    def amplitudes(self, streams: Array) -> Array:
        """The complex amplitudes before fading, (streams, points), of `streams`, (streams, senders)."""
        re, im = self._arriving(streams)
        return re.astype(float) + 1j * im

    def power(self, streams: Array, blur: Array | None, in_phase: bool = False) -> Array:
        """The mean power of `streams`, as one row. With `blur`, two more: averaged over fringes, and at their top.

        At the top a message adds up `in_phase`. Noise is left as it is, or every pixel would be its null.
        """
        re, im = self._arriving(streams)
        steady = (np.square(re, dtype=float) + np.square(im, dtype=float)).sum(0)
        scattered, kinds = (np.abs(streams) ** 2).sum(0) @ self.gains, [steady]
        if blur is not None:
            amplitude = self._links.amplitude
            top = np.square(np.abs(streams[0]).astype(re.dtype) @ amplitude, dtype=float) if in_phase else steady
            kinds += [steady + blur * (scattered - steady), steady + blur * (top - steady)]
        return self._steady * np.array(kinds) + (self._mean - self._steady) * scattered
