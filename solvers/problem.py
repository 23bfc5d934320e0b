"""The one internal form of a problem: a batch, with every receiver's noise scaled to 1."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from solvers.errors import InputError
from solvers.inputs import Array, Channels, PowerLimits, require_shape

Progress = Callable[[float], None]
"""A progress callback, which is called with the fraction done. It may raise to abandon the solve."""


def unwatched(_: float) -> None:
    """The `Progress` of a caller that neither shows nor cancels."""


TINY = 1e-300
"""Added to a denominator whose numerator vanishes with it."""

_FIRST_SLOT = ("cover", "active", "source_power", "destination_power")
_MAX_SNR = 1e40
_CHUNK_COEFFICIENTS = 40_000


def portion(progress: Progress, start: float, whole: float, size: float = 1) -> Progress:
    """The `Progress` of a task that covers `size` out of `whole` units of work, from `start` on."""
    return lambda done: progress((start + done * size) / whole)


def chunk_rows(coefficients: int) -> int:
    """How many problems with this many coefficients each are solved together, so that memory stays bounded."""
    return max(_CHUNK_COEFFICIENTS // coefficients, 1)


def abs2(x: Array) -> Array:
    """Squared magnitude."""
    return (x * x.conj()).real


def row_powers(x: Array) -> Array:
    """Squared norms along the last axis."""
    parts = np.ascontiguousarray(x, complex).view(float)
    return np.einsum("...i,...i->...", parts, parts)


@dataclass
class Problem:
    """B problems with M relays and K eavesdropping antennas. Weights keep the caller's unit.

    Each antenna is a listener of its own, unless `antennas` groups them or they are all `colluding`. A sole array
    counts as colluding antennas.
    """

    h: Array  # (B, M)
    z: Array  # (B, K, M)
    g: Array | None  # (B, M), divided by the relays' noise amplitude
    source_power: Array  # (B,)
    noise: Array  # (B,), the caller's value, to scale channel errors
    cap: Array  # (B, M), the largest amplitude that either limit allows
    total: Array  # (B,), inf without a total limit
    has_per_relay: bool
    direct: Array | None  # (B, 1 + K), the gain from the source to the destination, then to each eavesdropper
    colluding: bool
    active: Array | None = None  # (B, M), the relays that must decode; None means all
    shared: Array | None = None  # (B,), the budget of the source and the relays together
    antennas: tuple[int, ...] | None = None  # of each listener; None if each has one
    area_points: int = 0  # so many of the last listeners stand for an area
    choose_source_power: bool = False  # whether `source_power` is only a limit
    relay_links: Array | None = None  # (B, M, M), from relay j to relay i at [i, j], over i's noise amplitude
    destination_z: Array | None = None  # (B, K), from the destination to each eavesdropper
    destination_g: Array | None = None  # (B, M), from the destination to each relay, over its noise amplitude
    destination_power: Array | None = None  # (B,), of its noise: the limit for a design, and what is sent for a scheme
    cover: Array | None = None  # (B, M, streams), the noise that the relays send in the first slot

    def __len__(self) -> int:
        return len(self.h)

    @property
    def eavesdroppers(self) -> int:
        return self.z.shape[1]

    @property
    def has_arrays(self) -> bool:
        """Whether several listeners act alone, and some have several antennas."""
        return self.antennas is not None and not self.colluding

    def by_listener(self, rows: Array) -> Array:
        """`rows`, (B, K, ...), as (B, listeners, antennas, ...). Zeros fill up the listeners with fewer antennas."""
        if self.antennas is None:
            return rows[:, :, None]
        counts = np.array(self.antennas)
        grouped = np.zeros((len(rows), len(counts), counts.max(), *rows.shape[2:]), rows.dtype)
        grouped[:, np.arange(counts.max()) < counts[:, None]] = rows
        return grouped

    def take(self, rows: Array | slice) -> Self:
        """The problems that `rows` picks."""
        values: dict[str, Any] = {k: v[rows] if isinstance(v, np.ndarray) else v for k, v in vars(self).items()}
        return type(self)(**values)

    def one(self, row: int) -> Self:
        return self.take(slice(row, row + 1))

    def with_total(self, total: Array) -> Self:
        """The same problems under a further total limit."""
        total = np.minimum(self.total, total)
        return replace(self, total=total, cap=np.minimum(self.cap, np.sqrt(total)[:, None]))

    def with_split(self, source_power: Array, relay_power: Array) -> Self:
        """The same problems with these parts of the shared budget."""
        return replace(self, source_power=source_power).with_total(relay_power)

    def at_loudest_source(self) -> Self:
        """The same problems with as much of a shared budget at the source as it may have."""
        if self.shared is None:
            return self
        return replace(
            self, source_power=np.minimum(self.shared, self.source_power if self.choose_source_power else np.inf)
        )

    def sending(self, design: "Design") -> Self:
        """The same problems with what `design` has chosen for the first slot."""
        chosen: dict[str, Any] = {name: value for name in _FIRST_SLOT if (value := getattr(design, name)) is not None}
        return replace(self, **chosen) if chosen else self

    def decoded_by(self, active: Array) -> Self:
        """The same problems with only the marked relays taking part."""
        return replace(self.using(active), active=active)

    def using(self, relays: Array) -> Self:
        """The same problems with no channel or power at the relays that are not marked."""
        return replace(self, h=self.h * relays, z=self.z * relays[:, None], cap=np.where(relays, self.cap, 0))

    def fit(self, weights: Array) -> Array:
        """`weights`, scaled down as a whole, so that nulls survive, until they obey the limits."""
        weights = weights * (self.cap > 0)
        return weights / np.maximum(self.load(weights), 1)[:, None]

    def fill(self, weights: Array) -> Array:
        """`weights`, scaled up or down until a limit binds."""
        weights = weights * (self.cap > 0)
        return weights / (self.load(weights) + TINY)[:, None]

    def load(self, weights: Array) -> Array:
        """The largest ratio of an amplitude to its limit; at most 1 for feasible weights."""
        size = np.abs(weights)
        pooled = np.sqrt((size * size).sum(1) / (self.total + TINY))
        return np.maximum((size / (self.cap + TINY)).max(1), pooled)

    def budget(self) -> Array:
        """The most power that the relays can spend together."""
        return np.minimum(self.total, (self.cap * self.cap).sum(1))

    def direct_snr(self) -> tuple[Array, Array]:
        """First-slot SNR at the destination (B,) and at each eavesdropper (B, K)."""
        if self.direct is None:
            return np.zeros(len(self)), np.zeros(self.z.shape[:2])
        snr = abs2(self.direct) * self.source_power[:, None]
        return snr[:, 0], snr[:, 1:]

    def relay_snr(self) -> Array:
        """First-hop SINR at each relay, (B, M); infinite for an ideal first hop."""
        if self.g is None:
            return np.full(self.h.shape, np.inf)
        snr = abs2(self.g) * self.source_power[:, None]
        if self.cover is None or self.relay_links is None:
            return snr
        return snr / (1 + row_powers(self.relay_links @ self.cover))

    def weakest_relay_snr(self) -> Array:
        snr = self.relay_snr()
        return (snr if self.active is None else np.where(self.active, snr, np.inf)).min(1)

    def forwarding(self) -> tuple[Array, Array]:
        """AF: each relay's unit-power output as (signal amplitude, noise power), both (B, M)."""
        assert self.g is not None
        noise_share = 1 / (1 + self.relay_snr())
        return self.g * np.sqrt(self.source_power[:, None] * noise_share), noise_share


