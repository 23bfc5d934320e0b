"""Channels that do not come from placement: the paper's Gaussian draws, and imported tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relaygui.model.scenario.schema import MAX_RELAYS, Name, Real, Record, Seed, Spread, Whole
from solvers import MAX_EAVESDROPPERS

Pairs = Annotated[tuple[tuple[Real, Real], ...], Field(max_length=MAX_RELAYS)]


class GaussianChannels(Record):
    """The paper's statistical channels: complex Gaussian with variances `sigma**2`."""

    kind: Literal["gaussian"] = "gaussian"
    relays: Annotated[Whole, Field(ge=1, le=MAX_RELAYS)] = 5
    eavesdroppers: Annotated[Whole, Field(ge=1, le=MAX_EAVESDROPPERS)] = 1
    sigma_g: Spread = 10
    sigma_h: Spread = 1
    sigma_z: Spread = 2
    seed: Seed = 0


class ChannelTable(Record):
    """Imported coefficients as `[re, im]` pairs; `z` has one row per eavesdropper."""

    kind: Literal["table"] = "table"
    names: Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_RELAYS)]
    h: Pairs
    z: Annotated[tuple[Pairs, ...], Field(min_length=1, max_length=MAX_EAVESDROPPERS)]
    g: Pairs | None = None
    max_power_w: tuple[Annotated[Real, Field(ge=0)] | None, ...] | None = None

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        columns = [
            ("h", self.h),
            ("g", self.g),
            ("max_power_w", self.max_power_w),
            *(("z", z) for z in self.z),
        ]
        for name, column in columns:
            if column is not None and len(column) != len(self.names):
                raise ValueError(f"{name} has {len(column)} entries for {len(self.names)} relays")
        return self

    def conjugated(self) -> Self:
        def flip(pairs: Pairs) -> Pairs:
            return tuple((re, -im) for re, im in pairs)

        return self.changed(h=flip(self.h), z=tuple(map(flip, self.z)), g=self.g and flip(self.g))
