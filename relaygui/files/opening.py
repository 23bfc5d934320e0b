"""Opening any file that RelayGUI reads, by what it holds and not by its name."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from relaygui.files.disk import FileError, naming
from relaygui.files.formats.contents import Check, Contents, first_few, joined, share
from relaygui.files.formats.detection import head_of, is_array_file, open_file, read_contents
from relaygui.files.roles.assembly import Imported
from relaygui.files.roles.choices import check_first_rows, import_contents, require_few_rows
from relaygui.files.scenario_file import parse_scenario, scenario_data
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from solvers import Progress, unwatched

Paths = str | Path | Sequence[str | Path]
MAX_FILES = 100


class ArrayInfo(NamedTuple):
    name: str
    shape: tuple[int, ...]
    kind: str


def look_into(
    path: Paths,
    encoding: str | None = None,
    draws_file: Path | None = None,
    progress: Progress = unwatched,
    use: Sequence[str] = (),
) -> Imported | Contents:
    """A saved scenario, or else the arrays of one or more files, which have no roles yet.

    A long table is refused early if its first rows, read with the choices in `use`, are past a limit.
    """
    paths = _listed(path)
    if len(paths) == 1:
        return _one_file(paths[0], encoding, draws_file, progress, partial(check_first_rows, use))
    parts: dict[str, Contents] = {}
    with contextlib.ExitStack() as on_failure:
        for number, (title, each) in enumerate(zip(_titles(paths), paths, strict=True)):
            found = _one_file(
                each, encoding, None, share(progress, number, len(paths)), lambda _, rows: require_few_rows(rows)
            )
            if isinstance(found, Imported):
                raise FileError(f"Cannot open {each} with other files: it is a scenario, which opens alone.")
            parts[title] = on_failure.enter_context(found)
        on_failure.pop_all()
    return joined(f"{len(paths)} files", parts)


def _listed(path: Paths) -> list[Path]:
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else list(dict.fromkeys(map(Path, path)))
    if not 1 <= len(paths) <= MAX_FILES:
        raise FileError(f"Cannot open {len(paths):,} files as one: give at least 1, and at most {MAX_FILES}.")
    return paths


def _titles(paths: list[Path]) -> list[str]:
    """Each file's name without its suffix. Files of one name get their folder's name, or else a number."""
    titles = [path.stem.replace(".", "_") for path in paths]
    for marks in ([path.absolute().parent.name for path in paths], range(1, len(paths) + 1)):
        titles = [f"{mark}.{t}" if titles.count(t) > 1 else t for t, mark in zip(titles, marks, strict=True)]
    return titles


def _one_file(
    path: Path, encoding: str | None, draws_file: Path | None, progress: Progress, check: Check
) -> Imported | Contents:
    with naming("open", path):
        file = open_file(path)
        opening = head_of(file).translate(None, b"\0\xef\xbb\xbf\xfe\xff \t\r\n")[:1]
        if not (opening == b"{" or path.suffix.lower() == ".json") or is_array_file(file):
            return read_contents(file, path, encoding, progress, check)
        with file:
            file.seek(0)
            data = scenario_data(file)
        return Imported(*parse_scenario(data, encoding, path.absolute().parent, draws_file, progress))


def for_weights(contents: Contents, scenario: Scenario | None) -> Contents:
    """`contents`, to be read for weights. If the files have no channels, those that `scenario` imported stand in."""
    contents.wants_weights = True
    contents.channels = scenario.channels if scenario and isinstance(scenario.channels, ChannelTable) else None
    return contents


def inspect_file(path: Paths, encoding: str | None = None) -> list[ArrayInfo]:
    """Every variable or column of a data file, or of a list of them, with its shape and type."""
    found = look_into(path, encoding)
    if isinstance(found, Imported):
        raise FileError(f"{_listed(path)[0]} is a scenario, not a file of arrays.")
    with found:
        return [ArrayInfo(entry.name, entry.shape, entry.kind) for entry in found.listed]


def import_file(
    path: Paths,
    use: str | Sequence[str] = (),
    draw: int | None = None,
    *,
    encoding: str | None = None,
    draws_file: Path | None = None,
    progress: Progress = unwatched,
    weights: bool = False,
) -> Imported:
    """Read any file, or a list of data files as one, and give an account of how it was read.

    `use` and `draw` are as on the command line. With `weights`, the files must hold weights too. The first of several
    may then be a scenario with the channels that they are for.
    """
    paths, use = _listed(path), [use] if isinstance(use, str) else use
    base, notes = None, []
    if weights and len(paths) > 1 and paths[0].suffix.lower() == ".json":
        first = import_file(paths.pop(0), encoding=encoding, draws_file=draws_file, progress=progress)
        base, notes = first.scenario(), first.notes
    found = look_into(paths, encoding, draws_file, progress, use)
    with naming("open", Path(first_few(map(str, paths), 3))):
        if isinstance(found, Contents):
            with found:
                imported = import_contents(for_weights(found, base) if weights else found, use, progress)
            if base:
                imported = replace(imported, content=imported.applied_to(base), notes=notes + imported.notes)
        elif use:
            raise FileError("it is a scenario, so it has no arrays to choose from")
        else:
            imported = found
    return imported if draw is None else replace(imported, content=_at_draw(imported.content, draw))


def _at_draw(content: Scenario | ChannelTable, draw: int) -> Scenario | ChannelTable:
    table = content.channels if isinstance(content, Scenario) else content
    if not isinstance(table, ChannelTable):
        raise SceneError("Only imported channels have draws to choose from.")
    if not 1 <= draw <= table.draw_count:
        raise SceneError(f"There is no draw {draw:,}: the file has {table.draw_count:,}, and they count from 1.")
    return content.with_value("channels.draw" if isinstance(content, Scenario) else "draw", draw)


def read_file(
    path: Paths, encoding: str | None = None, *, use: str | Sequence[str] = (), draw: int | None = None
) -> tuple[Scenario | ChannelTable, list[str]]:
    """The scenario or channel table at `path`, and notes on anything that had to be assumed or was skipped."""
    imported = import_file(path, use, draw, encoding=encoding)
    notes = imported.notes + ([] if imported.is_verbatim else imported.account)
    if imported.settings or imported.stated:
        notes.append("A channel table holds no noise or power; import_file(path).scenario() has them too.")
    return imported.content, notes
