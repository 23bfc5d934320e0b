"""What a caller describes: channels and power limits, checked on construction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError

Array = NDArray[Any]
"""A numpy array of any shape and type."""

MAX_EAVESDROPPERS = 64
"""The most eavesdroppers that a solve takes."""
MAX_ANTENNAS = 64
"""The most antennas that one eavesdropper may have."""
MAX_COVERING_RELAYS = 100
"""The most relays of a design that covers the first slot."""
MAX_ROWS_WITH_AREAS = 2_000
"""The most eavesdroppers and sample points of areas that a solve takes together."""

LINK_WORDS = {
    "relay_links": "the links between the relays, relay_links",
    "destination_z": "the links from the destination to the eavesdroppers, destination_z",
}
"""The links that cover of the first slot needs, as messages name them."""


def checked_array(name: str, value: object, dtype: type, *, infinite: bool = False) -> Array:
    """A private, read-only copy of `value` as an array of finite numbers, or an InputError that names it."""
    try:
        raw = np.asarray(value)
        if raw.dtype.kind in "USb" or (dtype is float and raw.dtype.kind == "c"):
            raise TypeError
        array: Array = raw.astype(dtype)
    except (TypeError, ValueError, OverflowError):
        kind = "real numbers" if dtype is float else "numbers, in rows of equal length"
        raise InputError(f"{name} must hold {kind}") from None
    if not np.isfinite(array).all():
        if np.isnan(array).any():
            raise InputError(f"{name} contains NaN; every value must be finite")
        if not infinite:
            raise InputError(f"{name} contains an infinite value; every value must be finite")
    array.flags.writeable = False
    return array


def checked_power(name: str, value: object, *, positive: bool = False, infinite: bool = False) -> Array:
    """As `checked_array`, for linear powers."""
    array = checked_array(name, value, float, infinite=infinite)
    least = array.min(initial=np.inf)
    if least < 0:
        raise InputError(f"{name} is negative ({least:g}); powers are linear here, not in dB")
    if positive and least == 0:
        raise InputError(f"{name} must be above zero")
    return array


def require_shape(name: str, array: Array, *shapes: tuple[int, ...]) -> None:
    """Raise unless `array` has one of `shapes`."""
    if array.shape not in shapes:
        wanted = " or ".join(dict.fromkeys(str(shape) if shape else "one number" for shape in shapes))
        raise InputError(f"{name} has shape {array.shape}, but its length must match h: expected {wanted}")


def _antenna_counts(antennas: ArrayLike, rows: int) -> tuple[int, ...] | None:
    """None if every eavesdropper has one antenna."""
    counts = np.atleast_1d(checked_array("antennas", antennas, float))
    if counts.ndim != 1 or (counts % 1).any() or not ((counts >= 1) & (counts <= MAX_ANTENNAS)).all():
        raise InputError(f"antennas must list a whole number from 1 to {MAX_ANTENNAS} for each eavesdropper")
    if counts.sum() != rows:
        raise InputError(f"antennas adds up to {counts.sum():g}, but z has {rows} rows; each antenna needs one row")
    return tuple(counts.astype(int).tolist()) if counts.max() > 1 else None


@dataclass(frozen=True, eq=False, init=False)
class Channels:
    """Complex channel coefficients and linear powers, in any consistent unit.

    The destination receives `sum(h * w)` and an eavesdropper `sum(z * w)`, with no conjugate.
    For `solve_batch`, put a leading axis of problems on `h` and `z`; the rest may have it or be shared.

    Args:
        h: relay to destination, shape (relays,).
        z: relay to eavesdropper, shape (relays,) or (eavesdroppers, relays).
        g: source to relay, shape (relays,). Without it DF has an ideal first hop and AF does not apply.
        source_power: the source's transmit power.
        relay_noise: noise power at the relays, one number or one per relay.
        noise: noise power at the destination and at each eavesdropper.
        direct_h: source to destination. Giving it or `direct_z` turns direct links on.
        direct_z: source to eavesdropper, one number or one per row of `z`.
        antennas: how many antennas each eavesdropper has. So many consecutive rows of `z` then form one listener.
        relay_links: relay `j` to relay `i` at `[i, j]`, shape (relays, relays). `df-covered` needs them.
        destination_z: destination to eavesdropper, like `direct_z`. `af-covered` needs it. The destination reaches
            the relays through `h`.
    """

    h: Array
    z: Array
    g: Array | None
    source_power: Array
    relay_noise: Array
    noise: Array
    direct_h: Array | None
    direct_z: Array | None
    antennas: tuple[int, ...] | None
    relay_links: Array | None
    destination_z: Array | None

    def __init__(
        self,
        h: ArrayLike,
        z: ArrayLike,
        g: ArrayLike | None = None,
        source_power: ArrayLike = 1.0,
        relay_noise: ArrayLike = 1.0,
        noise: ArrayLike = 1.0,
        direct_h: ArrayLike | None = None,
        direct_z: ArrayLike | None = None,
        antennas: ArrayLike | None = None,
        relay_links: ArrayLike | None = None,
        destination_z: ArrayLike | None = None,
    ) -> None:
        optional = {"g": g, "direct_h": direct_h, "direct_z": direct_z}
        optional |= {"relay_links": relay_links, "destination_z": destination_z}
        self.__dict__.update(
            {name: None if v is None else checked_array(name, v, complex) for name, v in optional.items()},
            h=checked_array("h", h, complex),
            z=checked_array("z", z, complex),
            source_power=checked_power("source_power", source_power),
            relay_noise=checked_power("relay_noise", relay_noise, positive=True),
            noise=checked_power("noise", noise, positive=True),
        )
        self._check_shapes()
        self.__dict__["antennas"] = None if antennas is None else _antenna_counts(antennas, self.rows)

    def _check_shapes(self) -> None:
        if self.h.ndim not in (1, 2):
            raise InputError(f"h must have shape (relays,) or (problems, relays), not {self.h.shape}")
        if self.relays == 0:
            raise InputError("h is empty: there must be at least one relay")
        batch, row = self.h.shape[:-1], (self.relays,)
        rows = (self.rows,)
        require_shape("z", self.z, self.h.shape, batch + rows + row)
        if self.rows == 0:
            raise InputError("z has no rows: there must be at least one eavesdropper")
        require_shape("source_power", self.source_power, (), batch)
        require_shape("noise", self.noise, (), batch)
        require_shape("relay_noise", self.relay_noise, (), row, self.h.shape)
        if self.g is not None:
            require_shape("g", self.g, row, self.h.shape)
        if self.direct_h is not None:
            require_shape("direct_h", self.direct_h, (), batch)
        for name in ("direct_z", "destination_z"):
            if (links := getattr(self, name)) is not None:
                require_shape(name, links, (), batch + rows, rows, batch if rows == (1,) else rows)
        if self.relay_links is not None:
            require_shape("relay_links", self.relay_links, row + row, batch + row + row)

    @property
    def relays(self) -> int:
        return self.h.shape[-1]

    @property
    def eavesdroppers(self) -> int:
        return self.rows if self.antennas is None else len(self.antennas)

    @property
    def rows(self) -> int:
        """The rows of `z`: one for each antenna of each eavesdropper."""
        return self.z.shape[-2] if self.z.ndim > self.h.ndim else 1

    @property
    def has_direct_links(self) -> bool:
        return self.direct_h is not None or self.direct_z is not None


@dataclass(frozen=True, eq=False, init=False)
class PowerLimits:
    """Linear power limits; give at least one. In a batch each may have a leading axis of problems.

    Args:
        total: limit on `sum(abs(w)**2)`.
        per_relay: limit on each `abs(w)**2`, one number or one per relay.
            Beside another limit, `inf` leaves a relay without one of its own.
        shared: a budget for the source and the relays together. The solver then chooses the
            source's power, and `Channels.source_power` is not used.
        destination: the most that the destination may spend on noise, for `af-covered`. It is not enough on its own.
    """

    total: Array | None
    per_relay: Array | None
    shared: Array | None
    destination: Array | None

    def __init__(
        self,
        total: ArrayLike | None = None,
        per_relay: ArrayLike | None = None,
        shared: ArrayLike | None = None,
        destination: ArrayLike | None = None,
    ) -> None:
        pooled = total is not None or shared is not None
        if not pooled and per_relay is None:
            raise InputError("no power limit is set: give total, per_relay or both")
        self.__dict__.update(
            total=None if total is None else checked_power("total power", total),
            per_relay=None if per_relay is None else checked_power("per_relay power", per_relay, infinite=pooled),
            shared=None if shared is None else checked_power("shared power", shared),
            destination=None if destination is None else checked_power("destination power", destination),
        )
