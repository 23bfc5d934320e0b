"""The picture of a floor plan: from a PNG or JPEG file into the scenario, and from there to pixels."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from relaygui.files.disk import FileError, naming, require_small
from relaygui.model.scenario.places import MAX_PLAN_BYTES, FloorPlan
from relaygui.model.scenario.schema import MAX_NAME
from solvers import Array

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".heic", ".svg")
"""Files that can only be meant as a plan, though just PNG and JPEG are read."""
MAX_PLAN_PIXELS = 50_000_000
_LONGEST_SIDE = 4096
_TURNED_ON_ITS_SIDE = (5, 6, 7, 8)


def read_plan(path: Path) -> FloorPlan:
    """The plan in a file, once all of it has been seen to decode."""
    with naming("use the picture", path):
        require_small(path.stat().st_size, MAX_PLAN_BYTES)
        with path.open("rb") as file:
            data = file.read(MAX_PLAN_BYTES)
        _decode(data)
    return FloorPlan.checked({"name": path.name[:MAX_NAME], "image": base64.b64encode(data).decode()})


def plan_pixels(plan: FloorPlan) -> Array:
    """RGBA bytes of shape (rows, columns, 4), upright with the top row first, and at most 4,096 to a side."""
    try:
        return _decode(_file_bytes(plan.image))
    except FileError as error:
        what = f"The floor plan {plan.name}".rstrip()
        raise FileError(f"{what} cannot be shown: {error}.") from None


def plan_height_m(plan: FloorPlan) -> float:
    """From the picture's header alone. One that cannot be read counts as square."""
    return plan.width_m * _height_over_width(plan.image)


@lru_cache(maxsize=2)
def _height_over_width(image: str) -> float:
    try:
        with _opened(_file_bytes(image)) as picture:
            return picture.width / picture.height if _on_its_side(picture) else picture.height / picture.width
    except FileError:
        return 1.0


def _on_its_side(picture: Image.Image) -> bool:
    """Cameras store a turn beside the pixels. Asking a PNG for it would decode the whole picture."""
    return picture.format != "PNG" and picture.getexif().get(ExifTags.Base.Orientation) in _TURNED_ON_ITS_SIDE


def _file_bytes(image: str) -> bytes:
    try:
        return base64.b64decode(image)
    except ValueError:
        raise FileError("it is not base64") from None


@contextmanager
def _opened(data: bytes) -> Iterator[Image.Image]:
    too_large = f"it has more than {MAX_PLAN_PIXELS // 10**6} million pixels"
    try:
        with Image.open(io.BytesIO(data), formats=("PNG", "JPEG")) as picture:
            if picture.width * picture.height > MAX_PLAN_PIXELS:
                raise FileError(f"{too_large} ({picture.width:,} by {picture.height:,})")
            yield picture
    except FileError:
        raise
    except Image.DecompressionBombError:
        raise FileError(too_large) from None
    except UnidentifiedImageError:
        raise FileError("it is not a PNG or JPEG picture, or its start is damaged") from None
    except (OSError, SyntaxError, ValueError) as error:
        raise FileError(f"it is damaged ({error})") from None


def _decode(data: bytes) -> Array:
    with _opened(data) as picture:
        # Decoding alone skips a PNG's checksums, and would show a damaged picture as a wrong one.
        picture.verify()
    with _opened(data) as picture:
        upright = picture if picture.format == "PNG" else ImageOps.exif_transpose(picture)
        if upright.mode.startswith("I"):
            # Pillow clips 16-bit greys to 8 bits, where they must be scaled.
            upright = Image.fromarray((np.asarray(upright) >> 8).astype(np.uint8))
        coloured = upright.convert("RGBA")
        coloured.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
        return np.asarray(coloured)
