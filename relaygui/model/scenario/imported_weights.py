"""Weights that were designed elsewhere, one set for each draw of imported channels."""

import hashlib
from typing import Self

import numpy as np
from pydantic import model_validator

from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.file_draws import FileDraws
from relaygui.model.scenario.saved import Packed
from relaygui.model.scenario.schema import Name, Record, SceneError
from solvers import Array


def draws_of(table: ChannelTable) -> FileDraws:
    """The table's draws, even if it has only one."""
    if table.draws is not None:
        return table.draws
    pairs = {"h": table.h, "z": table.z, "g": table.g}
    gains = {name: np.array([values], float).view(complex)[..., 0] for name, values in pairs.items() if values}
    return FileDraws(**gains)  # type: ignore[arg-type]


def fingerprint(draws: FileDraws) -> str:
    """A digest of the real parts of `h` in the first and last draws. Conjugating the channels does not change it."""
    return hashlib.sha256(np.ascontiguousarray(draws.h[[0, -1]].real, "<f8").data).hexdigest()[:16]


def require_counts(name: str, **counts: tuple[int, int]) -> None:
    """Raise a SceneError with both numbers, if the array `name` and the channels differ in how many they have."""
    if wrong := {what: pair for what, pair in counts.items() if pair[0] != pair[1]}:
        own, theirs = (
            " and ".join(f"{pair[side]:,} {what if pair[side] == 1 else what + 's'}" for what, pair in wrong.items())
            for side in (0, 1)
        )
        raise SceneError(f"{name} has {own}, but the channels have {theirs}")


class ImportedWeights(Record):
    """`w` has shape (draws, relays), in square roots of watts, and `noise_weights` (draws, relays, streams).

    `source_power` has the watts that the design chose for the source in each draw, if it chose any.
    `made_for` is the `fingerprint` of the channel draws.
    """

    name: Name
    made_for: str
    w: Packed
    noise_weights: Packed | None = None
    source_power: Packed | None = None

    @classmethod
    def of(
        cls, name: str, draws: FileDraws, w: Array, noise: Array | None = None, source_power: Array | None = None
    ) -> Self:
        """Noise weights that are all zero count as none."""
        require_counts(name, relay=(w.shape[1], draws.h.shape[1]), draw=(len(w), len(draws)))
        arrays = {"w": w, "noise_weights": noise if noise is not None and noise.any() else None}
        arrays["source_power"] = source_power
        packed = {key: Packed.of(array) for key, array in arrays.items() if array is not None}
        return cls.checked({"name": name, "made_for": fingerprint(draws), **packed})

    @model_validator(mode="after")
    def _shaped(self) -> Self:
        shape, noise, power = self.w.shape, self.noise_weights, self.source_power
        if len(shape) != 2:
            raise ValueError("w must have the shape (draws, relays)")
        if noise and noise.shape[:-1] != shape:
            raise ValueError(f"noise_weights has the shape {noise.shape}, but needs ({shape[0]}, {shape[1]}, streams)")
        if power and (power.shape != shape[:1] or power.numbers != "real" or not (power.array() >= 0).all()):
            raise ValueError(f"source_power needs a power of 0 W or more for each of the {shape[0]:,} draws")
        return self

    def conjugated(self) -> Self:
        arrays = {"w": self.w, "noise_weights": self.noise_weights}
        return self.changed(**{key: Packed.of(packed.array().conj()) for key, packed in arrays.items() if packed})

    def require_made_for(self, draws: FileDraws | None) -> None:
        """Raise a SceneError unless these are the draws that the weights were imported for."""
        if draws is not None:
            require_counts(self.name, relay=(self.w.shape[1], draws.h.shape[1]), draw=(self.w.shape[0], len(draws)))
        if draws is None or fingerprint(draws) != self.made_for:
            raise SceneError(f"The weights {self.name} were imported for other channels than the scenario has now.")
