"""The gains to listeners with any number of antennas, at any points."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relaygui.model.radio.propagation import antenna_gains, paths, positions, wavelength
from relaygui.model.scenario.records import Listener, Node, Scenario
from solvers import Array, Channels, FadingLaw, Imperfections, Transmission, UnknownFading


class Gains(NamedTuple):
    """The gains before fading to listeners at some points. They may have a leading axis of problems."""

    z: Array  # (points, antennas, relays)
    direct: Array | None  # (points, antennas), from the source; None if they do not hear it
    destination_z: Array | None = None  # (points, antennas), from the destination; likewise

    @classmethod
    def of(cls, gains: Array, relays: int) -> "Gains":
        """From one array, whose last axis has the senders of `heard_senders`."""
        source, destination = (gains[..., n] if n < gains.shape[-1] else None for n in (relays, relays + 1))
        return cls(gains[..., :relays], source, destination)

    def joined(self) -> Array:
        """The array that `of` takes."""
        return np.concatenate([self.z, *(part[..., None] for part in self[1:] if part is not None)], axis=-1)

    def take(self, points: Array) -> "Gains":
        """Only the points with these indices, which have the same leading axis as the gains."""
        others = (None if part is None else np.take_along_axis(part, points[..., None], -2) for part in self[1:])
        return Gains(np.take_along_axis(self.z, points[..., None, None], -3), *others)

    def sinrs(
        self, sent: Transmission, unknown: UnknownFading | None = None, imperfections: Imperfections | None = None
    ) -> Array:
        """What each point makes of `sent`, (problems, points); see `Transmission.sinrs`."""
        return sent.sinrs(self.z, self.direct, unknown, imperfections, self.destination_z)

    def mean_sinrs(self, sent: Transmission, law: FadingLaw) -> Array:
        """A quick, rough `sinrs`; see `Transmission.mean_sinrs`."""
        return sent.mean_sinrs(self.z, self.direct, law, self.destination_z)

    def strengths(self) -> Array:
        """The power gain from all the relays to each point."""
        return (np.abs(self.z) ** 2).sum((-2, -1))


def where(nodes: list[Node], moved: Mapping[str, Array]) -> Array:
    """Positions of shape (problems, nodes), or (1, nodes) if none of them is `moved`."""
    places = positions(nodes)
    if not any(node.id in moved for node in nodes):
        return places[None]
    return np.stack(np.broadcast_arrays(*(moved.get(n.id, p) for n, p in zip(nodes, places, strict=True))), 1)


def heading(listener: Listener, points: Array, relays_centre: Array | complex) -> Array:
    """The broadside direction in radians of an array at each of `points`: its own, or else towards the relays."""
    own = getattr(listener, "heading_deg", None)
    return np.angle(relays_centre - points) if own is None else np.full(np.shape(points), np.radians(own))


def antenna_offsets(scenario: Scenario, listener: Listener, points: Array, relays_centre: Array | complex) -> Array:
    """Where each antenna stands, relative to the middle of a line array at each of `points`: (..., antennas)."""
    along = (np.arange(listener.antennas) - (listener.antennas - 1) / 2) * listener.spacing_wavelengths
    return 1j * np.exp(1j * heading(listener, points, relays_centre))[..., None] * along * wavelength(scenario)


def array_gains(
    scenario: Scenario, senders: list[Node], listener: Listener, points: Array, moved: Mapping[str, Array] | None = None
) -> Array:
    """From `senders` to `listener` at each of `points`: (points, antennas, senders).

    With `moved` nodes there is a leading axis of problems, which `points` may have too.
    """
    start, offsets = where(senders, moved)[:, None, None] if moved else positions(senders), None
    if listener.antennas > 1:
        relays = scenario.having("relay")
        centre = where(relays, moved).mean(1, keepdims=True) if moved else positions(relays).mean()
        offsets = antenna_offsets(scenario, listener, points, centre)[..., None]
    gains = paths(scenario, start, points[..., None, None], offsets).gain
    return gains * antenna_gains(senders, listener)


def heard_senders(scenario: Scenario) -> list[Node]:
    """Whom a listener may hear: the relays; with direct links the source; and the destination if it can send noise."""
    sources = scenario.having("source") if scenario.direct_links else []
    jamming = scenario.having("destination") if sources and scenario.destination_is_heard else []
    return scenario.having("relay") + sources + jamming


def gains_at(scenario: Scenario, points: Array, moved: Mapping[str, Array] | None = None) -> Gains:
    """The gains to someone of the areas at each of `points`; see `array_gains`."""
    gains = array_gains(scenario, heard_senders(scenario), scenario.area_listener, points, moved)
    return Gains.of(gains, len(scenario.having("relay")))


def with_listeners(scenario: Scenario, channels: Channels, gains: Gains) -> Channels:
    """`channels` with a further eavesdropper for each point of `gains`."""
    *batch, points, antennas, relays = gains.z.shape
    if not points:
        return channels
    counts = [node.antennas for node in scenario.having("eavesdropper")]
    rows = sum(counts)

    def extended(own: Array | None, more: Array | None) -> Array | None:
        return None if own is None or more is None else np.concatenate([own[..., :rows], more.reshape(*batch, -1)], -1)

    counts += [antennas] * points
    return replace(
        channels,
        z=np.concatenate([channels.z[..., :rows, :], gains.z.reshape(*batch, -1, relays)], axis=-2),
        direct_z=extended(channels.direct_z, gains.direct),
        destination_z=extended(channels.destination_z, gains.destination_z),
        antennas=tuple(counts) if max(counts) > 1 else None,
    )


def described(listener: Listener) -> str:
    """For a caption, such as "a listener with 4 antennas of 6 dB gain"."""
    antennas = "one antenna" if listener.antennas == 1 else f"{listener.antennas} antennas"
    who = f"a listener like {listener.name}," if isinstance(listener, Node) else "a listener"
    return f"{who} with {antennas}" + (f" of {listener.gain_db:g} dB gain" if listener.gain_db else "")
