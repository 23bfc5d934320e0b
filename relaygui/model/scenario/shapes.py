"""Edits of areas, walls, the places for relays and the floor plan. Each returns a new scenario."""

from collections.abc import Sequence
from itertools import count
from typing import Any, Literal, NamedTuple

from relaygui.model.scenario.edits import Point
from relaygui.model.scenario.places import MAX_AREAS, MAX_CORNERS, MAX_MOUNTS, Area, Mount, RelayRegion, Wall
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError

Shape = Area | Wall | RelayRegion | Mount
_LISTS = {"area": "areas", "wall": "walls", "relay region": "relay_regions", "mount": "mounts"}
"""The scenario's list for each kind of shape."""


class Part(NamedTuple):
    """A shape by its place in the scenario's list, or one of its corners; or the floor plan."""

    kind: Literal["area", "wall", "relay region", "mount", "floor plan"]
    number: int = 0
    corner: int | None = None

    @property
    def whole(self) -> "Part":
        return self._replace(corner=None)

    @property
    def has_sides(self) -> bool:
        return self.kind not in ("mount", "floor plan")


PLAN = Part("floor plan")


def outlined_parts(scenario: Scenario) -> list[Part]:
    """Every area, wall, relay region and mount."""
    kinds: Any = _LISTS.items()
    return [Part(kind, number) for kind, key in kinds for number in range(len(getattr(scenario, key)))]


def shape_of(scenario: Scenario, part: Part) -> Shape:
    return getattr(scenario, _LISTS[part.kind])[part.number]


def shapes_of(scenario: Scenario) -> dict[str, Any]:
    """The fields of the scenario that hold the parts."""
    return {key: getattr(scenario, key) for key in (*_LISTS.values(), "floor_plan")}


def outline(shape: Shape) -> tuple[Point, ...]:
    """The corners in the order of drawing, so that side n runs from point n to point n + 1."""
    return (*shape.corners, shape.corners[0]) if isinstance(shape, Area | RelayRegion) else shape.corners


def surviving(part: Part, before: Scenario, after: Scenario) -> Part | None:
    """What is left of `part` after a change. Once a list has another length, its numbers mean other things."""
    if not after.placed:
        return None
    if part == PLAN:
        return part if after.floor_plan else None
    if any(len(getattr(before, key)) != len(getattr(after, key)) for key in _LISTS.values()):
        return None
    return part if len(shape_of(before, part).corners) == len(shape_of(after, part).corners) else part.whole


def add_area(scenario: Scenario, corners: Sequence[Point], outside: bool) -> Scenario:
    if len(scenario.areas) >= MAX_AREAS:
        raise SceneError(f"A scenario holds at most {MAX_AREAS} areas.")
    _require_area_corners(len(corners))
    taken = {area.name for area in scenario.areas}
    name = next(name for n in count(1) if (name := f"{'Fence' if outside else 'Area'} {n}") not in taken)
    area = Area.checked({"name": name, "corners": corners, "outside": outside})
    return scenario.changed(areas=(*scenario.areas, area))


def add_wall(scenario: Scenario, corners: Sequence[Point]) -> Scenario:
    """It is built like the wall before it."""
    like = vars(scenario.walls[-1]) if scenario.walls else {}
    return scenario.changed(walls=(*scenario.walls, Wall.checked(like | {"corners": corners})))


def add_relay_region(scenario: Scenario, corners: Sequence[Point]) -> Scenario:
    if len(scenario.relay_regions) >= MAX_AREAS:
        raise SceneError(f"A scenario holds at most {MAX_AREAS} relay regions.")
    _require_area_corners(len(corners))
    return scenario.changed(relay_regions=(*scenario.relay_regions, RelayRegion.checked({"corners": corners})))


def add_mounts(scenario: Scenario, mounts: Sequence[Mount]) -> Scenario:
    """Those of `mounts` whose place has none yet."""
    new: dict[tuple[Point, ...], Mount] = {}
    taken = {mount.corners for mount in scenario.mounts}
    for mount in mounts:
        if mount.corners not in taken:
            new.setdefault(mount.corners, mount)
    if len(scenario.mounts) + len(new) > MAX_MOUNTS:
        raise SceneError(f"A scenario holds at most {MAX_MOUNTS:,} mounts.")
    return scenario.changed(mounts=(*scenario.mounts, *new.values()))


