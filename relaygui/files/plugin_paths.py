"""A scenario file names its plug-ins from its own folder, so that the two can be moved or shared together."""

import contextlib
import os
from pathlib import Path
from typing import Any


def make_relative(records: list[dict[str, Any]], folder: Path | None) -> None:
    for record in records:
        with contextlib.suppress(ValueError):  # On Windows there is no way from one drive to another.
            if folder and Path(record["path"]).is_absolute():
                record["path"] = Path(os.path.relpath(record["path"], folder.resolve())).as_posix()


def make_absolute(records: Any, folder: Path | None) -> None:
    """`records` have not been checked yet. What is wrong with them is left for that check to name."""
    for record in records if isinstance(records, list) else ():
        with contextlib.suppress(TypeError, KeyError, ValueError, OSError, RuntimeError):
            if folder and record["path"]:
                record["path"] = str((folder / record["path"]).resolve())
