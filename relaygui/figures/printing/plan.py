"""The floor plan on paper: the whole picture, or over a map only its lines."""

import math

import numpy as np
from matplotlib.axes import Axes
from PIL import Image, ImageFilter

from relaygui.figures.plan_lines import lettering, line_opacity, plan_lines
from relaygui.figures.printing.sheet import Sheet
from relaygui.files.plan_image import plan_corners, plan_pixels
from relaygui.model.scenario.places import FloorPlan
from solvers import Array

_PREVIEW_DPI = 150
_MOST_PIXELS = 30_000_000
_HALO_IN = 0.004


def draw_plan(sheet: Sheet, axes: Axes, plan: FloorPlan, over_map: bool) -> None:
    """The figure must be laid out already. Only the part in view is kept, turned and resampled for the page."""
    corners = np.array(plan_corners(plan))
    left, bottom = np.maximum(corners.min(0), axes.viewLim.min)
    right, top = np.minimum(corners.max(0), axes.viewLim.max)
    if left >= right or bottom >= top:
        return
    pixels = plan_pixels(plan)
    inches_per_metre = sheet.inches(axes.bbox)[0] / axes.viewLim.width
    own_dpi = pixels.shape[1] / plan.width_m / inches_per_metre
    if own_dpi < sheet.style.dpi:
        sheet.shortfalls.append(f"The floor plan's picture has only {own_dpi:.0f} dpi at this size, and was enlarged.")
    per_metre = inches_per_metre * (_PREVIEW_DPI if sheet.preview else 1.02 * sheet.style.dpi)
    per_metre = min(per_metre, math.sqrt(_MOST_PIXELS / (right - left) / (top - bottom)))
    size = math.ceil((right - left) * per_metre), math.ceil((top - bottom) * per_metre)

    def placed(values: Array) -> Image.Image:
        picture = Image.fromarray(values)
        picture.thumbnail((max(round(plan.width_m * per_metre), 1), picture.height))
        return _placed(picture, corners, (left, right, bottom, top), size)

    if over_map:
        lines, halo = plan_lines(pixels), max(round(_HALO_IN * sheet.scale * per_metre / inches_per_metre), 1)
        faint = _haloed(placed(lines), halo, plan.opacity, line_opacity(plan.opacity))
        strong = min(2 * plan.opacity, 1)
        shown = np.array(Image.alpha_composite(faint, _haloed(placed(lettering(lines)), 3 * halo, strong, strong)))
    else:
        shown = _on_white(placed(pixels), plan.opacity)
    axes.imshow(shown, aspect=axes.get_aspect(), interpolation="none", extent=(left, right, bottom, top), zorder=0.2)


def _placed(picture: Image.Image, corners: Array, extent: tuple[float, ...], size: tuple[int, int]) -> Image.Image:
    """The picture whose `corners` lie there, as seen in the upright rectangle `extent`."""
    left, right, bottom, top = extent
    lower_left, _, upper_right, upper_left = corners
    to_metres = np.column_stack([upper_right - upper_left, lower_left - upper_left]) / picture.size
    from_page = np.column_stack([np.diag([right - left, bottom - top]) / size, [left, top] - upper_left])
    matrix = np.linalg.solve(to_metres, from_page).ravel().tolist()
    return picture.transform(size, Image.Transform.AFFINE, matrix, Image.Resampling.BILINEAR)


def _haloed(lines: Image.Image, halo: int, opacity: float, ink: float) -> Image.Image:
    """Black lines of opacity `ink` with a thin white edge of `opacity`, which show on any colour of the map."""
    shown = Image.new("RGBA", lines.size, "white")
    shown.putalpha(lines.filter(ImageFilter.MaxFilter(2 * halo + 1)).point(lambda strength: round(strength * opacity)))
    black = Image.new("RGBA", lines.size, "black")
    black.putalpha(lines.point(lambda strength: round(strength * ink)))
    return Image.alpha_composite(shown, black)


def _on_white(picture: Image.Image, opacity: float) -> Array:
    white = Image.new("RGBA", picture.size, "white")
    return np.asarray(Image.blend(white, Image.alpha_composite(white, picture), opacity).convert("RGB"))