@dataclass
class Design:
    """What a method hands back. It holds no rate: rates are always recomputed from the weights."""

    weights: Array  # (B, M)
    bound: Array | None = None  # (B,), on 2**rate
    notes: list[str] = field(default_factory=list)
    design_bound: Array | None = None  # (B,), on 2**rate among weights of this design's kind
    noise: Array | None = None  # (B, M, streams), the artificial noise that each relay adds
    # A design that covers the first slot also makes these choices, which are otherwise the problem's.
    cover: Array | None = field(default=None, kw_only=True)
    active: Array | None = field(default=None, kw_only=True)
    source_power: Array | None = field(default=None, kw_only=True)
    destination_power: Array | None = field(default=None, kw_only=True)

    def fit(self, problem: Problem) -> None:
        """Scale signal and noise down together until they obey the limits."""
        if self.active is not None:
            self.weights = self.weights * self.active
        if self.noise is None:
            self.weights = problem.fit(self.weights)
        else:
            factor = _fitting(problem, abs2(self.weights) + row_powers(self.noise))
            self.weights, self.noise = self.weights * factor, self.noise * factor[:, :, None]
        if self.source_power is not None:
            self._fit_first_slot(problem, self.source_power)

    def _fit_first_slot(self, problem: Problem, source: Array) -> None:
        """A relay that decodes cannot send meanwhile. A shared budget counts the energy of both slots."""
        source = np.minimum(source, problem.at_loudest_source().source_power)
        if self.cover is not None:
            self.cover = self.cover * (False if self.active is None else ~self.active[:, :, None])
            self.cover = self.cover * _fitting(problem, row_powers(self.cover))[:, :, None]
        if self.destination_power is not None:
            limit = 0 if problem.destination_power is None else problem.destination_power
            self.destination_power = np.minimum(self.destination_power, limit)
        self.source_power = source
        if problem.shared is not None:
            share = 1 / np.maximum((source + self.spent()) / (problem.shared + TINY), 1)
            self.source_power = source * share
            self._scale(np.sqrt(share))

    def spent(self) -> Array:
        """The power of the relays and the destination, summed over the slots."""
        noises = (row_powers(noise).sum(1) for noise in (self.noise, self.cover) if noise is not None)
        return sum(noises, row_powers(self.weights) + (0 if self.destination_power is None else self.destination_power))

    def silence(self, rows: Array) -> None:
        """Nobody but the source sends in the problems that the mask `rows` marks."""
        self._scale(~rows)

    def _scale(self, amplitude: Array) -> None:
        self.weights = self.weights * amplitude[:, None]
        self.noise, self.cover = (None if u is None else u * amplitude[:, None, None] for u in (self.noise, self.cover))
        if self.destination_power is not None:
            self.destination_power = self.destination_power * amplitude * amplitude


