"""What lies on the canvas beside the nodes: areas, walls, places for relays and a floor plan. Lengths are in metres."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from relaygui.model.scenario.schema import Keyword, Metres, Name, Real, Record

MAX_AREAS = 100
MAX_CORNERS = 200
"""Of one area."""
MAX_WALL_PIECES = 2000
MAX_MOUNTS = 2000
MAX_PLAN_BYTES = 10_000_000


def _not_far_too_many(corners: Any) -> Any:
    if isinstance(corners, list | tuple) and len(corners) > 2 * MAX_WALL_PIECES:
        limits = f"{MAX_CORNERS} corners of an area, and {MAX_WALL_PIECES:,} pieces of wall"
        raise ValueError(f"{len(corners):,} corners are too many: the limit is {limits}")
    return corners


def _enough_for_a_polygon(corners: Any) -> Any:
    if not 3 <= len(corners) <= MAX_CORNERS:
        raise ValueError(f"an area has from 3 to {MAX_CORNERS} corners, not {len(corners):,}")
    return corners


Corners = Annotated[tuple[tuple[Metres, Metres], ...], BeforeValidator(_not_far_too_many)]
Polygon = Annotated[Corners, AfterValidator(_enough_for_a_polygon)]
Material = Literal["concrete", "brick", "plasterboard", "wood", "glass", "metal"]


class GuardZone(Record):
    """A disc in which an eavesdropper may stand."""

    x: Metres
    y: Metres
    radius_m: Annotated[Real, Field(ge=1e-3, le=1e6)]


class Area(Record):
    """A polygon in which an eavesdropper may stand; with `outside`, everything beyond it.

    A flat or self-crossing polygon can be stored, as a drag passes through such shapes, but not solved.
    """

    name: Name = "Area"
    corners: Polygon
    outside: bool = False


class Mount(Record):
    """A spot where a relay can be mounted. It matters only when the relays are arranged."""

    x: Metres
    y: Metres
    name: Name = ""

    @property
    def corners(self) -> tuple[tuple[float, float], ...]:
        """Its one point, in the form that the other shapes on the canvas have."""
        return ((self.x, self.y),)


class RelayRegion(Record):
    """A polygon anywhere in which relays can be mounted. It matters only when they are arranged, with no mounts."""

    corners: Polygon


class Wall(Record):
    """A chain of straight pieces. A `loss_db` for each crossing replaces the material and thickness."""

    corners: Corners
    material: Annotated[Material, Keyword] = "concrete"
    thickness_m: Annotated[Real, Field(gt=0, le=100)] = 0.2
    loss_db: Annotated[Real, Field(ge=0, le=1000)] | None = None

    @field_validator("corners")
    @classmethod
    def _counted(cls, corners: Corners) -> Corners:
        if len(corners) < 2:
            raise ValueError("a wall needs at least 2 corners")
        return corners


class FloorPlan(Record):
    """A picture under the canvas, which changes no result.

    `(x, y)` is its lower left corner before it is turned anticlockwise about its centre by `rotation_deg`.
    `image` is the PNG or JPEG file in base64, so that it travels with the scenario.
    """

    name: Name = ""
    image: Annotated[str, Field(min_length=1, max_length=MAX_PLAN_BYTES * 4 // 3 + 4, repr=False)]
    x: Metres = 0
    y: Metres = 0
    width_m: Annotated[Real, Field(ge=1e-3, le=1e7)] = 20
    rotation_deg: Annotated[Real, Field(ge=-360, le=360)] = 0
    opacity: Annotated[Real, Field(ge=0, le=1)] = 0.5
