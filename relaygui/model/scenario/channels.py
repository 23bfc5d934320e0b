"""Channels that do not come from placement: the paper's Gaussian draws, and imported tables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, InstanceOf, PlainSerializer, model_validator

from relaygui.model.scenario.file_draws import FileDraws
from relaygui.model.scenario.link_axes import LINK_AXES, TO_EAVESDROPPERS, cut
from relaygui.model.scenario.schema import MAX_RELAYS, Name, Real, Record, Seed, Spread, Whole
from solvers import MAX_ANTENNAS, MAX_EAVESDROPPERS, Array, FadingLaw

Pair = tuple[Real, Real]
Pairs = Annotated[tuple[Pair, ...], Field(max_length=MAX_RELAYS)]
Antennas = Annotated[Whole, Field(ge=1, le=MAX_ANTENNAS)]


def _summary(draws: FileDraws) -> dict[str, Any]:
    return {"count": len(draws), "digest": draws.digest}


def as_pairs(gains: Array) -> list[Any]:
    """Nested lists that end in `[re, im]`."""
    return np.stack([gains.real, gains.imag], axis=-1).tolist()


def _links_of(record: Record, names: Iterable[str]) -> dict[str, Array]:
    held = {name: pairs for name in names if (pairs := record.at(name))}
    return {name: np.array(pairs, float).view(complex)[..., 0] for name, pairs in held.items()}


class TableFading(Record):
    """How a table's links to the eavesdroppers fade: a `solvers.FadingLaw`, and their gains before it.

    If that fading is unknown, this is all that a design sees of those links.
    """

    steady_share: Annotated[Real, Field(ge=0, le=1)] = 0
    random_phase: bool = False
    shadowing_db: Annotated[Real, Field(ge=0, le=30)] = 0
    z: tuple[Pairs, ...]
    direct_z: Pairs | None = None
    destination_z: Pairs | None = None

    @property
    def law(self) -> FadingLaw:
        return FadingLaw(self.steady_share, self.random_phase, self.shadowing_db)

    def gains(self) -> dict[str, Array]:
        return _links_of(self, TO_EAVESDROPPERS)


class GaussianChannels(Record):
    """The paper's statistical channels: complex Gaussian with variances `sigma**2`.

    Without `sigma_g` there is no `g`, and the first hop is ideal. Each eavesdropper has `antennas` antennas. The last
    four spreads are those of the first slot's other links, which count only with `direct_links`.
    """

    kind: Literal["gaussian"] = "gaussian"
    relays: Annotated[Whole, Field(ge=1, le=MAX_RELAYS)] = 5
    eavesdroppers: Annotated[Whole, Field(ge=1, le=MAX_EAVESDROPPERS)] = 1
    sigma_g: Spread | None = 10
    sigma_h: Spread = 1
    sigma_z: Spread = 2
    seed: Seed = 0
    antennas: Antennas = 1
    direct_links: bool = False
    sigma_direct_h: Spread = 0.5
    sigma_direct_z: Spread = 2
    sigma_relay_links: Spread = 10
    sigma_destination_z: Spread = 2

    @property
    def antenna_counts(self) -> tuple[int, ...]:
        """Of each eavesdropper."""
        return (self.antennas,) * self.eavesdroppers

    @property
    def has_first_hop(self) -> bool:
        return self.sigma_g is not None


class ChannelTable(Record):
    """Imported coefficients as `[re, im]` pairs; `z` has one row for each antenna of each eavesdropper.

    `antennas` says how many each eavesdropper has; without it, one. The first slot's other links are named as in
    `solvers.Channels`, and count only with `direct_links`.

    With `draws`, the coefficients are always those of draw number `draw`, which counts from 1.
    `draw` is None only in the table that `over_draws` makes.
    """

    kind: Literal["table"] = "table"
    names: Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_RELAYS)]
    h: Pairs
    z: Annotated[tuple[Pairs, ...], Field(min_length=1, max_length=MAX_EAVESDROPPERS * MAX_ANTENNAS)]
    antennas: Annotated[tuple[Antennas, ...], Field(max_length=MAX_EAVESDROPPERS)] | None = None
    g: Pairs | None = None
    max_power_w: tuple[Annotated[Real, Field(ge=0)] | None, ...] | None = None
    draws: Annotated[InstanceOf[FileDraws], PlainSerializer(_summary, when_used="json")] | None = None
    draw: Annotated[Whole, Field(ge=1)] | None = 1
    direct_links: bool = False
    direct_h: Pair | None = None
    direct_z: Pairs | None = None
    relay_links: Annotated[tuple[Pairs, ...], Field(max_length=MAX_RELAYS)] | None = None
    destination_z: Pairs | None = None
    fading: TableFading | None = None

    @model_validator(mode="before")
    @classmethod
    def _showing_the_draw(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        draws, draw = values.get("draws"), values.get("draw", 1)
        count = len(draws) if isinstance(draws, FileDraws) else 1
        if draw is not None and draw not in range(1, count + 1):
            raise ValueError(f"there is no draw {draw!r}; the draws count from 1 to {count:,}")
        if not isinstance(draws, FileDraws):
            return values
        row = int(draw or 1) - 1
        return values | dict.fromkeys(LINK_AXES) | {name: as_pairs(gains[row]) for name, gains in draws.gains().items()}

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        columns = [
            ("h", self.h),
            ("g", self.g),
            ("max_power_w", self.max_power_w),
            *(("z", z) for z in self.z),
            ("relay_links", self.relay_links),
            *(("a row of relay_links", row) for row in self.relay_links or ()),
        ]
        for name, column in columns:
            if column is not None and len(column) != len(self.names):
                raise ValueError(f"{name} has {len(column)} entries for {len(self.names)} relays")
        for name in ("direct_z", "destination_z"):
            if (column := self.at(name)) is not None and len(column) != len(self.z):
                raise ValueError(f"{name} has {len(column)} entries, but z has {len(self.z)} rows")
        for name in TO_EAVESDROPPERS if self.fading else ():
            if np.shape(self.at(f"fading.{name}")) != np.shape(self.at(name)):
                raise ValueError(f"fading.{name} must have the shape of {name}")
        if sum(self.antenna_counts) != len(self.z):
            raise ValueError(f"antennas adds up to {sum(self.antenna_counts)}, but z has {len(self.z)} rows")
        if self.eavesdroppers > MAX_EAVESDROPPERS:
            raise ValueError(f"there are {self.eavesdroppers:,} eavesdroppers, and the limit is {MAX_EAVESDROPPERS}")
        return self

    @property
    def antenna_counts(self) -> tuple[int, ...]:
        """Of each eavesdropper."""
        return (1,) * len(self.z) if self.antennas is None else self.antennas

    @property
    def eavesdroppers(self) -> int:
        return len(self.antenna_counts)

    @property
    def has_first_hop(self) -> bool:
        return self.g is not None

    @property
    def draw_count(self) -> int:
        return 1 if self.draws is None else len(self.draws)

    def over_draws(self, draws: range | None = None) -> Self:
        """The table for a study, in which problem `n` of a batch is the file's draw `n`, counted from 0.

        Given `draws`, it holds only those and keeps their numbers, so it is cheap to send to another process.
        """
        if self.draws is None:
            return self
        return self.changed(draws=self.draws if draws is None else self.draws.part(draws), draw=None)

    def gains(self) -> dict[str, Array]:
        """The links that it has, by their names in `solvers.Channels`."""
        return _links_of(self, LINK_AXES)

    def _with_gains(self, edit: Callable[[dict[str, Array]], dict[str, Array]], **changes: Any) -> Self:
        def edited(record: "ChannelTable | TableFading") -> dict[str, Any]:
            return {name: as_pairs(values) for name, values in edit(record.gains()).items()}

        return self.changed(
            **edited(self), fading=self.fading and self.fading.changed(**edited(self.fading)), **changes
        )

    def first_relays(self, count: int) -> Self:
        columns = {name: self.at(name) and self.at(name)[:count] for name in ("names", "max_power_w")}
        draws = self.draws and self.draws.first_relays(count)
        return self._with_gains(partial(cut, relays=count), **columns, draws=draws)

    def first_eavesdroppers(self, count: int) -> Self:
        rows = sum(self.antenna_counts[:count])
        draws = self.draws and replace(self.draws, **cut(self.draws.gains(), rows=rows), origin=None)  # type: ignore[arg-type]
        antennas = self.antennas and self.antennas[:count]
        return self._with_gains(partial(cut, rows=rows), draws=draws, antennas=antennas)

    def conjugated(self) -> Self:
        draws = self.draws and self.draws.conjugated()
        return self._with_gains(lambda gains: {name: values.conj() for name, values in gains.items()}, draws=draws)
