"""One choice of what an array is for, written ROLE=NAME(AXES) as on the command line."""

import math
import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from relaygui.files.disk import FileError
from relaygui.files.formats.contents import ALL, Contents, Entry, Index, held
from relaygui.files.vocabulary import (
    BAD_DRAWS,
    COMPANIONS,
    LINKS,
    PLAIN,
    POWERS,
    Role,
    coefficient_named,
    companion_named,
    key,
    power_named,
    role_named,
)
from solvers import Array

COUNTED = ("draw", "eavesdropper", "antenna", "stream", "relay")
PAIRS = ("re-im", "im-re")
"""An axis of real numbers, of which each two make a complex one. Several pairs count relays."""
SUM, NONE = "sum", "none"
UNNUMBERED = -1
_AXIS_WORDS = {key(word) + ending: word for word in (*COUNTED, *PAIRS, SUM) for ending in ("", "s")}
_AXIS_WORDS |= {"eve": "eavesdropper", "": ""}


class ChoiceError(FileError):
    """The file is readable, but the roles of its arrays are unclear or wrong."""


class Span(NamedTuple):
    """A range on an axis, from 1 and with both ends. Its `meaning` is empty until that is settled."""

    meaning: str
    first: int
    last: int

    def __str__(self) -> str:
        return f"{self.meaning} {self.first}:{self.last}".strip()


Axis = str | int | Span
"""What the whole axis means, the one position to take from 1, or a range."""
Axes = tuple[Axis, ...]


def long_axes(entry: Entry) -> tuple[int, ...]:
    """The shape without its ones."""
    return tuple(length for length in entry.shape if length != 1)


def spread(entry: Entry, meanings: Axes) -> Axes:
    """`meanings` on the long axes, and position 1 on the rest."""
    remaining = iter(meanings)
    return tuple(1 if length == 1 else next(remaining, 1) for length in entry.shape)


def meaning_of(axis: Axis) -> str:
    return "" if isinstance(axis, int) else axis if isinstance(axis, str) else axis.meaning


def length_of(axis: Axis, whole: int) -> int:
    return 1 if isinstance(axis, int) else whole if isinstance(axis, str) else axis.last - axis.first + 1


