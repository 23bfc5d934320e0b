"""The beam pattern: SNR around the relays' centre, cut at the receivers' own ranges."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from relaygui.model.maps.slots import is_unheard, named_slot, sent_in
from relaygui.model.radio.field import Field, Samples, other_senders
from relaygui.model.radio.listeners import Gains, gains_at
from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.scenario.figure import TimeSlot
from relaygui.model.scenario.records import Listener, Role
from relaygui.model.scenario.units import to_db
from relaygui.model.solving.result import Result
from solvers import Array, Transmission, array_sinr

_SAMPLES_PER_LOBE = 8
_FEWEST, _MOST = 360, 1440
_CLOSING_IN = np.array([-0.4, -0.1, -0.02, 0.02, 0.1, 0.4])
_BUDGET = 100_000
"""Samples times relays in one cut."""
_SECTOR_FEWEST, _SECTOR_MOST, _SECTOR_BUDGET = 720, 8000, 2_000_000


@dataclass(frozen=True)
class Cut:
    """`averaged` marks the samples that are local means, because lobes there are finer than the spacing.

    With artificial noise `snr_db` is the SINR, and `noise_db` is that noise alone over the thermal noise.
    """

    role: Role
    name: str
    range_m: float
    bearing_deg: Array
    snr_db: Array
    averaged: Array
    noise_db: Array | None
    through_deg: float  # the bearing of its receiver
    listener: Listener  # whose antennas it is for


@dataclass(frozen=True)
class Marker:
    """A receiver's actual SNR, with its own fading. With errors and no fading, it is from mean powers like the cuts."""

    role: Role
    name: str
    bearing_deg: float
    snr_db: float


@dataclass(frozen=True)
class Pattern:
    """`lobe_deg` is the width of the finest lobes. With a `sector`, bearings lie in it and may pass 180.

    `slot` is None unless there are two to choose from.
    """

    cuts: list[Cut]
    markers: list[Marker]
    mean_power: bool
    result: Result
    lobe_deg: float
    sector: tuple[float, float] | None = None
    slot: TimeSlot | None = None


def _sampled(
    field_of: Callable[[Listener], Field], listeners: list[Listener], points: Array, spacing: Array, draft: bool
) -> Samples:
    """Each row of `points` for its listener, one after the other. Alike listeners share one pass, which is quicker."""
    if all(one.antennas == 1 and one.gain_db == listeners[0].gain_db for one in listeners):
        return field_of(listeners[0]).sample(points.ravel(), spacing.ravel(), draft)
    rows = [field_of(one).sample(points[n], spacing[n], draft) for n, one in enumerate(listeners)]
    return Samples(*map(np.concatenate, zip(*rows, strict=True)))


def _receivers(result: Result, slot: TimeSlot) -> Array:
    """The SINRs of the destination, the eavesdroppers and the areas' worst point."""
    solution, channels, known, sent = result.solution, result.channels, result.known, sent_in(result, slot)
    if slot == "both":
        return np.append(solution.destination_snr, solution.eavesdropper_snrs)
    if is_unheard(result, slot):
        return np.zeros(1 + len(solution.eavesdropper_snrs))
    ends = np.cumsum([0, *(node.antennas for node in result.scenario.having("eavesdropper"))])
    sinrs = [_at_destination(result, sent)]
    for start, end in pairwise(ends):
        others = (
            None if part is None else part[None, start:end] for part in (channels.direct_z, channels.destination_z)
        )
        sinrs.append(Gains(channels.z[None, start:end], *others).sinrs(sent, known.nodes)[0])
    if result.zone:
        sinrs.append(gains_at(result.scenario, np.array([result.zone.worst_point])).sinrs(sent, known.areas)[0])
    return np.concatenate(sinrs)


def _at_destination(result: Result, sent: Transmission) -> Array:
    """Its SINR in the one slot of `sent`. It hears nothing while it sends noise, and removes that noise afterwards."""
    (slot,), channels = sent.slots, result.channels
    if slot.destination_noise is not None:
        return np.zeros(1)
    scale = channels.noise**-0.5
    direct = None if channels.direct_h is None else np.reshape(channels.direct_h * scale, (1, 1, 1))
    return array_sinr([slot._replace(echo=None)], channels.h[None, None, None] * scale, direct)[0]