def change(scenario: Scenario, part: Part, **values: Any) -> Scenario:
    return _replace(scenario, part, shape_of(scenario, part).changed(**values))


def shift(scenario: Scenario, part: Part, dx: float, dy: float) -> Scenario:
    def shifted(x: float, y: float) -> Point:
        # Rounding keeps 0.1 + 0.2 out of the coordinate fields and files.
        return round(x + dx, 9), round(y + dy, 9)

    if part == PLAN and (plan := scenario.floor_plan):
        x, y = shifted(plan.x, plan.y)
        return scenario.changed(floor_plan=plan.changed(x=x, y=y))
    corners = shape_of(scenario, part).corners
    if part.kind == "mount":
        x, y = shifted(*corners[0])
        return change(scenario, part, x=x, y=y)
    if part.corner is not None:
        return move_corner(scenario, part, shifted(*corners[part.corner]))
    return change(scenario, part, corners=[shifted(*corner) for corner in corners])


def move_corner(scenario: Scenario, part: Part, to: Point) -> Scenario:
    """Walls that meet at the corner stay joined."""
    assert part.corner is not None
    corners = list(shape_of(scenario, part).corners)
    joint, corners[part.corner] = corners[part.corner], to
    if part.kind != "wall":
        return change(scenario, part, corners=corners)

    def rejoined(wall: Wall) -> Wall:
        return wall.changed(corners=[to if corner == joint else corner for corner in wall.corners])

    return scenario.changed(walls=[rejoined(wall) if joint in wall.corners else wall for wall in scenario.walls])


def add_corner(scenario: Scenario, part: Part, side: int, at: Point) -> Scenario:
    """The new corner gets the number `side + 1`."""
    corners = list(shape_of(scenario, part).corners)
    corners.insert(side + 1, at)
    if part.kind != "wall":
        _require_area_corners(len(corners))
    return change(scenario, part, corners=corners)


def remove(scenario: Scenario, part: Part) -> Scenario:
    """A wall goes with its last piece, and one that closes on itself stays closed."""
    if part == PLAN:
        return scenario.changed(floor_plan=None)
    if part.corner is None:
        return _replace(scenario, part)
    corners = list(shape_of(scenario, part).corners)
    if part.kind == "wall" and corners[0] == corners[-1] and len(corners) > 2:
        corners.pop()
        del corners[part.corner % len(corners)]
        corners += corners[:1] if len(corners) > 2 else []
    else:
        del corners[part.corner]
    if part.kind != "wall":
        _require_area_corners(len(corners))
    return change(scenario, part, corners=corners) if len(corners) > 1 else _replace(scenario, part)


def remove_piece(scenario: Scenario, part: Part, side: int) -> Scenario:
    """Open a wall, as for a door. The chains on either side remain."""
    wall = scenario.walls[part.number]
    chains = wall.corners[: side + 1], wall.corners[side + 1 :]
    return _replace(scenario, part, *(wall.changed(corners=chain) for chain in chains if len(chain) > 1))


def scale_plan(scenario: Scenario, about: Point, factor: float) -> Scenario:
    """The point `about` of the picture stays where it is."""
    plan = scenario.floor_plan
    if plan is None:
        raise SceneError("There is no floor plan to scale.")
    x, y = (round(fixed + (corner - fixed) * factor, 4) for fixed, corner in zip(about, (plan.x, plan.y), strict=True))
    return scenario.changed(floor_plan=plan.changed(x=x, y=y, width_m=float(f"{plan.width_m * factor:.6g}")))


def _replace(scenario: Scenario, part: Part, *shapes: Shape) -> Scenario:
    key = _LISTS[part.kind]
    old = getattr(scenario, key)
    return scenario.changed(**{key: (*old[: part.number], *shapes, *old[part.number + 1 :])})


def _require_area_corners(corners: int) -> None:
    if not 3 <= corners <= MAX_CORNERS:
        raise SceneError(f"An area has from 3 to {MAX_CORNERS} corners.")
