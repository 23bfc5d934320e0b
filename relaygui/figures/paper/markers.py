"""The roles' markers on paper, and labels that keep clear of them and of each other."""

from collections.abc import Iterable, Sequence
from itertools import product

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from relaygui.figures.colours import IDLE_COLOUR, ROLE_COLOURS
from relaygui.figures.paper.sheet import INK, Sheet

Point = tuple[float, float]

_SHAPES = {"source": ("s", 5), "relay": ("^", 5.5), "destination": ("o", 6), "eavesdropper": ("X", 7)}
_DIRECTIONS = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]
_REACHES_PT = (4.5, 11, 19, 28)
_RADIUS_PT = 3.5


def draw_markers(sheet: Sheet, axes: Axes, role: str, points: Sequence[Point], idle: bool = False) -> Line2D:
    """A white halo and a dark edge keep them visible on any map. Returns a sample for the legend."""
    shape, size = _SHAPES[role]
    x, y = zip(*points, strict=True)
    for edge, width in (("white", 1.8), (INK, 0.5)):
        (line,) = axes.plot(x, y, ls="", marker=shape, ms=size * sheet.scale, mec=edge, mew=width * sheet.scale)
        line.set(markerfacecolor=IDLE_COLOUR if idle else ROLE_COLOURS[role], zorder=5, clip_on=False, in_layout=False)
    return line


def draw_labels(sheet: Sheet, axes: Axes, labels: Iterable[tuple[Point, str]], markers: Iterable[Point]) -> None:
    """Put each label on the nearest free side of its point. The figure must be laid out already."""
    pixel = sheet.figure.dpi / 72
    radius, height = _RADIUS_PT * sheet.scale * pixel, 1.25 * sheet.page.font_size * pixel
    centres = [axes.transData.transform(point) for point in markers]
    taken = [Bbox.from_bounds(x - radius, y - radius, 2 * radius, 2 * radius) for x, y in centres]
    if legend := axes.get_legend():
        taken.append(legend.get_window_extent())
    left_out = 0
    for point, text in labels:
        if not (text := sheet.shortened(text, 1.3 * sheet.scale)):
            continue
        x, y = axes.transData.transform(point)
        width = sheet.width_in(text) * sheet.figure.dpi + 0.2 * height
        for reach, (dx, dy) in product(_REACHES_PT, _DIRECTIONS):
            gap = reach * sheet.scale * pixel
            offset = dx * (gap + width / 2), dy * (gap + height / 2)
            box = Bbox.from_bounds(x + offset[0] - width / 2, y + offset[1] - height / 2, width, height)
            if axes.bbox.contains(*box.p0) and axes.bbox.contains(*box.p1) and not box.count_overlaps(taken):
                taken.append(box)
                _write(sheet, axes, text, point, (offset[0] / pixel, offset[1] / pixel), reach > _REACHES_PT[0])
                break
        else:
            left_out += 1
    if left_out:
        sheet.notes.append(f"There was no room for {left_out} of the labels. A larger size or narrower ranges help.")


def _write(sheet: Sheet, axes: Axes, text: str, point: Point, offset_pt: Point, leader: bool) -> None:
    line = {"arrowstyle": "-", "color": "#888888", "lw": 0.5 * sheet.scale, "shrinkA": 0, "shrinkB": 3 * sheet.scale}
    axes.annotate(
        text,
        point,
        offset_pt,
        textcoords="offset points",
        ha="center",
        va="center",
        bbox={"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.85},
        arrowprops=line if leader else None,
        annotation_clip=False,
        in_layout=False,
        zorder=6,
    )
