"""Reading within a size limit, and writing so that a failure leaves the old files as they were."""

import contextlib
import hashlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from relaygui.model.scenario.schema import SceneError
from solvers import InputError

MAX_BYTES = 20_000_000
MAX_ARRAY_BYTES = 500_000_000
Writer = Callable[[BinaryIO], object]
"""Writes contents to an open file, so that they are never whole in memory."""


class FileError(ValueError):
    """A file cannot be read or written. The message names the cause."""


class WriteError(FileError):
    """A file cannot be written."""


BAD_INPUT = (FileError, SceneError, InputError)
"""The errors whose message tells the user what to put right. Any other ValueError is a fault of the program."""


def too_large(limit: int, what: str) -> str:
    return f"{what} larger than the limit of {limit // 10**6} MB"


def require_small(size: int, limit: int = MAX_BYTES, what: str = "it is") -> None:
    if size > limit:
        raise FileError(too_large(limit, what))


@contextlib.contextmanager
def naming(action: str, path: Path) -> Iterator[None]:
    """Turn a failure inside into a FileError that says which file, and what was being done to it."""
    kind = WriteError if action == "write" else FileError
    try:
        if "\0" in str(path):
            raise kind("its name holds a null character")
        yield
    except OSError as error:
        raise kind(f"Cannot {action} {path}: {error.strerror or error}.") from None
    except BAD_INPUT as error:
        # A message of several lines ends in something to copy, which a full stop would spoil.
        cause = str(error) if "\n" in str(error) else str(error).rstrip(".") + "."
        raise (type(error) if isinstance(error, kind) else kind)(f"Cannot {action} {path}: {cause}") from None


def require_writable(paths: Iterable[Path]) -> None:
    """Raise the WriteError that writing these files would, as far as that can be told. Nothing is left on the disk."""
    for path in paths:
        with naming("write", path):
            target = _target(path)
            trial = _beside(next(place for place in (target, *target.parents) if _has_folder(place)), "part")
            trial.touch(exist_ok=False)
            trial.unlink()


def _has_folder(path: Path) -> bool:
    """Whether what should hold `path` is there. The root of a drive that is missing has nothing above it."""
    return path.parent.exists() or path.parent == path.parent.parent


def write_files(contents: Mapping[Path, bytes | Writer]) -> None:
    """Write all of the files or, if any cannot be written, none. Missing folders are made."""
    staged: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            with naming("write", path):
                target = _target(path)
                target.parent.mkdir(parents=True, exist_ok=True)
                staged[target] = _beside(target, "part")
                with staged[target].open("xb") as file:
                    if callable(data):
                        data(file)
                    else:
                        file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                if target.exists():
                    shutil.copymode(target, staged[target])
        _swap_in(staged)
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


def _target(path: Path) -> Path:
    """The file that `path` leads to, if it may be replaced."""
    with contextlib.suppress(FileNotFoundError):
        path.stat()  # Unlike `Path.resolve`, this reports a loop of links as an OSError in every Python.
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise WriteError("it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise WriteError("it is read-only")
    return target


def _beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".{secrets.token_hex(6)}.{suffix}")


def _swap_in(staged: Mapping[Path, Path]) -> None:
    """Move each staged file over its target. If one cannot be moved, put the earlier targets back as they were."""
    copies: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        # The last file needs no copy: nothing can fail after it.
        for target in list(staged)[:-1]:
            if target.exists():
                copies[target] = _beside(target, "old")
                with naming("write", target):
                    _keep_copy(target, copies[target])
        for target, temporary in staged.items():
            with naming("write", target):
                temporary.replace(target)
            replaced.append(target)
    except BaseException as error:
        stuck = [target for target in replaced if not _put_back(target, copies.get(target))]
        kept = {target: copies.pop(target) for target in stuck if target in copies}
        if isinstance(error, FileError) and len(staged) > 1:
            raise WriteError(f"{error} {_aftermath(list(staged), stuck, kept)}") from None
        raise
    finally:
        for copy in copies.values():
            with contextlib.suppress(OSError):
                copy.unlink()


def _keep_copy(target: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(target)
    except OSError:
        shutil.copy2(target, copy)


def _put_back(target: Path, copy: Path | None) -> bool:
    try:
        if copy:
            copy.replace(target)
        else:
            target.unlink()
    except OSError:
        return False
    return True


def _aftermath(targets: list[Path], stuck: list[Path], kept: Mapping[Path, Path]) -> str:
    if not stuck:
        return "No file was changed."
    new = (path.name + (f" (its old contents are in {kept[path].name})" if path in kept else "") for path in stuck)
    old = (path.name for path in targets if path not in stuck)
    return f"These files are new: {', '.join(new)}. These are as they were: {', '.join(old)}."


def would_replace(contents: Mapping[Path, bytes | Writer]) -> list[Path]:
    """The existing files that writing `contents` would change."""

    def differs(path: Path, data: bytes | Writer) -> bool:
        try:
            if not path.is_file():
                return False
            if not callable(data):
                return path.stat().st_size != len(data) or path.read_bytes() != data
            with path.open("rb") as old, tempfile.TemporaryFile() as new:
                data(getattr(new, "file", new))  # On Windows it is a wrapper, which scipy does not take for a file.
                new.seek(0)
                return hashlib.file_digest(old, "sha256").digest() != hashlib.file_digest(new, "sha256").digest()
        except OSError:
            return True

    return [path for path, data in contents.items() if differs(path, data)]
