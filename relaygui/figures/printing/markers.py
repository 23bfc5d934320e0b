"""The roles' markers on paper, and labels that keep clear of them and of each other."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from relaygui.figures.colours import NOISE_COLOUR, ROLE_COLOURS
from relaygui.figures.duties import Duties, plain_duty
from relaygui.figures.printing.sheet import INK, Sheet
from relaygui.model.scenario.records import ROLE_LIMITS, Node
from solvers import Array

Point = tuple[float, float]

_SHAPES = {"source": ("s", 5), "relay": ("^", 5.5), "destination": ("o", 6), "eavesdropper": ("X", 7)}
_DIRECTIONS = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]
_BETWEEN = [(x * dx, y * dy) for x, y in ((1, 0.5), (0.5, 1)) for dx, dy in _DIRECTIONS[4:]]
_BESIDE_PT = 4.5
_PLACES = [*product([_BESIDE_PT], _DIRECTIONS), *product((11, 19, 28), _DIRECTIONS + _BETWEEN)]
_RADIUS_PT = 3.5


def draw_markers(sheet: Sheet, axes: Axes, role: str, points: Sequence[Point], colour: str = "") -> Line2D:
    """A white halo and a dark edge keep them visible on any map. Returns a sample for the legend."""
    shape, size = _SHAPES[role]
    x, y = zip(*points, strict=True)
    for edge, width in (("white", 1.8), (INK, 0.5)):
        (line,) = axes.plot(x, y, ls="", marker=shape, ms=size * sheet.scale, mec=edge, mew=width * sheet.scale)
        line.set(markerfacecolor=colour or ROLE_COLOURS[role], zorder=5, clip_on=False, in_layout=False)
    return line


def draw_duties(sheet: Sheet, axes: Axes, nodes: list[Node], duties: Duties) -> None:
    """The nodes, and a line of the legend for each kind. Renaming a role renames those of it that do not jam."""
    for role in ROLE_LIMITS:
        for duty in (duty for duty in (plain_duty(role), *duties.key()) if duty.role == role):
            if not (points := [(node.x, node.y) for node in nodes if duties.of(node) == duty]):
                continue
            sample = []
            for edge, width in (("white", 1.8), (NOISE_COLOUR, 1)) if duty.jams else ():
                look: dict[str, Any] = {"ms": 10 * sheet.scale, "mec": edge, "mew": width * sheet.scale, "zorder": 4.9}
                sample = axes.plot(*zip(*points, strict=True), "o", mfc="none", clip_on=False, in_layout=False, **look)
            marker = draw_markers(sheet, axes, role, points, duty.colour)
            marker.set_zorder(5 if role == "relay" else 5.5)
            sheet.key((*sample, marker), duty.name, alias=role if duty.colour == ROLE_COLOURS[role] else "")


def draw_labels(sheet: Sheet, axes: Axes, labels: Iterable[tuple[Point, str]], markers: Iterable[Point]) -> None:
    """Put each label where it can only belong to its own point. The figure must be laid out already.

    That is beside the point and nearer to it than to any other, or else at the end of a line that crosses nothing.
    """
    pixel = sheet.figure.dpi / 72
    radius, height = _RADIUS_PT * sheet.scale * pixel, 1.25 * sheet.page.font_size * pixel
    centres = axes.transData.transform(np.reshape(list(markers), (-1, 2)))
    boxes = [legend.get_window_extent()] if (legend := axes.get_legend()) else []
    leaders = np.zeros((0, 2))
    left_out = 0
    for point, text in labels:
        if not (text := sheet.shortened(text, 1.5 * sheet.scale)):
            continue
        at = axes.transData.transform(point)
        size = np.array([sheet.width_in(text) * sheet.figure.dpi + 0.2 * height, height])
        others = centres[np.hypot(*(centres - at).T) > 1e-6]
        for reach, direction in _PLACES:
            offset = np.multiply(direction, reach * sheet.scale * pixel + size / 2)
            box = Bbox([at + offset - size / 2, at + offset + size / 2])
            inside = axes.bbox.contains(*box.p0) and axes.bbox.contains(*box.p1)
            room = _distances(box, others).min(initial=np.inf)
            if not inside or room < radius or box.count_overlaps(boxes) or (_distances(box, leaders) == 0).any():
                continue
            far = reach > _BESIDE_PT
            path = np.linspace(at, (at + offset).clip(box.p0, box.p1), 40 if far else 0)
            if _crosses(path, boxes, others, radius) if far else room < 1.1 * _distances(box, at[None])[0]:
                continue
            boxes.append(box)
            leaders = np.concatenate([leaders, path])
            _write(sheet, axes, text, point, (offset[0] / pixel, offset[1] / pixel), far)
            break
        else:
            left_out += 1
    if left_out:
        sheet.shortfalls.append(
            f"There was no room for {left_out} of the labels. A larger size or narrower ranges help."
        )


def _distances(box: Bbox, points: Array) -> Array:
    return np.hypot(*(points - points.clip(box.p0, box.p1)).T)


def _crosses(path: Array, boxes: list[Bbox], markers: Array, radius: float) -> bool:
    """Whether a line from a marker meets a label, or another marker once it has left its own."""
    beyond = path[np.hypot(*(path - path[0]).T) > radius]
    near = np.linalg.norm(beyond[:, None] - markers, axis=2) < 0.8 * radius
    return bool(near.any()) or any((_distances(box, path) == 0).any() for box in boxes)


def _write(sheet: Sheet, axes: Axes, text: str, point: Point, offset_pt: Point, leader: bool) -> None:
    halo = withStroke(linewidth=1.3 * sheet.scale, foreground="white")
    line = {"arrowstyle": "-", "color": INK, "lw": 0.5 * sheet.scale, "shrinkA": 0, "shrinkB": 2 * sheet.scale}
    axes.annotate(
        text,
        point,
        offset_pt,
        textcoords="offset points",
        ha="center",
        va="center",
        bbox={"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none"},
        arrowprops=line | {"path_effects": [halo]} if leader else None,
        annotation_clip=False,
        in_layout=False,
        zorder=6,
    )
