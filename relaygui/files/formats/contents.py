"""What any file becomes in the first step of reading: a list of named arrays, whose numbers are read on demand."""

import math
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np

from relaygui.files.disk import FileError
from relaygui.files.vocabulary import in_watts
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.file_draws import Origin
from solvers import Array, Progress, unwatched

Index = tuple[int | slice, ...]
"""For each axis, one position from 0 or the whole axis."""

ALL = slice(None)
MAX_ENTRIES = 250_000
MAX_NESTING = 20
TOO_MANY = f"it holds more than the limit of {MAX_ENTRIES:,} separate arrays"
TOO_DEEP = f"it is nested deeper than the limit of {MAX_NESTING} levels"


class LimitError(FileError):
    """The input is past a limit, so no other choice of arrays is suggested."""


def require_few(count: int, what: str, limit: int) -> None:
    if count > limit:
        raise LimitError(f"it has {count:,} {what}, more than the limit of {limit:,}")


@dataclass(eq=False)
class Entry:
    """One array. `kind` is "complex", "real" or "text", or else says what it is that cannot be used."""

    name: str
    shape: tuple[int, ...]
    kind: str
    load: Callable[[Index, Progress], Array] | None = None
    listed: bool = True
    """False for another view of listed numbers, such as one cell of a stack. It can still be asked for by name."""
    column: int | None = None
    """Its number, from 1, if it is a column of a table."""
    members: tuple["Entry", ...] = ()
    """The columns that it joins into a matrix."""
    is_stack: bool = False
    """Whether its first axes pick among cells or structs."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def last_name(self) -> str:
        """A field without its struct, or a column without its sheet."""
        return self.name if self.column else self.name.rpartition(".")[2]

    @property
    def numeric(self) -> bool:
        return self.kind in ("complex", "real")

    @property
    def everything(self) -> Index:
        return (ALL,) * len(self.shape)

    def shape_text(self) -> str:
        return "x".join(map(str, self.shape)) or "1"

    def numbers(self, index: Index, progress: Progress = unwatched) -> Array:
        if not (self.numeric and self.load):
            raise FileError(f"{self.name} must be a numeric array, but is {self.kind}")
        return self.load(index, progress)

    def watts(self, index: Index, unit: str) -> Array:
        """The numbers as powers. An infinite one stands for no limit."""
        values = self.numbers(index)
        if np.imag(values).any() or np.isnan(values).any():
            raise FileError(f"{self.name} must hold real numbers, to be a power")
        return in_watts(values.real.astype(float), unit)

    def texts(self, index: Index) -> list[str]:
        if self.kind == "text" and self.load:
            return [str(text).strip() for text in np.ravel(self.load(index, unwatched))]
        return [f"{number:.15g}" for number in np.ravel(self.numbers(index)).real]

    def place(self, row: int) -> str:
        """Where to look for a wrong value; row -1 is the heading."""
        return self.name

    def not_finite(self, row: int, where: str) -> str:
        """The complaint about a NaN or an infinity in this row."""
        return f"{self.name} contains NaN or infinity, first at {where}"


def held(values: Array, name: str = "") -> Entry:
    """An entry for an array that is already in memory."""
    return Entry(name, values.shape, kind_of(values.dtype), lambda index, _: np.asarray(values[index]))


def kind_of(dtype: np.dtype) -> str:
    kinds = {"c": "complex", "U": "text", "O": "Python objects, which are never unpickled"}
    return "real" if dtype.kind in "biuf" else kinds.get(dtype.kind, f"of the type {dtype.name}")


@dataclass
class Group:
    """A cell array or an array of structs, with its items in MATLAB's order: the first axis runs fastest."""

    shape: tuple[int, ...]
    items: list["Tree"]
    brackets: str = "{}"


Tree = Entry | Group | dict[str, "Tree"]


def arrays_in(tree: Tree) -> list[Entry]:
    """The arrays, named as MATLAB would reach them. Cells or structs that are alike are also stacked."""
    entries = list(islice(_flattened("", tree, True), 2 * MAX_ENTRIES + 1))
    if len(entries) > 2 * MAX_ENTRIES:
        raise FileError(TOO_MANY)
    return entries


def _flattened(name: str, tree: Tree, listed: bool) -> Iterator[Entry]:
    if isinstance(tree, Entry):
        yield replace(tree, name=name, listed=listed)
    elif isinstance(tree, dict):
        for key, item in tree.items():
            yield from _flattened(f"{name}.{key}" if name else key, item, listed)
    elif tree.brackets == "()" and len(tree.items) == 1:
        yield from _flattened(name, tree.items[0], listed)
    else:
        stack = _stacked(tree.shape, tree.items)
        if stack is not None:
            yield from _flattened(name, stack, listed)
        for number, item in enumerate(tree.items, 1):
            yield from _flattened(f"{name}{tree.brackets[0]}{number}{tree.brackets[1]}", item, listed and stack is None)


def _stacked(shape: tuple[int, ...], items: list[Tree]) -> Tree | None:
    """One array with the group's axes first, or one such array for each field. None if the items differ."""
    structs = [item for item in items if isinstance(item, dict)]
    if items and len(structs) == len(items) and all(item.keys() == structs[0].keys() for item in structs):
        fields = {key: _stacked(shape, [item[key] for item in structs]) for key in structs[0]}
        return {key: stack or Group(shape, [item[key] for item in structs], "()") for key, stack in fields.items()}
    entries = [item for item in items if isinstance(item, Entry) and item.load]
    if len(entries) < max(len(items), 1) or len({(entry.shape, entry.numeric) for entry in entries}) > 1:
        return None
    outer = tuple(length for length in shape if length != 1)
    inner = () if entries[0].size == 1 else entries[0].shape
    kind = "complex" if any(entry.kind == "complex" for entry in entries) else entries[0].kind

    def load(index: Index, progress: Progress) -> Array:
        chosen = np.asarray(np.arange(len(entries)).reshape(outer, order="F")[index[: len(outer)]])
        within = index[len(outer) :] if inner else (0,) * len(entries[0].shape)
        parts = []
        for number in chosen.ravel(order="F"):
            read = entries[number].load
            assert read is not None
            parts.append(read(within, unwatched))
            progress(len(parts) / chosen.size)
        return np.array(parts).reshape(chosen.shape + parts[0].shape, order="F")

    return Entry("", outer + inner, kind, load, is_stack=bool(outer))