def _fitting(problem: Problem, powers: Array) -> Array:
    """The factor on each relay's amplitude that brings `powers` within the limits."""
    on = problem.cap > 0
    return on / np.maximum(problem.load(on * np.sqrt(powers)), 1)[:, None]


def _spread(value: Array | float, shape: tuple[int, ...], rows: slice, dtype: type = float) -> Array:
    """`value` as an array of `shape`, taking `rows` of it if it has a batch axis."""
    out: Array = np.empty(shape, dtype)
    out[...] = value[rows] if isinstance(value, np.ndarray) and value.ndim == len(shape) else value
    return out


def check_limits(channels: Channels, limits: PowerLimits) -> None:
    batch = channels.h.shape[:-1]
    for name, value in (("total", limits.total), ("shared", limits.shared), ("destination", limits.destination)):
        if value is not None:
            require_shape(name, value, (), batch)
    if limits.per_relay is not None:
        require_shape("per_relay", limits.per_relay, (), (channels.relays,), channels.h.shape)


def normalise(
    channels: Channels, limits: PowerLimits | None, colluding: bool, rows: slice, cover_link: str | None = None
) -> Problem:
    """The internal form of the chosen rows. A single problem is a batch of one.

    Of the links that matter only for covering the first slot, it has those that the scheme's `cover_link` names.
    """
    relays, listeners = channels.relays, channels.rows
    h = channels.h.reshape(-1, relays)[rows]
    z = channels.z.reshape(-1, listeners, relays)[rows]
    count = len(h)
    noise = _spread(channels.noise, (count,), rows)
    scale = noise[:, None] ** -0.5
    relay_noise = np.sqrt(_spread(channels.relay_noise, h.shape, rows))
    g = None if channels.g is None else _spread(channels.g, h.shape, rows, complex) / relay_noise

    def to_listeners(links: Array) -> Array:
        links = links.reshape(-1, 1) if listeners == 1 else links
        return _spread(links, (count, listeners), rows if links.size > 1 else slice(1), complex)

    direct = None
    if channels.has_direct_links:
        direct = np.zeros((count, 1 + listeners), complex)
        if channels.direct_h is not None:
            direct[:, 0] = _spread(channels.direct_h, (count,), rows, complex)
        if channels.direct_z is not None:
            direct[:, 1:] = to_listeners(channels.direct_z)
        direct *= scale
    per_relay = limits.per_relay if limits else None
    total = _spread(np.inf if limits is None or limits.total is None else limits.total, (count,), rows)
    shared = None if limits is None or limits.shared is None else _spread(limits.shared, (count,), rows)
    if shared is not None:
        total = np.minimum(total, shared)
    cap = np.sqrt(np.minimum(_spread(np.inf if per_relay is None else per_relay, h.shape, rows), total[:, None]))
    problem = Problem(
        h * scale,
        z * scale[:, None],
        g,
        _spread(channels.source_power, (count,), rows),
        noise,
        cap,
        total,
        per_relay is not None,
        direct,
        listeners > 1 and (colluding or channels.eavesdroppers == 1),
        shared=shared,
        antennas=channels.antennas,
    )
    if cover_link == "relay_links" and channels.relay_links is not None:
        links = _spread(channels.relay_links, (count, relays, relays), rows, complex)
        problem.relay_links = links / relay_noise[:, :, None]
    if cover_link == "destination_z":
        problem.destination_g = h / relay_noise
        if channels.destination_z is not None:
            problem.destination_z = to_listeners(channels.destination_z) * scale
        if limits is not None and limits.destination is not None:
            problem.destination_power = _spread(limits.destination, (count,), rows)
    if limits is None:
        return problem
    if max(np.abs(problem.h).max(), np.abs(problem.z).max()) * cap.max() > _MAX_SNR**0.5:
        raise InputError("gain times power over noise exceeds 400 dB; check the units of the inputs")
    return problem if cap.all() else problem.using(cap > 0)
