"""Results of studies and imported weights that are too large for a scenario file.

They go into a file beside it, named with a digest.
"""

import hashlib
import json
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from relaygui.files.disk import MAX_ARRAY_BYTES, FileError, naming, require_small
from relaygui.model.scenario.imported_weights import ImportedWeights
from relaygui.model.scenario.saved import SavedResult
from relaygui.model.scenario.schema import Record

MOST_BYTES_INSIDE = 8_000_000
MOST_WEIGHT_BYTES_INSIDE = 2_000_000
LEFT_OUT = {
    "results": "The results of its studies are left out",
    "imported_weights": "Its imported weights are left out",
}
_REMEDIES = {"results": "run the studies again", "imported_weights": "import the weights again"}


class Encoded(NamedTuple):
    data: bytes
    digest: str


class _Reference(Record):
    file: str
    digest: str


@lru_cache(maxsize=1)
def too_large_inside(results: tuple[SavedResult, ...]) -> Encoded | None:
    """The file for these results, or None if they fit in the scenario's.

    The answer is remembered, as the recovery copy asks again after every edit.
    """
    data = b"[" + b",".join(map(_json_of, results)) + b"]"
    return Encoded(data, hashlib.sha256(data).hexdigest()) if len(data) > MOST_BYTES_INSIDE else None


@lru_cache(maxsize=1)
def weights_too_large_inside(weights: tuple[ImportedWeights, ...]) -> Encoded | None:
    """As `too_large_inside`, for imported weights."""
    data = b"[" + b",".join(one.model_dump_json().encode() for one in weights) + b"]"
    return Encoded(data, hashlib.sha256(data).hexdigest()) if len(data) > MOST_WEIGHT_BYTES_INSIDE else None


def _json_of(result: SavedResult) -> bytes:
    """Point by point, since no other thread runs during one call of the encoder."""
    rest = json.dumps(result.model_dump(mode="json", exclude={"points"})).encode()
    points = (json.dumps(point.model_dump(mode="json")).encode() for point in result.points)
    return b'{"points": [' + b",\n".join(points) + b"], " + rest[1:]


def read_beside(key: str, reference: Any, folder: Path | None) -> tuple[Any, list[str]]:
    """The JSON of the scenario's `key`, and notes. It can be had again, so a scenario still opens without its file."""
    saved = _Reference.checked(reference)
    path = (folder or Path()) / PureWindowsPath(saved.file).name
    try:
        with naming("read", path):
            if not path.is_file():
                raise FileError("it is not there")
            require_small(path.stat().st_size, MAX_ARRAY_BYTES)
            data = path.read_bytes()
            if hashlib.sha256(data).hexdigest() != saved.digest:
                raise FileError("it has changed since the scenario was saved")
    except FileError as error:
        return [], [f"{LEFT_OUT[key]}. {error} Put that file back and open the scenario again, or {_REMEDIES[key]}."]
    try:
        return json.loads(data), []
    except (ValueError, RecursionError):
        raise FileError(f"its {key.replace('_', ' ')} in {path.name} are not valid JSON") from None
