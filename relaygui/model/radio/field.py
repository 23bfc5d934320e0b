"""The SINR that a receiver would have at any point, for fixed weights and noise."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from relaygui.model.radio.listeners import antenna_offsets
from relaygui.model.radio.propagation import antenna_gains, paths, positions, wavelength
from relaygui.model.radio.waves import BLURRED, SHARP, Waves, blur_of, fringes_per_metre
from relaygui.model.scenario.records import Listener, Node, Scenario
from relaygui.model.scenario.units import to_watts
from solvers import Array, FadingLaw, Progress, Slot, Transmission, array_sinr

_CHUNK = 14_000
_CHUNK_WITH_WALLS = 80_000
_ARRAY_DRAWS, _DRAFT_ARRAY_DRAWS = 6, 2
_DRAFT_WAVELENGTHS = 2000


def other_senders(scenario: Scenario, slots: list[Slot]) -> list[Node]:
    """Whom a listener hears besides the relays: the source, and after it the destination if that sends noise."""
    if not (scenario.direct_links and (sources := scenario.having("source"))):
        return []
    jams = any(slot.destination_noise is not None for slot in slots)
    return sources + scenario.having("destination") if jams else sources


def _sending(slot: Slot) -> list[Array]:
    """For each kind of thing that the relays send in this slot of one design, which of them send it."""
    parts = slot.message, slot.noise, slot.forwarded, slot.echo
    return [part[0].reshape(part.shape[1], -1).any(1) for part in parts if part is not None]


class _Heard(NamedTuple):
    """The powers in one slot, each with the rows of `Waves.power`."""

    signal: Array
    noise: Array | float  # the relays' artificial noise
    floor: Array | float  # all noise that is this slot's alone, the receiver's included
    shared: Array | float  # the destination's noise


class Samples(NamedTuple):
    exact: Array  # SINR at the point itself; with fading, from mean powers
    mean: Array  # the same, but averaged over fringes that the spacing cannot resolve
    peak: Array  # the same, but the most that those fringes can reach
    blurred: Array  # where `mean` and `peak` are not point values
    noise: Array  # artificial noise over the receiver's own, summed over the slots and averaged like `mean`


@dataclass(frozen=True)
class Field:
    """A design's slots, without the relays that are silent. Amplitudes and powers are relative to receiver noise."""

    scenario: Scenario
    listener: Listener
    places: Array
    others: Array  # the places of `other_senders`
    slots: list[Slot]  # those that the listener hears, without an axis of problems
    steady_power: float  # of the fading factor, as `FadingLaw.moments` gives them
    mean_power: float

    @classmethod
    def of(
        cls, scenario: Scenario, sent: Transmission, law: FadingLaw | None, listener: Listener, draft: bool = False
    ) -> "Field":
        """What `listener` would hear. With a fading `law`, the SINR is that of the mean powers.

        For a `draft` design, an array's means come from fewer draws.
        """
        relays, noise = scenario.having("relay"), to_watts(scenario.radio.noise_dbm)
        others = other_senders(scenario, sent.slots)
        heard = [slot for slot in sent.slots if others or slot.message is not None]
        on = np.any([np.zeros(len(relays), bool), *(part for slot in heard for part in _sending(slot))], axis=0)
        size = np.broadcast_to(antenna_gains(relays, listener), on.shape)[on] / noise**0.5
        from_source, from_destination = (
            np.sum(antenna_gains(scenario.having(role), listener)) ** 2 / noise for role in ("source", "destination")
        )
        slots = [
            Slot(
                None if slot.source_power is None else slot.source_power[0] * from_source,
                None if slot.message is None else slot.message[0, on] * size,
                None if slot.noise is None else slot.noise[0, on] * size[:, None],
                None if slot.forwarded is None else slot.forwarded[0, on] * size**2,
                None if slot.destination_noise is None else slot.destination_noise[0] * from_destination,
                None if slot.echo is None else slot.echo[0, on] * size,
            )
            for slot in heard
        ]
        draws = _DRAFT_ARRAY_DRAWS if draft else _ARRAY_DRAWS
        kind = cls if listener.antennas == 1 else partial(ArrayField, law=law, draws=draws)
        moments = law.moments() if law else (1.0, 1.0)
        return kind(scenario, listener, positions(relays)[on], positions(others), slots, *moments)

    @property
    def cancels(self) -> bool:
        """Whether the destination's noise is heard in two slots, so that one can be set against the other."""
        return len(self.slots) == 2 and len(self.others) == 2

    def noisy_slots(self) -> "list[Field]":
        """For each slot in which the relays send noise, a field of that noise alone. Its nulls let a listener in."""
        silence, nobody = np.zeros(len(self.places), complex), self.others[:0]
        return [replace(self, others=nobody, slots=[Slot(message=silence, noise=one)]) for one in self._noise_streams()]

    def _noise_streams(self) -> list[Array]:
        """The relays' noise, (relays, streams), in each slot that has some: their own, and the destination's."""
        parts = [[part for part in (slot.noise, slot.echo) if part is not None] for slot in self.slots]
        return [np.column_stack(some) for some in parts if some]

    def sample(
        self, points: Array, spacing: Array | float = 0.0, draft: bool = False, progress: Progress | None = None
    ) -> Samples:
        """The SINR at `points`, which lie `spacing` apart. A `draft` is quicker, and good to about 60 dB of depth."""
        if not self.slots:
            nothing = np.zeros(len(points))
            return Samples(nothing, nothing, nothing, nothing > 0, nothing)
        phased = np.append(self.places, self.others) if self.cancels else self.places
        reach = np.abs(points).max() + np.abs(phased).max(initial=0)
        rough = draft and reach < _DRAFT_WAVELENGTHS * wavelength(self.scenario)
        points = points.astype(np.complex64 if rough else complex, copy=False)
        size = max(
            (_CHUNK_WITH_WALLS if self.scenario.walls else _CHUNK) // max(len(self.places) * self.listener.antennas, 1),
            1,
        )
        spacing = np.broadcast_to(spacing, points.shape)
        parts = []
        for start in range(0, len(points), size):
            if progress:
                progress(start / len(points))
            rows = slice(start, start + size)
            parts.append(self._sample(points[rows], spacing[rows]))
        return Samples(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _sample(self, points: Array, spacing: Array) -> Samples:
        """The formula of `antenna_sinr`, on mean powers and in real arithmetic, which is quicker."""
        # One call finds all the paths, which a drag frame notices among walls.
        count = len(self.places)
        links = paths(self.scenario, np.append(self.places, self.others).astype(points.dtype)[:, None], points)
        relays, others = (
            Waves(links, rows, self.steady_power, self.mean_power) for rows in (slice(count), slice(count, None))
        )
        blur = beat = None
        if self.steady_power and count and (4 if self.cancels else 2) * spacing.max() / links.wavelength_m > SHARP:
            fringes = relays.fringes_per_metre() * spacing
            blur = blur_of(fringes)
            beat = blur_of(fringes + others.fringes_per_metre() * spacing) if self.cancels else blur
        rows = np.zeros((1 if blur is None else 3, len(points)))

        def in_slot(slot: Slot) -> _Heard:
            noise = 0.0 if slot.noise is None else relays.power(slot.noise.T, blur)
            floor = 1 + noise + (0.0 if slot.forwarded is None else self.mean_power * (slot.forwarded @ relays.gains))
            if slot.message is not None:
                shared = 0.0 if slot.echo is None else relays.power(slot.echo[None], blur)
                return _Heard(relays.power(slot.message[None], blur, in_phase=True), noise, floor, shared)
            direct = self.mean_power * others.gains
            shared = 0.0 if slot.destination_noise is None else slot.destination_noise * direct[1]
            return _Heard(rows + slot.source_power * direct[0], noise, floor, shared)

        heard = [in_slot(slot) for slot in self.slots]
        if self.cancels:
            crossed = self._crossed(relays, others, heard, beat) / (heard[0].floor * heard[1].floor)
            kinds = (crossed + sum(one.signal / one.floor for one in heard)) / (
                1 + sum(one.shared / one.floor for one in heard)
            )
        else:
            kinds = sum((one.signal / (one.floor + one.shared) for one in heard), rows)
        noise = rows + sum(one.noise + one.shared for one in heard)
        if beat is None:
            return Samples(kinds[0], kinds[0], kinds[0], np.zeros(len(points), bool), noise[0])
        return Samples(kinds[0], kinds[1], kinds[2], beat > 0, noise[1])

    def _crossed(self, relays: Waves, others: Waves, heard: list[_Heard], beat: Array | None) -> Array:
        """The mean of `|a1 b2 - a2 b1|^2`, where `a` is the message in each slot and `b` the destination's noise.

        It is what remains of the message once that noise is cancelled. Its fringes are those of the relays and those
        of the source against the destination together, and `beat` is their blur.
        """
        (first, second), steady, spread = self.slots, self.steady_power, self.mean_power - self.steady_power
        assert second.message is not None and second.echo is not None
        a1, b1 = others.amplitudes(np.diag(np.sqrt(np.array([first.source_power, first.destination_noise]))))
        a2, b2 = relays.amplitudes(np.array([second.message, second.echo]))
        one, other = heard[0].signal * heard[1].shared, heard[1].signal * heard[0].shared
        if spread:
            alike = steady * b2 * a2.conj() + spread * ((second.echo * second.message.conj()) @ relays.gains)
            exact = np.maximum(one[0] + other[0] - 2 * steady * (a1 * b1.conj() * alike).real, 0)
        else:
            exact = np.abs(steady * (a1 * b2 - a2 * b1)) ** 2
        if beat is None:
            return exact[None]
        mean, top = one[1] + other[1], (np.sqrt(one[2]) + np.sqrt(other[2])) ** 2
        return np.array([exact, exact + beat * (mean - exact), exact + beat * (top - exact)])


@dataclass(frozen=True)
class ArrayField(Field):
    """The field for a listener with several antennas, which can cancel noise. Its means are those of a few draws."""

    law: FadingLaw | None = None
    draws: int = _ARRAY_DRAWS

    def _sample(self, points: Array, spacing: Array) -> Samples:
        scenario, kind = self.scenario, points.dtype
        offsets = antenna_offsets(scenario, self.listener, points, positions(scenario.having("relay")).mean())
        senders, relays = np.append(self.places, self.others).astype(kind), len(self.places)
        links = paths(scenario, senders, points[:, None, None], offsets[:, :, None].astype(kind))
        # In a draft's single precision, a cosine and a sine are many times quicker than a complex exponential.
        phase, gains = links.distance * (2 * np.pi / links.wavelength_m), np.empty(links.distance.shape, complex)
        gains.real, gains.imag = links.amplitude * np.cos(phase), -links.amplitude * np.sin(phase)
        slots = [Slot(*(None if part is None else np.asarray(part)[None] for part in slot)) for slot in self.slots]

        def sinrs(faded: Array) -> Array:
            """(draws, points), from gains of shape (draws, points, antennas, senders)."""
            flat = faded.reshape(1, len(faded) * faded.shape[1], *faded.shape[2:])
            direct, from_destination = (flat[..., n] if n < len(senders) else None for n in (relays, relays + 1))
            return array_sinr(slots, flat[..., :relays], direct, from_destination).reshape(len(faded), -1)

        factors = self.law.drawn((0,), self.draws, *gains.shape[1:]) if self.law else np.ones((1, 1, 1))
        exact = sinrs(gains * factors[:, None] if self.law else gains[None]).mean(0)
        mean, peak = exact.copy(), exact.copy()
        blurred = beating = np.zeros(len(points), bool)
        if self.steady_power and relays and spacing.any():
            offset, distance = links.offset[:, 0].T, links.distance[:, 0].T
            fringes = fringes_per_metre(offset[:relays], distance[:relays], links.wavelength_m)
            blurred = beating = fringes * spacing > BLURRED
            if self.cancels:
                fringes += fringes_per_metre(offset[relays:], distance[relays:], links.wavelength_m)
                beating = fringes * spacing > BLURRED
        if beating.any():
            # Within a pixel of finer fringes, each phase that makes them is as good as random.
            turns = FadingLaw(random_phase=True).drawn((1,), self.draws, 1, 1, len(senders))
            turns = np.where(blurred[beating, None, None] | (np.arange(len(senders)) >= relays), turns, 1)
            drawn = sinrs(gains[beating] * (turns * factors[:, None]))
            mean[beating], peak[beating] = drawn.mean(0), np.maximum(drawn.max(0), exact[beating])
        return Samples(exact, mean, peak, beating, self._noise(gains, blurred))

    def _noise(self, gains: Array, blurred: Array) -> Array:
        """The mean over the antennas, from `gains` of shape (points, antennas, senders)."""
        relays = len(self.places)
        noise = np.hstack([np.zeros((relays, 0)), *self._noise_streams()])
        heard = (np.abs(gains[:, :, :relays] @ noise) ** 2).sum(2).mean(1)
        scattered = np.abs(gains[:, 0, :relays]) ** 2 @ (np.abs(noise) ** 2).sum(1)
        jamming = sum(slot.destination_noise for slot in self.slots if slot.destination_noise is not None)
        steady, spread = self.steady_power, self.mean_power - self.steady_power
        from_destination = self.mean_power * jamming * (np.abs(gains[:, :, -1]) ** 2).mean(1) if jamming else 0
        return steady * np.where(blurred, scattered, heard) + spread * scattered + from_destination
