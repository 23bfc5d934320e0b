"""What a listener makes of the time slots. Receiver noise is 1.

A listener observes `y = a s + G u + n`, with a row for each slot and antenna, where `u` is all the noise that the rows
share. Its best linear receiver has the SINR `a^H (I + G G^H)^-1 a`. Slots that share no noise add their SINRs. Only the
destination's noise is shared: the relays forward it, so a listener can cancel one slot's against the other's.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from solvers.inputs import Array
from solvers.problem import abs2, row_powers
from solvers.schemes.scheme import Slot

_FEW_ANTENNAS = 8


class Links(NamedTuple):
    """The gains to some listeners, in the order in which `array_sinr` takes them. None means that it is not heard."""

    gains: Array  # (B, L, A, M), from the relays
    direct: Array | None = None  # (B, L, A), from the source
    from_destination: Array | None = None  # (B, L, A)

    def each(self, change: Callable[[Array], Array]) -> "Links":
        """The same links, with `change` applied to each array. It must leave the relays' axis alone."""
        return Links(change(self.gains), *(None if part is None else change(part) for part in self[1:]))


def over_slots(slots: Iterable[Slot], hears_source: bool, sinr: Callable[[Slot], Array]) -> Array:
    """A listener's SINR over all the slots in which it hears the message, from its `sinr` in each."""
    heard = [sinr(slot) for slot in slots if hears_source or slot.message is not None]
    return heard[0] if len(heard) == 1 else sum(heard[1:], heard[0])


def share_noise(slots: list[Slot]) -> bool:
    """Whether the destination's noise is in any of the slots."""
    return any(slot.echo is not None or slot.destination_noise is not None for slot in slots)


def array_sinr(slots: list[Slot], gains: Array, direct: Array | None, from_destination: Array | None = None) -> Array:
    """The SINR, (B, L), of listeners with A antennas each. Eavesdroppers that collude are one such listener.

    The gains are those of `Links`. The slots may be those of one design for all B.
    """
    links = Links(gains, direct, from_destination)
    if gains.shape[2] == 1:
        return antenna_sinr(slots, *links.each(lambda part: part[:, :, 0]))
    if share_noise(slots):
        return _whitened_power(*_stacked(slots, links))

    def sinr(slot: Slot) -> Array:
        signal, paths = _signal(slot, links), _own_paths(slot, gains)
        return _whitened_power(signal, np.concatenate(paths, axis=3)) if paths else row_powers(signal)

    return over_slots(slots, direct is not None, sinr)


def antenna_sinr(slots: list[Slot], gains: Array, direct: Array | None, from_destination: Array | None = None) -> Array:
    """`array_sinr` for listeners with one antenna, and so without that axis. It is many times quicker."""
    links = Links(gains, direct, from_destination)

    def floor(slot: Slot) -> Array | float:
        noise = 0 if slot.noise is None else row_powers(_through(gains, slot.noise))
        return 1 + noise + (0 if slot.forwarded is None else np.einsum("blm,bm->bl", abs2(gains), slot.forwarded))

    if not share_noise(slots):
        return over_slots(slots, direct is not None, lambda slot: abs2(_signal(slot, links)) / floor(slot))
    rows = [(_signal(slot, links), _shared_path(slot, links), floor(slot)) for slot in slots]
    power = sum(abs2(signal) / noise for signal, _, noise in rows)
    if len(rows) == 2:
        # By Lagrange's identity. Subtracting what the shared noise masks would round a faint remainder away.
        (first, first_shared, first_noise), (second, second_shared, second_noise) = rows
        power = power + abs2(first * second_shared - second * first_shared) / (first_noise * second_noise)
    return np.asarray(power / (1 + sum(abs2(shared) / noise for _, shared, noise in rows)))


def _arriving(gains: Array, by_relays: Array | None, other: Array | None, other_power: Array | None) -> Array:
    """The amplitude at each antenna of what the relays send, or else one other sender."""
    if by_relays is not None:
        return np.einsum("b...m,bm->b...", gains, by_relays)
    if other is None or other_power is None:
        return np.zeros(gains.shape[:-1])
    return other * np.sqrt(other_power).reshape(-1, *[1] * (other.ndim - 1))


def _signal(slot: Slot, links: Links) -> Array:
    return _arriving(links.gains, slot.message, links.direct, slot.source_power)


def _shared_path(slot: Slot, links: Links) -> Array:
    return _arriving(links.gains, slot.echo, links.from_destination, slot.destination_noise)


def _own_paths(slot: Slot, gains: Array) -> list[Array]:
    paths = [] if slot.noise is None else [_through(gains, slot.noise)]
    return paths + ([] if slot.forwarded is None else [gains * np.sqrt(slot.forwarded)[:, None, None]])


def _stacked(slots: list[Slot], links: Links) -> tuple[Array, Array]:
    """`a` and `G` over all the slots."""
    rows = np.broadcast_arrays(*(part(slot, links) for part in (_signal, _shared_path) for slot in slots))
    signal, shared = np.concatenate(rows[: len(slots)], 2), np.concatenate(rows[len(slots) :], 2)
    paths, antennas = [shared[..., None]], links.gains.shape[2]
    for n, slot in enumerate(slots):
        others = ((0, 0), (0, 0), (n * antennas, (len(slots) - 1 - n) * antennas), (0, 0))
        paths += [np.pad(own, others) for own in _own_paths(slot, links.gains)]
    return signal, np.concatenate(paths, axis=3)


def _through(gains: Array, noise: Array) -> Array:
    """The paths of each noise stream to each antenna. For one design it is a single matrix product."""
    flat = (
        gains.reshape(len(noise), -1, gains.shape[-1])
        if len(gains) >= len(noise)
        else gains.reshape(1, -1, gains.shape[-1])
    )
    return (flat @ noise).reshape(max(len(gains), len(noise)), *gains.shape[1:-1], -1)


def _whitened_power(signal: Array, paths: Array) -> Array:
    """`a^H (I + G G^H)^-1 a`. Neither route forms that matrix, which at high SNR would round `I` away."""
    antennas = signal.shape[-1]
    if antennas <= _FEW_ANTENNAS and signal.size > 3 * antennas**2:
        return _by_gram_schmidt(signal, paths)
    axes, strengths, _ = np.linalg.svd(paths, full_matrices=False)
    along = (axes.conj() * signal[..., None]).sum(-2)
    power = (abs2(along) / (1 + strengths**2)).sum(-1)
    if axes.shape[-1] == axes.shape[-2]:
        return power
    return power + row_powers(signal - (axes * along[..., None, :]).sum(-1))


def _by_gram_schmidt(signal: Array, paths: Array) -> Array:
    """Gram-Schmidt on the rows of `[G, I]`, with the signal carried along: each antenna adds what is new in it."""
    antennas, streams = paths.shape[-2:]
    shape = np.broadcast_shapes(signal.shape[:-1], paths.shape[:-2])
    rows = np.zeros((antennas, 1 + streams + antennas, *shape), complex)
    rows[:, 0], rows[:, 1 : 1 + streams] = np.moveaxis(signal, -1, 0), np.moveaxis(paths, (-2, -1), (0, 1))
    power = np.zeros(shape)
    for done in range(antennas):
        row, later = rows[done, : 2 + streams + done], rows[done + 1 :, : 2 + streams + done]
        row[-1] = 1
        mirrored = row.conj()
        squares = (row * mirrored).real
        inverse = 1 / squares[1:].sum(0)
        power += squares[0] * inverse
        later -= ((later[:, 1:-1] * mirrored[1:-1]).sum(1) * inverse)[:, None] * row
    return power
