"""Reading within a size limit, and writing so that a failure leaves the old files as they were."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

MAX_BYTES = 20_000_000


class FileError(ValueError):
    """A file cannot be read or written. The message names the cause."""


def require_small(size: int) -> None:
    if size > MAX_BYTES:
        raise FileError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")


@contextlib.contextmanager
def naming(action: str, path: Path) -> Iterator[None]:
    """Turn a failure inside into a FileError that says which file, and what was being done to it."""
    try:
        yield
    except OSError as error:
        raise FileError(f"Cannot {action} {path}: {error.strerror or error}.") from None
    except ValueError as error:
        raise FileError(f"Cannot {action} {path}: {str(error).rstrip('.')}.") from None


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    require_small(len(data))
    return data


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write all of the files or, if any cannot be written, none. Missing folders are made."""
    staged: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            with naming("write", path):
                target = path.resolve()
                if target.is_dir():
                    raise FileError("it is a folder")
                if target.exists() and not os.access(target, os.W_OK):
                    raise FileError("it is read-only")
                target.parent.mkdir(parents=True, exist_ok=True)
                staged[target] = target.with_name(f".{secrets.token_hex(6)}.part")
                with staged[target].open("xb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                if target.exists():
                    shutil.copymode(target, staged[target])
        for target, temporary in staged.items():
            with naming("write", target):
                temporary.replace(target)
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


def would_replace(contents: Mapping[Path, bytes]) -> list[Path]:
    """The existing files that writing `contents` would change."""

    def differs(path: Path, data: bytes) -> bool:
        try:
            return path.is_file() and (path.stat().st_size != len(data) or path.read_bytes() != data)
        except OSError:
            return True

    return [path for path, data in contents.items() if differs(path, data)]
