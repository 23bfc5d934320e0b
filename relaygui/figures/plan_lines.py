"""A floor plan reduced to its lines and lettering, so that the map beneath keeps its true colours."""

import numpy as np
from PIL import Image, ImageOps

from solvers import Array

_WIDEST_LINE = 0.02
"""As a share of the plan's longer side. Anything wider is a filled area, unless it is nearly black."""
_NEARLY_BLACK = 70
_FAINTEST, _FULL = 36, 110
"""How many of the 255 greys a line must be darker than its surroundings to show at all, and to show in full."""
_LARGEST_LETTER, _THICKEST_STROKE = 0.04, 0.005
"""As shares of the plan's longer side."""


def plan_lines(pixels: Array) -> Array:
    """From a picture's RGBA bytes, how much of a line each pixel is, from 0 to 255. Paper and fills get 0."""
    from scipy.ndimage import grey_closing

    picture = Image.fromarray(pixels)
    grey = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("L")
    if np.median(np.asarray(grey)[::4, ::4]) < 100:
        grey = ImageOps.invert(grey)  # Light lines on a dark ground, as in a blueprint.
    greys = np.asarray(grey)
    surroundings = grey_closing(greys, size=2 * max(round(_WIDEST_LINE * max(greys.shape) / 2), 2) + 1)
    strength = np.interp(np.arange(256), [_FAINTEST, _FULL], [0, 255]).astype(np.uint8)
    return np.where(greys < _NEARLY_BLACK, np.uint8(255), strength[surroundings - greys])


def lettering(lines: Array) -> Array:
    """Only the small, separate marks among `plan_lines`. A solid block, such as a pillar, is no letter."""
    from scipy.ndimage import find_objects, label

    marks, _ = label(lines, np.ones((3, 3)))
    side = max(lines.shape)

    def is_letter(box: Array) -> bool:
        is_small, is_thin = max(box.shape) <= _LARGEST_LETTER * side, min(box.shape) <= _THICKEST_STROKE * side
        return is_small and (is_thin or (box > 127).mean() < 0.85)

    return lines * np.array([False, *(is_letter(lines[box]) for box in find_objects(marks))])[marks]


def line_opacity(opacity: float) -> float:
    """Of the black lines, over a white halo of the plan's `opacity`. They stay grey, so as not to pass for walls."""
    return min(0.8 * opacity, 0.55)
