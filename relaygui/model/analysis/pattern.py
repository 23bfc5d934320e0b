"""The beam pattern: SNR around the relays' centre, cut at the receivers' own ranges."""

from dataclasses import dataclass

import numpy as np

from relaygui.model.analysis.result import Result
from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.scenario.records import Role
from relaygui.model.scenario.units import to_db
from solvers import Array

_SAMPLES_PER_LOBE = 8
_FEWEST, _MOST = 360, 1440
_CLOSING_IN = np.array([-0.4, -0.1, -0.02, 0.02, 0.1, 0.4])
_BUDGET = 100_000
"""Samples times relays in one cut."""


@dataclass(frozen=True)
class Cut:
    """`averaged` marks the samples that are local means, because lobes there are finer than the spacing."""

    role: Role
    name: str
    range_m: float
    bearing_deg: Array
    snr_db: Array
    averaged: Array


@dataclass(frozen=True)
class Marker:
    """A receiver's actual SNR, with its own fading."""

    role: Role
    name: str
    bearing_deg: float
    snr_db: float


@dataclass(frozen=True)
class Pattern:
    cuts: list[Cut]
    markers: list[Marker]
    mean_power: bool


def beam_pattern(result: Result, draft: bool = False) -> Pattern:
    """Cuts through the destination and the eavesdropper that hears most. Both include every exact bearing.

    A `draft`, for the screen, is exact only to the depth that a plot can show.
    """
    scenario, solution = result.scenario, result.solution
    relays = positions(scenario.having("relay"))
    centre = relays.mean()
    places = positions(scenario.having("destination") + scenario.having("eavesdropper"))
    offsets = np.append(places, [result.zone.worst_point] if result.zone else []) - centre
    names = [scenario.having("destination")[0].name, *result.listeners()]
    snr_db = to_db(np.append(solution.destination_snr, solution.eavesdropper_snrs))
    bearings = np.angle(offsets, deg=True)
    markers = [
        Marker("eavesdropper" if n else "destination", name, float(bearings[n]), float(snr_db[n]))
        for n, name in enumerate(names)
    ]

    extent = np.abs(relays - centre).max()
    lobes = 4 * np.pi * extent / wavelength(scenario)
    count = int(max(min(lobes * _SAMPLES_PER_LOBE, _MOST, _BUDGET // len(relays)), _FEWEST))
    step = 360 / count
    through = [0, 1 + int(solution.eavesdropper_snrs.argmax())][: len(names)]
    # A null is a notch far narrower than a lobe, so close in on each cut's own receiver.
    near = (bearings[through, None] + step * _CLOSING_IN).clip(-180, 180).ravel()
    angles, origin = np.unique(np.concatenate([bearings, near, np.arange(count + 1) * step - 180]), return_index=True)
    radii = np.abs(offsets[through, None])
    spacing = radii * np.radians(step) * (origin >= len(bearings))
    if count >= _SAMPLES_PER_LOBE * lobes - 1 and radii.min() > 2 * extent:
        spacing *= 0  # Every lobe is resolved, so there is nothing to average.
    points = centre + radii * np.exp(1j * np.radians(angles))
    samples = result.field.sample(points.ravel(), spacing.ravel(), draft)
    levels, averaged = to_db(samples.mean).reshape(points.shape), samples.blurred.reshape(points.shape)
    cuts = [
        Cut(markers[index].role, names[index], float(radii[row, 0]), angles, levels[row], averaged[row])
        for row, index in enumerate(through)
    ]
    return Pattern(cuts, markers, scenario.propagation.is_random)
