"""Many draws of imported channels, as one immutable value."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from relaygui.model.scenario.link_axes import LINK_AXES, cut
from relaygui.model.scenario.schema import SceneError
from solvers import Array

_HASHED_AT_ONCE = 2**16


def stamp_of(path: Path) -> tuple[int, int] | None:
    """The file's size and time of change, or None if it cannot be found."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class Origin:
    """How to read the draws again: the file, and the `--use` choices that gave its arrays their roles."""

    path: Path
    use: tuple[str, ...]
    encoding: str | None = None
    conjugated: bool = False
    stamp: tuple[int, int] | None = None
    """What `stamp_of` gave when the file was read."""

    def is_unchanged(self) -> bool:
        return self.stamp is not None and self.stamp == stamp_of(self.path)


@dataclass(frozen=True, eq=False, repr=False)
class FileDraws:
    """The links of `LINK_AXES`, each with a leading axis of draws.

    Scenarios share one instance, so an undo step costs nothing. Two are equal if their numbers are.
    `first` is the number, from 0, that the first of these draws has in the whole file.
    """

    h: Array
    z: Array
    g: Array | None = None
    origin: Origin | None = None
    first: int = 0
    direct_h: Array | None = None
    direct_z: Array | None = None
    relay_links: Array | None = None
    destination_z: Array | None = None

    @classmethod
    def of(cls, gains: Mapping[str, Array], origin: Origin | None = None, first: int = 0) -> "FileDraws":
        links: dict[str, Any] = dict(gains)
        return cls(**links, origin=origin, first=first)

    def __post_init__(self) -> None:
        for gains in self.gains().values():
            gains.flags.writeable = False

    def gains(self) -> dict[str, Array]:
        return {name: gains for name in LINK_AXES if (gains := getattr(self, name)) is not None}

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the shapes and numbers, whatever their layout in memory."""
        digest = hashlib.sha256()
        for name, gains in self.gains().items():
            digest.update(f"{name}{gains.shape}".encode())
            step = max(_HASHED_AT_ONCE // gains[0].size, 1)
            for start in range(0, len(gains), step):
                digest.update(np.ascontiguousarray(gains[start : start + step], "<c16").data)
        return digest.hexdigest()

    def __len__(self) -> int:
        return len(self.h)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, FileDraws) and (self.first, self.digest) == (other.first, other.digest)
        )

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<{len(self):,} draws of {self.h.shape[1]:,} relays>"

    def part(self, draws: range) -> "FileDraws":
        """Only `draws`, which are numbered as in the whole file."""
        if draws.start < self.first or draws.stop > self.first + len(self):
            raise SceneError(f"There is no draw {draws.stop:,}: the file has {self.first + len(self):,}.")
        rows = slice(draws.start - self.first, draws.stop - self.first, draws.step)
        return self.of({name: gains[rows] for name, gains in self.gains().items()}, first=draws.start)

    def first_relays(self, count: int) -> "FileDraws":
        return self.of(cut(self.gains(), relays=count), first=self.first)

    def conjugated(self) -> "FileDraws":
        origin = self.origin and replace(self.origin, conjugated=not self.origin.conjugated)
        return self.of({name: gains.conj() for name, gains in self.gains().items()}, origin, self.first)