@dataclass(eq=False)
class Contents:
    """The arrays of one or more files, which stay open until `close`, or until this is dropped."""

    format: str
    entries: list[Entry]
    notes: list[str] = field(default_factory=list)
    """What had to be assumed."""
    passed_over: list[str] = field(default_factory=list)
    """Sentences on the lines that hold no array."""
    from_matlab: bool = False
    origin: Origin | None = None
    """None for what a scenario cannot refer to: pasted cells, or several files."""
    paths: list[Path] = field(default_factory=list)
    encoding: str | None = None
    """The one that was asked for."""
    wants_weights: bool = False
    """Whether it was opened for the weights in it."""
    channels: ChannelTable | None = None
    """Those that the weights are for, if the files have none."""
    _closers: list[Callable[[], object]] = field(default_factory=list)

    @property
    def listed(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.listed]

    def named(self, name: str) -> Entry | None:
        """The entry with this name, column number or range of columns. Letter case counts only to tell two apart.

        Among several files, the file's name may be left out. An array with no name of its own answers to its file's.
        """
        rules: list[Callable[[Entry], bool]] = [
            lambda entry: entry.name == name,
            lambda entry: entry.column is not None and str(entry.column) == name,
            lambda entry: entry.name.casefold() == name.casefold(),
            lambda entry: len(self.paths) > 1 and entry.name.endswith(f".{name}"),
            lambda entry: entry.name == "data" and [name] == [path.stem for path in self.paths],
        ]
        for rule in rules:
            if len(found := list(filter(rule, self.entries))) == 1:
                return found[0]
        first, _, last = name.partition(":")
        ends = [self.named(end) for end in (first, last)] if first and last and ":" not in last else []
        numbers = [end.column for end in ends if end and end.column]
        if len(numbers) < 2:
            return None
        between = [entry for entry in self.entries if entry.column and numbers[0] <= entry.column <= numbers[1]]
        return side_by_side(name, between) if len({entry.shape for entry in between}) == 1 else None

    def listing(self, most: int = MAX_ENTRIES) -> str:
        """One line for each array: its name, shape and type."""
        entries = self.listed
        rows = [(entry.name, entry.shape_text(), entry.kind, entry.column) for entry in entries[:most]]
        names, shapes = (min(max((len(str(row[n])) for row in rows), default=0), 40) for n in (0, 1))
        lines = [
            f"  {name:<{names}}  {shape:<{shapes}}  {kind:<7}" + (f"  column {column}" if column else "")
            for name, shape, kind, column in rows
        ]
        if len(entries) > most:
            lines.append(f"  and {len(entries) - most:,} more, which `relaygui inspect` lists")
        return "\n".join(map(str.rstrip, lines))

    def closing(self, close: Callable[[], object]) -> Self:
        self._closers.append(weakref.finalize(self, close))
        return self

    def close(self) -> None:
        for close in self._closers:
            close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


Check = Callable[[Contents, int], object]
"""Is given the first rows of a long table and the number of all its rows, and may raise a LimitError."""


def check_early(check: Check, first_rows: Callable[[], Contents], rows: int) -> None:
    """Anything else that is wrong with the first rows is left for the reading of the whole table to report."""
    try:
        check(first_rows(), rows)
    except LimitError:
        raise
    except FileError:
        pass


def joined(kind: str, parts: dict[str, Contents]) -> Contents:
    """Several sheets or files as one. An array is called TITLE.NAME, or TITLE if it has no name of its own."""
    whole = Contents(kind, [], from_matlab=all(part.from_matlab for part in parts.values()))
    for title, part in parts.items():
        for entry in part.entries:
            is_alone = len(part.entries) == 1 and entry.name.isdecimal()
            is_nameless = is_alone or (entry.name == "data" and not entry.column)
            entry.name, entry.column = title if is_nameless else f"{title}.{entry.name}", None
        whole.entries += part.entries
        whole.notes += [note for note in part.notes if note not in whole.notes]
        whole.passed_over += [f"{title}: {sentence}" for sentence in part.passed_over]
        whole.paths, whole.encoding = whole.paths + part.paths, part.encoding
        whole.closing(part.close)
    return whole


def side_by_side(name: str, columns: list[Entry]) -> Entry:
    """Columns of equal length as one matrix."""

    def load(index: Index, progress: Progress) -> Array:
        if isinstance(index[1], int):
            return columns[index[1]].numbers(index[:1], progress)
        parts = [column.numbers(index[:1], share(progress, n, len(columns))) for n, column in enumerate(columns)]
        return np.stack(parts, axis=-1)

    kind = "complex" if any(column.kind == "complex" for column in columns) else "real"
    return Entry(name, (columns[0].size, len(columns)), kind, load, members=tuple(columns))


def share(progress: Progress, part: int, parts: int) -> Progress:
    """The progress of one of several equal parts of a job."""
    return lambda fraction: progress((part + fraction) / parts)


def first_few(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