def beam_pattern(
    result: Result, draft: bool = False, sector: tuple[float, float] | None = None, slot: TimeSlot = "both"
) -> Pattern:
    """Cuts through the destination and the eavesdropper that hears most. Both include every exact bearing.

    Each is for the antennas of its own receiver. With a `slot` of "first" or "second", only that one is heard.

    A `draft`, for the screen, is exact only to the depth that a plot can show. A `sector`, in degrees, is sampled
    more densely, and keeps only the markers that lie in it. Both are for plots, and hold the values at their very
    bearings. Otherwise the cuts are for a table, and hold local means where the samples cannot resolve the lobes.
    """
    scenario, solution, sent = result.scenario, result.solution, sent_in(result, slot)
    field_of = partial(Field.of, scenario, sent, result.known.mean_law, draft=result.draft)
    relays = positions(scenario.having("relay"))
    centre = relays.mean()
    nodes = scenario.having("destination") + scenario.having("eavesdropper")
    places, listeners = positions(nodes), [*nodes, scenario.area_listener]
    offsets = np.append(places, [result.zone.worst_point] if result.zone else []) - centre
    names = [scenario.having("destination")[0].name, *result.listeners()]
    names[len(places) :] = ["worst point"] if result.zone else []
    snr_db = to_db(_receivers(result, slot))
    bearings = np.angle(offsets, deg=True)
    first, last = sector or (-180, 180)
    if sector:
        bearings -= 360 * np.floor((bearings - first) / 360)
    markers = [
        Marker("eavesdropper" if n else "destination", name, float(bearings[n]), float(snr_db[n]))
        for n, name in enumerate(names)
    ]

    extent = np.abs(relays - centre).max()
    if slot == "both" and len(others := other_senders(scenario, sent.slots)) > 1:
        extent += np.abs(positions(others) - centre).max()  # The source and the destination make fringes too.
    lobe_deg = 360 / max(float(4 * np.pi * extent / wavelength(scenario)), 1)
    lobes = (last - first) / lobe_deg
    fewest, most, budget = (_SECTOR_FEWEST, _SECTOR_MOST, _SECTOR_BUDGET) if sector else (_FEWEST, _MOST, _BUDGET)
    if result.draft and any(listener.antennas > 1 for listener in listeners):
        most //= 2
    count = int(max(min(lobes * _SAMPLES_PER_LOBE, most, budget // len(relays)), fewest))
    step = (last - first) / count
    through = [0, 1 + int(solution.eavesdropper_snrs.argmax())][: len(names)]
    # A null is a notch far narrower than a lobe, so close in on each cut's own receiver.
    near = (bearings[through, None] + step * _CLOSING_IN).clip(first, last).ravel()
    exact = bearings[bearings <= last]
    angles, origin = np.unique(np.concatenate([exact, near, np.arange(count + 1) * step + first]), return_index=True)
    radii = np.abs(offsets[through, None])
    spacing = radii * np.radians(step) * (origin >= len(exact))
    resolved = count >= _SAMPLES_PER_LOBE * lobes - 1 and radii.min() > 2 * extent
    if resolved or draft or sector:
        spacing *= 0
    points = centre + radii * np.exp(1j * np.radians(angles))
    samples = _sampled(field_of, [listeners[index] for index in through], points, spacing, draft)
    levels, averaged = to_db(samples.mean).reshape(points.shape), samples.blurred.reshape(points.shape)
    noise = to_db(samples.noise).reshape(points.shape) if samples.noise.any() else [None] * len(through)
    cuts = []
    for row, index in enumerate(through):
        marker, radius = markers[index], float(radii[row, 0])
        name = "the worst point" if index == len(places) else marker.name
        curve = angles, levels[row], averaged[row], noise[row]
        cuts.append(Cut(marker.role, name, radius, *curve, marker.bearing_deg, listeners[index]))
    fades = result.known.areas is not None
    if scenario.imperfections.has_errors and not fades:
        # The error-free SNR would show a null that the errors fill in.
        on_cuts = {n: np.interp(bearings[n], angles, level) for n, level in zip(through, levels, strict=True)}
        for n, marker in enumerate(markers):
            if not n and result.sent.scheme.destination_sends:
                continue  # Its cut is for a listener who cannot remove the destination's noise.
            place = centre + offsets[n : n + 1]
            mean_db = on_cuts[n] if n in on_cuts else to_db(field_of(listeners[n]).sample(place).exact[0])
            markers[n] = replace(marker, snr_db=float(mean_db))
    markers = [marker for marker in markers if marker.bearing_deg <= last]
    return Pattern(cuts, markers, fades, result, lobe_deg, sector, named_slot(result, slot))
