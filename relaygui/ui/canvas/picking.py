"""What lies under the mouse among the shapes, and where a corner snaps to. Points are complex metres."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPolygonF

from relaygui.files.plan_image import plan_corners
from relaygui.model.scenario.edits import Point
from relaygui.model.scenario.places import Area, FloorPlan, RelayRegion, Wall
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.shapes import Part, outline, shape_of
from solvers import Array

REACH_PIXELS = 7
GRIP_PIXELS = 11
MOUNT_PIXELS = 5
"""The radius of a mount's ring."""


class Hit(NamedTuple):
    """A mount or a corner; or else the point `at` on a `side`, which may be the handle in its `middle`."""

    part: Part
    side: int | None = None
    at: Point = (0.0, 0.0)
    middle: bool = False


class _Sides(NamedTuple):
    start: Array
    end: Array
    owners: list[tuple[Part, int]]


@lru_cache(maxsize=2)
def _sides(areas: tuple[Area, ...], walls: tuple[Wall, ...], regions: tuple[RelayRegion, ...]) -> _Sides:
    # Of two sides that coincide the first is picked, and a relay region has no other place to be clicked.
    parts = [(Part("relay region", n), outline(region)) for n, region in enumerate(regions)]
    parts += [(Part("wall", n), outline(wall)) for n, wall in enumerate(walls)]
    parts += [(Part("area", n), outline(area)) for n, area in enumerate(areas)]
    start = np.array([complex(*point) for _, points in parts for point in points[:-1]], complex)
    end = np.array([complex(*point) for _, points in parts for point in points[1:]], complex)
    return _Sides(start, end, [(part, side) for part, points in parts for side in range(len(points) - 1)])


def _feet(sides: _Sides, at: complex) -> Array:
    """The point of each side that is nearest to `at`."""
    way = sides.end - sides.start
    share = ((at - sides.start) * way.conj()).real / np.maximum(np.abs(way) ** 2, 1e-300)
    return sides.start + np.clip(share, 0, 1) * way


def _nearest(distance: Array, reach: float) -> int | None:
    return int(distance.argmin()) if distance.min(initial=np.inf) <= reach else None


def _point(at: complex) -> Point:
    return round(float(at.real), 9) + 0.0, round(float(at.imag), 9) + 0.0


def has_middle_handle(length: Array | float, pixel: float) -> Array | bool:
    """A short side leaves its room to the corners."""
    return length > 6 * REACH_PIXELS * pixel


def outline_at(scenario: Scenario, point: Point, pixel: float, selected: Part | None) -> Hit | None:
    """The mount, corner or side near `point`, where a pixel is `pixel` metres. Of several, the selected shape's."""
    sides = _sides(scenario.areas, scenario.walls, scenario.relay_regions)
    at, reach = complex(*point), REACH_PIXELS * pixel
    if (mount := _nearest(np.array([abs(complex(m.x, m.y) - at) for m in scenario.mounts]), reach)) is not None:
        return Hit(Part("mount", mount))
    chosen = np.array([selected is not None and part == selected.whole for part, _ in sides.owners], bool)
    favour = chosen * 2 * pixel
    corner = _nearest(np.abs(np.stack([sides.start, sides.end], 1) - at) - favour[:, None], reach)
    if corner is not None:
        part, side = sides.owners[corner // 2]
        return Hit(part._replace(corner=(side + corner % 2) % len(shape_of(scenario, part).corners)))
    middles, handled = (sides.start + sides.end) / 2, has_middle_handle(np.abs(sides.end - sides.start), pixel)
    if (found := _nearest(np.where(chosen & handled, np.abs(middles - at), np.inf), reach)) is not None:
        return Hit(*sides.owners[found], _point(middles[found]), middle=True)
    feet = _feet(sides, at)
    found = _nearest(np.abs(feet - at) - favour, reach)
    return None if found is None else Hit(*sides.owners[found], _point(feet[found]))


def area_around(scenario: Scenario, point: Point, fences: bool = False) -> Part | None:
    """The last area that holds `point`. The endless ground beyond `fences` counts only on request."""
    for number, area in reversed(list(enumerate(scenario.areas))):
        inside = _holds(area.corners, point)
        if inside != area.outside and (inside or fences):
            return Part("area", number)
    return None


def on_plan(scenario: Scenario, point: Point) -> bool:
    corners = plan_corners(scenario.floor_plan) if scenario.floor_plan else []
    return _holds(corners, point)


def plan_centre(plan: FloorPlan) -> Point:
    x, y = np.mean(plan_corners(plan), axis=0)
    return float(x), float(y)


def on_plan_grip(plan: FloorPlan, point: Point, pixel: float) -> bool:
    """Whether `point` is on the plan's frame or on the grip at its centre."""
    corners, at = np.array([complex(*corner) for corner in plan_corners(plan)]), complex(*point)
    to_frame = np.abs(_feet(_Sides(corners, np.roll(corners, 1), []), at) - at).min()
    return bool(to_frame <= REACH_PIXELS * pixel or abs(at - corners.mean()) <= GRIP_PIXELS * pixel)


def _holds(corners: Sequence[Point], point: Point) -> bool:
    return QPolygonF([QPointF(*corner) for corner in corners]).containsPoint(QPointF(*point), Qt.FillRule.OddEvenFill)


def snap(scenario: Scenario, point: Point, pixel: float, neighbours: list[Point], moving: Point | None = None) -> Point:
    """`point`, drawn to a corner; or else level with or plumb to its `neighbours`, and onto a side.

    The corner that is `moving`, and the sides that end there, attract nothing.
    """
    sides = _sides(scenario.areas, scenario.walls, scenario.relay_regions)
    at, reach = complex(*point), REACH_PIXELS * pixel
    if moving:
        fixed = (sides.start != complex(*moving)) & (sides.end != complex(*moving))
        sides = _Sides(sides.start[fixed], sides.end[fixed], [])
    corners = np.concatenate([sides.start, sides.end])
    if (found := _nearest(np.abs(corners - at), reach)) is not None:
        return float(corners[found].real), float(corners[found].imag)
    x = next((x for x, _ in neighbours if abs(x - at.real) <= reach), None)
    y = next((y for _, y in neighbours if abs(y - at.imag) <= reach), None)
    at = complex(at.real if x is None else x, at.imag if y is None else y)
    feet = _feet(sides, at)
    found = _nearest(np.abs(feet - at), reach)
    return (at.real, at.imag) if found is None else _point(feet[found])
