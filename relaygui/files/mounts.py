"""Reading mounts from a table of places, in any format that channels can have."""

from pathlib import Path

import numpy as np

from relaygui.files.disk import FileError, naming
from relaygui.files.formats.contents import Contents, Entry, first_few, require_few
from relaygui.files.opening import look_into
from relaygui.files.vocabulary import key, plain_named
from relaygui.model.scenario.places import MAX_MOUNTS, Mount
from relaygui.model.scenario.schema import MAX_COORDINATE_M, MAX_NAME
from solvers import Array

_NAME_HEADINGS = ("mount", "mounts", "place", "spot", "id")


def read_mounts(path: str | Path, encoding: str | None = None) -> tuple[tuple[Mount, ...], list[str]]:
    """The mounts in a file, and notes on what had to be assumed or was skipped.

    The file is a table with the columns x and y in metres, and perhaps name; or just two columns of numbers; or a
    scenario that has mounts. Give them to a scenario with `scenario.changed(mounts=mounts)`.
    """
    found = look_into(path, encoding)
    with naming("open", Path(path)):
        if not isinstance(found, Contents):
            if not (mounts := found.scenario().mounts):
                raise FileError("it is a scenario that has no mounts")
            return mounts, found.notes
        with found:
            return _from_arrays(found)


def _from_arrays(contents: Contents) -> tuple[tuple[Mount, ...], list[str]]:
    entries, notes = contents.listed, [*contents.notes, *contents.passed_over]
    xs, ys = ([entry for entry in entries if plain_named(entry.last_name) == axis] for axis in "xy")
    pairs = [entry for entry in entries if entry.numeric and len(entry.shape) == 2]
    if len(xs) == len(ys) == 1:
        used, x, y = [*xs, *ys], _metres(xs[0]).ravel(), _metres(ys[0]).ravel()
    elif len(pairs) == 1 and pairs[0].shape[1] == 2:
        used = [*pairs, *pairs[0].members]
        x, y = map(_metres, pairs[0].members) if pairs[0].members else _metres(pairs[0]).T
        notes.append("The first column of numbers was read as x and the second as y, in metres.")
    else:
        has = first_few(f"{entry.name} ({entry.shape_text()})" for entry in entries)
        raise FileError(f"mounts need the columns x and y in metres, or just two columns of numbers, and it has {has}")
    if len(x) != len(y) or not len(x):
        raise FileError(f"each mount needs an x and a y, and it has {len(x):,} and {len(y):,}")
    titles = [e for e in entries if plain_named(e.last_name) == "name" or key(e.last_name) in _NAME_HEADINGS]
    titles = [entry for entry in titles if entry.size == len(x) and entry not in used][:1]
    names = titles[0].texts(titles[0].everything) if titles else [""] * len(x)
    if unused := [entry.name for entry in entries if entry not in (*used, *titles)]:
        notes.append(f"Not used: {first_few(unused)}.")
    rows = zip(x.tolist(), y.tolist(), names, strict=True)
    return tuple(Mount(x=a, y=b, name=name[:MAX_NAME]) for a, b, name in rows), notes


def _metres(entry: Entry) -> Array:
    require_few(max(entry.shape, default=1), "mounts", MAX_MOUNTS)
    values = entry.numbers(entry.everything)
    for wrong in np.flatnonzero(~np.isfinite(values) | (values.imag != 0) | (np.abs(values) > MAX_COORDINATE_M))[:1]:
        row = int(wrong) // (values.size // max(values.shape, default=1))
        if not np.isfinite(values.flat[wrong]):
            raise FileError(entry.not_finite(row, f"mount {row + 1}"))
        raise FileError(f"{entry.place(row)}: a position is a real number of at most {MAX_COORDINATE_M:,.0f} m")
    return values.real.astype(float)
