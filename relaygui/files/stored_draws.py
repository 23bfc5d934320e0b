"""Many draws in a scenario file: a few inside it, and more as a reference to their file, with a digest."""

import base64
import contextlib
import io
import os
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from relaygui.files.disk import FileError, naming
from relaygui.files.formats.detection import open_file, read_contents
from relaygui.files.roles.choices import import_contents
from relaygui.files.roles.own_draws import AXES
from relaygui.files.roles.uses import NONE, ChoiceError
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.file_draws import FileDraws
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS, LINK_AXES
from relaygui.model.scenario.schema import Record
from solvers import Progress

MOST_BYTES_INSIDE = 2_000_000


class MissingDrawsError(FileError):
    """The file that holds a scenario's draws has moved or changed."""


class _Stored(Record):
    """Either `data`, with the base64 of each array's little-endian complex numbers, or `file`."""

    count: Annotated[int, Field(ge=1)]
    digest: str
    data: dict[str, str] | None = None
    file: str | None = None
    relative: str | None = None
    use: tuple[str, ...] = ()
    encoding: str | None = None
    conjugated: bool = False


def is_outside(draws: FileDraws | None) -> bool:
    """Whether a scenario file refers to these draws, as they are too many to hold."""
    return draws is not None and sum(gains.nbytes for gains in draws.gains().values()) > MOST_BYTES_INSIDE


def needs_new_file(draws: FileDraws | None) -> bool:
    """Whether these draws belong in a file, and the one that they came from is gone or has changed."""
    return draws is not None and is_outside(draws) and not (draws.origin and draws.origin.is_unchanged())


def stored(
    draws: FileDraws, folder: Path | None, new_file: str | None = None, antennas: Sequence[int] | None = None
) -> dict[str, Any]:
    """The JSON for a scenario file in `folder`, if that is known. `new_file` names their `npz_bytes` beside it."""
    values: dict[str, Any] = {"count": len(draws), "digest": draws.digest}
    origin = draws.origin
    if new_file:
        use = [f"{link}={link}({','.join(AXES[link]['npz'])})" for link in draws.gains()]
        if antennas:
            use.append(f"antennas={','.join(map(str, antennas))}")
        return values | {"file": new_file, "use": use}
    if origin is None or not is_outside(draws):
        data = {
            link: base64.b64encode(gains.astype("<c16").tobytes()).decode() for link, gains in draws.gains().items()
        }
        return values | {"data": data}
    values["file"] = str(origin.path)
    if folder:
        with contextlib.suppress(ValueError):  # On Windows there is no way from one drive to another.
            values["relative"] = Path(os.path.relpath(origin.path, folder)).as_posix()
    return values | {"use": list(origin.use), "encoding": origin.encoding, "conjugated": origin.conjugated}


def npz_bytes(draws: FileDraws) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **draws.gains())  # type: ignore[arg-type]
    return buffer.getvalue()


def restored(table: dict[str, Any], folder: Path | None, located: Path | None, progress: Progress) -> FileDraws:
    """The draws of the JSON `table`. `located` is where the user says that their file is now."""
    saved = _Stored.checked(table["draws"])
    if saved.data is not None:
        return _decoded(saved, saved.data, table.get("names"))
    if not saved.file:
        raise FileError("its draws have neither data nor a file")
    nearby = [folder / name for name in (saved.relative, PureWindowsPath(saved.file).name) if folder and name]
    places = [located] if located else [*nearby, (folder or Path()) / saved.file]
    cause = f"{places[-1]}, which is not there"
    for path in dict.fromkeys(Path(os.path.realpath(path)) for path in places if os.path.isfile(path)):  # noqa: PTH113
        try:
            draws = _read(path, saved, progress)
        except ChoiceError:
            cause = f"{path}, which has changed: it holds other arrays than when the scenario was saved"
            continue
        except FileError as error:
            cause = f"{path}, which has changed. {error}"
            continue
        if draws and draws.digest == saved.digest:
            return draws
        cause = f"{path}, which has changed: it holds other numbers than when the scenario was saved"
    raise MissingDrawsError(f"its {saved.count:,} draws are in {cause}")


def _read(path: Path, saved: _Stored, progress: Progress) -> FileDraws | None:
    # A link that the choices do not name was not read when they were saved.
    unread = [f"{link}={NONE}" for link in FIRST_SLOT_LINKS if not any(use.startswith(link) for use in saved.use)]
    with naming("read", path), read_contents(open_file(path), path, saved.encoding, progress) as contents:
        table = import_contents(contents, (*saved.use, *unread), progress).content
    draws = table.draws if isinstance(table, ChannelTable) else None
    return draws.conjugated() if draws and saved.conjugated else draws


def _decoded(saved: _Stored, data: dict[str, str], names: Any) -> FileDraws:
    with contextlib.suppress(ValueError, TypeError, IndexError, KeyError):
        sizes = {"relays": len(names), "rows": -1}
        gains = {
            link: np.frombuffer(base64.b64decode(text), "<c16").reshape(
                saved.count, *(sizes[axis] for axis in LINK_AXES[link])
            )
            for link, text in data.items()
        }
        draws = FileDraws.of(gains) if {"h", "z"} <= set(gains) else None
        if draws and draws.z.size and draws.digest == saved.digest:
            return draws
    raise FileError("its draws are damaged, or do not fit its relays")
