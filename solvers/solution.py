"""What the solvers return."""

from dataclasses import dataclass, field, fields
from typing import Any, Generic, Self, TypeVar

import numpy as np

from solvers.errors import SolverError
from solvers.inputs import Array

Number = TypeVar("Number", float, Array)

STREAMS = ("noise_weights", "cover_weights")
"""The fields whose last axis counts noise streams."""

_ROUNDING_BITS = 1e-6


@dataclass(frozen=True, eq=False)
class _Answer(Generic[Number]):
    method: str
    weights: Array
    rate: Number
    upper_bound: Number | None
    design_bound: Number | None
    end_to_end_rate: Number
    nominal_rate: Number
    first_hop_rate: Number | None
    second_hop_rate: Number
    destination_snr: Number
    eavesdropper_snr: Number
    eavesdropper_snrs: Array
    source_power: Number
    active: Array
    notes: tuple[str, ...]
    end_to_end_bound: Number | None = None
    noise_weights: Array = field(default_factory=lambda: np.zeros(0))
    cover_weights: Array = field(default_factory=lambda: np.zeros(0))
    destination_power: Number = 0.0  # type: ignore[assignment]
    excess_db: Number | None = None

    def __post_init__(self) -> None:
        for name in STREAMS:
            if getattr(self, name).ndim == 1:
                object.__setattr__(self, name, np.zeros((*np.shape(self.weights), 0), complex))

    @property
    def gap(self) -> Number | None:
        """How far `rate` can be from the best, in bit/symbol."""
        return None if self.upper_bound is None else self.upper_bound - self.rate

    @property
    def end_to_end_gap(self) -> Number | None:
        """How far `end_to_end_rate` can be from the best, in bit/symbol."""
        return None if self.end_to_end_bound is None else self.end_to_end_bound - self.end_to_end_rate

    @property
    def noise_powers(self) -> Array:
        """The power that each relay spends on artificial noise."""
        return (np.abs(self.noise_weights) ** 2).sum(-1)

    @property
    def cover_powers(self) -> Array:
        """The power that each relay spends on noise in the first time slot."""
        return (np.abs(self.cover_weights) ** 2).sum(-1)

    @property
    def powers(self) -> Array:
        """Each relay's transmit power in the relays' own time slot, artificial noise included."""
        return np.abs(self.weights) ** 2 + self.noise_powers


@dataclass(frozen=True, eq=False)
class Solution(_Answer[float]):
    """One solved problem. Rates are in bit/symbol, never negative, and computed from `weights`.

    Attributes:
        weights: complex, one per relay, within the limits.
        rate: what the method maximises: the DF second hop, a robust guarantee, or the end-to-end rate
            for AF and for DF with direct links.
        upper_bound: a proven bound on the best such rate that any weights achieve, or None.
        design_bound: for `df-null-space`, a proven bound among the weights that null every eavesdropper.
        end_to_end_rate: for DF, the lesser of `first_hop_rate` and `rate`.
        nominal_rate: `rate` if the channels are exactly as given.
        first_hop_rate: the rate at which the weakest active relay decodes; None for AF, without `g`, or with no
            relay selected (infinite in a batch).
        second_hop_rate: the secrecy rate if every relay could decode.
        destination_snr: linear, over both time slots.
        eavesdropper_snr: the worst eavesdropper's SNR, or their joint SNR if they collude.
        eavesdropper_snrs: each eavesdropper's own SNR.
        source_power: as given, or as chosen under its limit or from a shared budget.
        active: which relays pass the message on; all of them without relay selection. With `df-covered` the others
            send noise.
        notes: sentences on anything that fell short.
        end_to_end_bound: a proven bound on `end_to_end_rate` over all that the solver was free to choose:
            the weights, the subset of relays and the split of a shared budget. None if there is no such proof.
        excess_db: for a user's design, by how much its weights were over the limits before they were scaled in.
            It is negative if they left power unused.
        noise_weights: complex, (relays, streams). The relays send `weights * s + noise_weights @ u`, where
            `u` is unit Gaussian noise that no receiver knows. No columns for a method without noise.
        cover_weights: like `noise_weights`, the noise that the relays send in the first slot, while the source sends.
        destination_power: that of the noise which the destination sends in the first slot.
    """


@dataclass(frozen=True, eq=False)
class BatchSolution(_Answer[Array]):
    """Many solved problems: a `Solution` with a leading axis of problems on every number. Index it to get one.

    All problems have the same number of noise streams here; those that a problem does not use are zero.
    """

    def __len__(self) -> int:
        return len(self.weights)

    def with_bounds(self, upper: Array | None, end_to_end: Array | None, among_kind: Array | None = None) -> Self:
        """The same answers with these proven bounds. A rate above its bound by more than rounding is a SolverError."""

        def checked(bound: Array | None, achieved: Array) -> Array | None:
            if bound is not None and not (bound >= achieved - _ROUNDING_BITS).all():
                raise SolverError(f"{self.method} broke down: its bound is below the rate that it achieves")
            return None if bound is None else np.maximum(bound, achieved)

        upper, end_to_end = checked(upper, self.rate), checked(end_to_end, self.end_to_end_rate)
        if upper is not None and end_to_end is not None:
            # Another subset or split may do better than any weights can at this one, and `gap` must not hide that.
            upper = np.maximum(upper, self.rate + (end_to_end - self.end_to_end_rate))
        bounded = object.__new__(type(self))  # A single solve would feel `dataclasses.replace`.
        bounded.__dict__.update(
            vars(self), upper_bound=upper, end_to_end_bound=end_to_end, design_bound=checked(among_kind, self.rate)
        )
        return bounded

    def __getitem__(self, row: int) -> Solution:
        values: dict[str, Any] = dict(vars(self))
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                values[name] = value[row] if value.ndim > 1 else float(value[row])
        if values["first_hop_rate"] == np.inf:
            values["first_hop_rate"] = None
        for name in STREAMS:
            values[name] = values[name][:, values[name].any(0)] if values[name].size else values[name]
        return Solution(**values)


def stacked_noise(batches: list[Array]) -> Array:
    """The noise weights of several batches as one. Those with fewer streams get silent ones."""
    streams = max(noise.shape[2] for noise in batches)
    return np.concatenate([np.pad(noise, ((0, 0), (0, 0), (0, streams - noise.shape[2]))) for noise in batches])


def join(parts: list[BatchSolution]) -> BatchSolution:
    if len(parts) == 1:
        return parts[0]
    values: dict[str, Any] = {"method": parts[0].method}
    values["notes"] = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    values |= {name: stacked_noise([getattr(part, name) for part in parts]) for name in STREAMS}
    for entry in fields(BatchSolution):
        if entry.name not in values:
            pieces = [getattr(part, entry.name) for part in parts]
            values[entry.name] = None if any(piece is None for piece in pieces) else np.concatenate(pieces)
    return BatchSolution(**values)