@dataclass(frozen=True)
class Use:
    """Without an `entry`, the role stays empty. `number` tells the eavesdroppers apart."""

    role: Role
    entry: Entry | None
    axes: Axes | None = None
    number: int = 0

    def __str__(self) -> str:
        if self.entry is None:
            return f"{self.role}={NONE}"
        # The axes of a vector need no saying.
        is_plain = sum(length > 1 for length in self.entry.shape) <= 1 and all(
            length == 1 or axis == "relay" for axis, length in self._axes()
        )
        return f"{self.role_text()}={self.entry.name if is_plain else self.source()}"

    @property
    def array(self) -> Entry:
        """The entry, where there must be one."""
        assert self.entry is not None
        return self.entry

    def role_text(self) -> str:
        """Such as h, z2 or z2_re."""
        return str(self.role).replace("z", f"z{self.number + 1}", 1) if self.number > 0 else str(self.role)

    def source(self) -> str:
        return self.array.name + (f"({','.join(map(str, self.axes))})" if self.axes else "")

    def _axes(self) -> list[tuple[Axis, int]]:
        return list(zip(self.axes or (), self.entry.shape if self.entry else (), strict=False))

    @property
    def index(self) -> Index:
        """What to read from the entry. `cut` then applies the ranges."""
        return tuple(axis - 1 if isinstance(axis, int) else ALL for axis in self.axes or ())

    def cut(self, values: Array) -> Array:
        kept = [(axis, length) for axis, length in self._axes() if not isinstance(axis, int)]
        ranges = (slice(axis.first - 1, axis.last) if isinstance(axis, Span) else ALL for axis, _ in kept)
        return np.reshape(values, [length for _, length in kept])[(*ranges, ...)]

    def texts(self) -> list[str]:
        return self.cut(np.array(self.array.texts(self.index), object)).ravel().tolist()

    def row(self, number: int) -> int:
        """Where the chosen number with this place, from 0, stands in a column."""
        first = (self.axes or (1,))[0]
        return number + (first.first if isinstance(first, Span) else first if isinstance(first, int) else 1) - 1

    def lengths(self, counted: str) -> list[int]:
        """The chosen length of each axis that counts `counted`."""
        meanings = (counted, *PAIRS) if counted == "relay" else (counted,)
        chosen = ((meaning_of(axis), length_of(axis, whole)) for axis, whole in self._axes())
        return [length // 2 if meaning in PAIRS else length for meaning, length in chosen if meaning in meanings]

    def length(self, counted: str) -> int | None:
        """How many of `counted` there are, if any axis counts them."""
        return math.prod(lengths) if (lengths := self.lengths(counted)) else None


SKIP_BAD_DRAWS = Use(Role(BAD_DRAWS), held(np.array("skip"), "skip"))


def typed_roles(text: str) -> Entry | None:
    """The roles of a table's rows, if `text` lists them as in source,relay*3,destination,eavesdropper."""
    words = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*(\w+)\s*(?:\*\s*([0-9]{1,4})\s*)?", item)
        if not (match and role_named(match[1])):
            return None
        words += [match[1]] * int(match[2] or 1)
    return held(np.array(words, str), text)


def quoted(text: str) -> str:
    """`text` as one word of a command. Double quotes work in the shells of every system, so they come first."""
    if re.fullmatch(r"[\w=.:/-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!]', text) else f'"{text}"'


def as_flags(uses: Iterable[object]) -> str:
    return " ".join(f"--use {quoted(str(use))}" for use in uses)


def parse_role(text: str) -> Role:
    meaning, power = coefficient_named(text), power_named(text)
    if meaning and meaning.stem in LINKS and meaning.part != "phase":
        return Role(meaning.link, meaning.part)
    if companion := companion_named(text):
        return companion
    if power:
        return Role(power.subject, power.detail or "w")
    if key(text) in PLAIN:
        return Role(key(text))
    raise ChoiceError(
        f"there is no role {text!r}; the roles are g, h and z, their parts such as h_re and h_im, "
        f"and {', '.join((*COMPANIONS, *POWERS, *PLAIN))}"
    )


def parse_uses(texts: Iterable[str], contents: Contents) -> list[Use]:
    return numbered([_parse(text, contents) for text in texts])


def numbered(uses: list[Use]) -> list[Use]:
    """Each z without a number takes the first eavesdropper that lacks it. Any other role may come only once."""

    def slot(use: Use, number: int) -> tuple[object, int]:
        return (use.role if use.role.subject in (*LINKS, *COMPANIONS) else use.role.subject), number

    numbers: dict[int, int] = {}
    taken = set()
    for place, use in sorted(enumerate(uses), key=lambda item: item[1].number == UNNUMBERED):
        number = use.number if use.role.subject == "z" else 0
        if number == UNNUMBERED:
            number = next(n for n in count() if slot(use, n) not in taken)
        if slot(use, number) in taken:
            raise ChoiceError(f"{use.role_text()} is given twice; only z may repeat")
        taken.add(slot(use, number))
        numbers[place] = number
    listeners = sorted({numbers[place] for place, use in enumerate(uses) if use.role.subject == "z"})
    return [
        replace(use, number=listeners.index(numbers[place]) if use.role.subject == "z" else 0)
        for place, use in enumerate(uses)
    ]


def _parse(text: str, contents: Contents) -> Use:
    role_text, equals, source = (part.strip() for part in text.partition("="))
    if not (equals and source):
        raise ChoiceError(f"write {text!r} as ROLE=NAME or ROLE=NAME(AXES), such as h=H(1,relay,draw)")
    if key(role_text) == key(BAD_DRAWS):
        if source.lower() not in ("skip", NONE):
            raise ChoiceError(f"the only choice for {BAD_DRAWS} is skip, not {source!r}")
        return SKIP_BAD_DRAWS if source.lower() == "skip" else Use(SKIP_BAD_DRAWS.role, None)
    role = parse_role(role_text)
    meaning = coefficient_named(role_text)
    number = max(meaning.number - 1, UNNUMBERED) if meaning else UNNUMBERED
    if role.subject == "antennas" and re.fullmatch(r"[0-9][0-9, ]*", source):
        return Use(role, held(np.array([source]), source))
    if entry := contents.named(source) or (typed_roles(source) if role.subject == "role" else None):
        return Use(role, entry, None, number)
    if source.lower() == NONE:
        return Use(role, None, None, number)
    match = re.fullmatch(r"(.+?)\s*\(([^()]*)\)", source, re.DOTALL)
    entry = contents.named(match[1]) if match else None
    if not (match and entry):
        name = match[1] if match else source
        if len(alike := [entry.name for entry in contents.listed if entry.name.endswith(f".{name}")]) > 1:
            raise FileError(f"more than one array is called {name}; write {' or '.join(alike[:5])}")
        raise ChoiceError(f"it has no array {name!r}")
    axes = tuple(_axis(word.strip()) for word in match[2].split(","))
    return Use(role, entry, checked_axes(role, entry, axes), number)


def _axis(text: str) -> Axis:
    if re.fullmatch(r"[0-9]{1,11}", text):
        return int(text)
    ends = re.search(r"([0-9]{1,11}) *: *([0-9]{1,11})", text)
    meaning = _AXIS_WORDS.get(key(text.replace(ends[0], "") if ends else text))
    if meaning is None or not (meaning or ends):
        raise ChoiceError(
            f"an axis is {', '.join((*COUNTED, *PAIRS, SUM))}, a position from 1 or a range such as 2:5, not {text!r}"
        )
    return Span(meaning, int(ends[1]), int(ends[2])) if ends else meaning


def meanings_for(role: Role, entry: Entry, length: int) -> list[str]:
    """What an axis of this length can mean in an array with this role."""
    if role.subject in COMPANIONS:
        meanings = [*dict.fromkeys(COMPANIONS[role.subject]), "draw"]
        meanings += ["antenna"] if "eavesdropper" in meanings else []
    elif role.subject in LINKS:
        meanings = ["relay", "draw", "eavesdropper", "antenna"] if role.subject == "z" else ["relay", "draw"]
    else:
        return ["relay"]
    if not role.detail and entry.kind == "real" and length % 2 == 0:
        meanings += PAIRS
    return [*meanings, SUM] if role.detail in ("", "re", "im") else meanings


def checked_axes(role: Role, entry: Entry, axes: Axes) -> Axes:
    """One entry for each axis. Axes of length 1 may all be left out."""
    shape, what = entry.shape, f"{entry.name} has shape {entry.shape_text()}"
    if len(axes) != len(shape):
        if len(axes) != sum(length != 1 for length in shape):
            raise ChoiceError(f"{what}, so it needs {len(shape)} entries in its brackets, not {len(axes)}")
        given = iter(axes)
        axes = tuple(1 if length == 1 else next(given) for length in shape)
    for number, (axis, length) in enumerate(zip(axes, shape, strict=True), 1):
        first, last = (axis.first, axis.last) if isinstance(axis, Span) else (axis, axis)
        if isinstance(first, int) and isinstance(last, int) and not 1 <= first <= last <= length:
            raise ChoiceError(f"{what}, so the positions on axis {number} go from 1 to {length}, not {axis}")
        meaning, allowed = meaning_of(axis), meanings_for(role, entry, length_of(axis, length))
        if meaning and meaning not in allowed:
            why = "; pairs need an even number of real numbers" if meaning in PAIRS else ""
            why = "; only an eavesdropper has several, and the senders count as relay" if meaning == "antenna" else why
            raise ChoiceError(
                f"no axis of {role} can be {meaning} here{why}; "
                f"axis {number} of {entry.name} can be {', '.join(allowed)} or a position"
            )
    if sum(meaning_of(axis) in PAIRS for axis in axes) > 1:
        raise ChoiceError(f"only one axis of {entry.name} can hold real and imaginary parts")
    return axes
