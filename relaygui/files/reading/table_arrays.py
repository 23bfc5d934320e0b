"""Channel tables in MATLAB's .mat and numpy's .npz, with variables `h`, `z` and optionally `g`."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from relaygui.files.disk import FileError, require_small
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.schema import MAX_RELAYS
from solvers import Array, checked_array

_VARIABLES = ("g", "h", "z", "max_power_w")


def _wanted(names: Iterable[str]) -> dict[str, str]:
    """Our name for each variable, mapped to the file's spelling. The exact spelling wins."""
    names = list(names)
    found = {name.lower(): name for name in names if name.lower() in _VARIABLES}
    found |= {name: name for name in names if name in _VARIABLES}
    for needed in "hz":
        if needed not in found:
            raise FileError(f"it has no variable {needed}; it holds {', '.join(names[:10]) or 'nothing'}")
    return found


def _read_mat(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise FileError("it is a version 7.3 file; in MATLAB use save(name, 'h', 'z', 'g', '-v7')")
    contents = {name: (shape, kind) for name, shape, kind in whosmat(io.BytesIO(data))}
    wanted = _wanted(contents)
    for name in wanted.values():
        shape, kind = contents[name]
        require_small(16 * math.prod(shape))
        if kind in ("cell", "struct", "object", "char", "sparse"):
            raise FileError(f"{name} must be a plain numeric array, not a {kind}")
    loaded = loadmat(io.BytesIO(data), variable_names=list(wanted.values()))
    return {ours: loaded[theirs] for ours, theirs in wanted.items()}


def _read_npz(data: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise FileError("it is a spreadsheet; save the sheet as CSV, or copy its cells and paste them")
        require_small(sum(item.file_size for item in archive.infolist()))
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return {ours: arrays[theirs] for ours, theirs in _wanted(arrays.files).items()}


def array_reader(data: bytes) -> Callable[[bytes], dict[str, Any]] | None:
    """The reader for `data`, if it is one of the binary formats."""
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_npz
    is_version_5 = data[124:128] in (b"\x00\x01IM", b"\x01\x00MI")
    is_version_4 = data[:4] == bytes(4) and data[12:16] in (bytes(4), b"\x01\0\0\0")
    return _read_mat if is_version_5 or is_version_4 or data.startswith((b"MATLAB 7.3", b"\x89HDF")) else None


def parse_table_arrays(data: bytes, reader: Callable[[bytes], dict[str, Any]]) -> tuple[ChannelTable, list[str]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = reader(data)
    except FileError:
        raise
    except Exception as error:  # Both libraries raise almost anything on a damaged file.
        raise FileError(f"it is damaged or cut short ({type(error).__name__}: {error})") from None
    limits = variables.pop("max_power_w", None)
    arrays = {name: np.atleast_1d(checked_array(name, value, complex).squeeze()) for name, value in variables.items()}
    h, z = arrays["h"], arrays["z"]
    if h.ndim != 1 or not h.size:
        raise FileError(f"h must be a vector with one entry per relay, but has shape {h.shape}")
    if len(h) > MAX_RELAYS:
        raise FileError(f"it has {len(h):,} relays, and the limit is {MAX_RELAYS:,}")
    z = z[:, None] if len(h) == 1 and z.ndim == 1 else np.atleast_2d(z)
    if z.ndim != 2 or len(h) not in z.shape:
        raise FileError(f"z has shape {arrays['z'].shape}, which does not fit the {len(h)} relays of h")
    notes = ["z is square, and is read with one row per eavesdropper."] if z.shape[0] == z.shape[1] > 1 else []

    def pairs(vector: Array) -> list[list[float]]:
        return np.column_stack([vector.real.ravel(), vector.imag.ravel()]).tolist()

    if limits is not None:
        limits = checked_array("max_power_w", limits, float, infinite=True).ravel()
        limits = [None if limit == np.inf else limit for limit in limits.tolist() * (len(h) if limits.size == 1 else 1)]
    values = {
        "names": [f"R{n + 1}" for n in range(len(h))],
        "h": pairs(h),
        "z": [pairs(row) for row in (z if z.shape[1] == len(h) else z.T)],
        "g": pairs(arrays["g"]) if "g" in arrays else None,
        "max_power_w": limits,
    }
    return ChannelTable.checked(values), notes
