"""Weights that were designed elsewhere, one set for each draw of imported channels."""

import hashlib
from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import model_validator

from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.file_draws import FileDraws
from relaygui.model.scenario.saved import Packed
from relaygui.model.scenario.schema import Name, Record, SceneError
from solvers import Array

_AXES = {
    "weights": ("draws", "relays"),
    "noise_weights": ("draws", "relays", "streams"),
    "cover_weights": ("draws", "relays", "streams"),
    "active": ("draws", "relays"),
    "source_power": ("draws",),
    "destination_power": ("draws",),
}
_LARGEST = 1e100
_NOISES = ("noise_weights", "cover_weights", "destination_power")


class CountError(SceneError):
    """An array and the channels differ in how many of something they have."""


def draws_of(table: ChannelTable) -> FileDraws:
    """The table's draws, even if it has only one."""
    return table.draws or FileDraws.of({name: gains[None] for name, gains in table.gains().items()})


def fingerprint(draws: FileDraws) -> str:
    """A digest of the real parts of `h` in the first and last draws. Conjugating the channels does not change it."""
    return hashlib.sha256(np.ascontiguousarray(draws.h[[0, -1]].real, "<f8").data).hexdigest()[:16]


def require_counts(name: str, **counts: tuple[int, int]) -> None:
    """Raise a CountError with both numbers, if the array `name` and the channels differ in how many they have."""
    if wrong := {what: pair for what, pair in counts.items() if pair[0] != pair[1]}:
        own, theirs = (
            " and ".join(f"{pair[side]:,} {what if pair[side] == 1 else what + 's'}" for what, pair in wrong.items())
            for side in (0, 1)
        )
        raise CountError(f"{name} has {own}, but the channels have {theirs}")


class ImportedWeights(Record):
    """The arguments of `solvers.Transmission`, each with a leading axis of draws. Only `weights` must be there.

    `made_for` is the `fingerprint` of the channel draws.
    """

    name: Name
    made_for: str
    weights: Packed
    noise_weights: Packed | None = None
    cover_weights: Packed | None = None
    active: Packed | None = None
    source_power: Packed | None = None
    destination_power: Packed | None = None

    @classmethod
    def of(cls, name: str, draws: FileDraws, arrays: Mapping[str, Array]) -> Self:
        """Noise that is all zero counts as none."""
        count, relays = arrays["weights"].shape
        require_counts(name, relay=(relays, draws.h.shape[1]), draw=(count, len(draws)))
        for key, array in arrays.items():
            if array.size and max(np.abs(part).max() for part in (array.real, array.imag)) > _LARGEST:
                raise SceneError(f"the {key.replace('_', ' ')} of {name} pass {_LARGEST:g}; check their unit")
        kept = {key: array for key, array in arrays.items() if key not in _NOISES or array.any()}
        return cls.checked({"name": name, "made_for": fingerprint(draws)} | {k: Packed.of(v) for k, v in kept.items()})

    def arrays(self) -> dict[str, Array]:
        return {key: packed.array() for key, packed in vars(self).items() if isinstance(packed, Packed)}

    @model_validator(mode="after")
    def _shaped(self) -> Self:
        for key, array in self.arrays().items():
            axes = _AXES[key]
            if array.ndim != len(axes) or array.shape[:2] != self.weights.shape[: len(axes)]:
                raise ValueError(
                    f"{key} has the shape {array.shape}, but needs ({', '.join(axes)}) "
                    f"beside weights of the shape {self.weights.shape}"
                )
            if not key.endswith("weights") and (np.iscomplexobj(array) or not (array >= 0).all()):
                raise ValueError(f"{key} must be real, and not negative")
        return self

    def conjugated(self) -> Self:
        return self.changed(**{key: Packed.of(array.conj()) for key, array in self.arrays().items()})

    def require_made_for(self, draws: FileDraws | None) -> None:
        """Raise a SceneError unless these are the draws that the weights were imported for."""
        if draws is not None:
            require_counts(
                self.name, relay=(self.weights.shape[1], draws.h.shape[1]), draw=(self.weights.shape[0], len(draws))
            )
        if draws is None or fingerprint(draws) != self.made_for:
            raise SceneError(f"The weights {self.name} were imported for other channels than the scenario has now.")
