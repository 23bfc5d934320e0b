"""What a drag on the canvas does. Each gesture is a function from the mouse's position to an effect."""

import math
from collections.abc import Callable
from itertools import pairwise

from PySide6.QtCore import QPointF, QRectF

from relaygui.model.scenario import edits, shapes
from relaygui.model.scenario.places import GuardZone
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.scenario.shapes import Part
from relaygui.ui.canvas.picking import Hit
from relaygui.ui.canvas.view import CanvasView
from relaygui.ui.state.document import Document

Gesture = Callable[[QPointF], None]


def move_nodes(canvas: CanvasView, document: Document, start: QPointF) -> Gesture:
    homes = {node.id: (node.x, node.y) for node in document.scenario.nodes if node.id in document.selection}
    x0, y0 = canvas.snapped(start)

    def follow(at: QPointF) -> None:
        x1, y1 = canvas.snapped(at)
        places = {key: (round(x + x1 - x0, 9), round(y + y1 - y0, 9)) for key, (x, y) in homes.items()}
        document.edit("Move", lambda scenario: edits.move(scenario, places))

    return follow


def turn_array(canvas: CanvasView, document: Document, node: Node) -> Gesture:
    """The array faces the mouse, to the nearest degree."""

    def follow(at: QPointF) -> None:
        x, y = canvas.to_data(at)
        heading = round(math.degrees(math.atan2(y - node.y, x - node.x)))
        document.edit("Turn array", lambda scenario: edits.change_nodes(scenario, {node.id: {"heading_deg": heading}}))

    return follow


def _reshape(document: Document, text: str, change: Callable[[], Scenario]) -> bool:
    """Each frame starts from the shapes as they were at the press, so that a passing corner is not dragged along."""

    def apply(scenario: Scenario) -> Scenario:
        return scenario.changed(**shapes.shapes_of(change()))

    return document.edit(text, apply)


def move_part(canvas: CanvasView, document: Document, part: Part, start: QPointF) -> Gesture:
    before, (x0, y0) = document.scenario, canvas.snapped(start)

    def follow(at: QPointF) -> None:
        x1, y1 = canvas.snapped(at)
        _reshape(document, f"Move {part.kind}", lambda: shapes.shift(before, part, x1 - x0, y1 - y0))

    return follow


def move_corner(canvas: CanvasView, document: Document, hit: Hit) -> Gesture:
    """From the middle of a side, it pulls out a new corner."""
    before, part, side = document.scenario, hit.part, hit.side
    corners = shapes.shape_of(before, part).corners

    def pull(at: QPointF) -> None:
        assert side is not None
        to = canvas.corner_at(at, before, [corners[side], corners[(side + 1) % len(corners)]])
        if _reshape(document, "Add corner", lambda: shapes.add_corner(before, part, side, to)):
            document.select_part(part._replace(corner=side + 1))

    def follow(at: QPointF) -> None:
        assert part.corner is not None
        moving, line = corners[part.corner], shapes.outline(shapes.shape_of(before, part))
        neighbours = [b if a == moving else a for a, b in pairwise(line) if moving in (a, b)]
        to = canvas.corner_at(at, before, neighbours, moving)
        _reshape(document, "Move corner", lambda: shapes.move_corner(before, part, to))

    return follow if side is None else pull


def select_in_band(canvas: CanvasView, document: Document, start: QPointF, kept: frozenset[str]) -> Gesture:
    def follow(at: QPointF) -> None:
        scenario = document.scenario
        canvas.band = band = QRectF(start, at).normalized()
        pixels = zip(scenario.nodes, canvas.node_pixels(scenario), strict=True)
        document.select(kept | {node.id for node, p in pixels if band.contains(p.real, p.imag)})
        canvas.viewport().update()

    return follow


def pan(canvas: CanvasView, start: QPointF) -> Gesture:
    x0, y0 = canvas.to_data(start)

    def follow(at: QPointF) -> None:
        x, y = canvas.to_data(at)
        canvas.box.translateBy(x=x0 - x, y=y0 - y)

    return follow


def size_zone(canvas: CanvasView, document: Document, centre: tuple[float, float]) -> Gesture:
    def follow(at: QPointF) -> None:
        radius = max(round(math.dist(centre, canvas.to_data(at)), canvas.digits()), 1e-3)
        document.set_value("guard_zone", {"x": centre[0], "y": centre[1], "radius_m": radius}, "guard zone")

    return follow


def move_zone(canvas: CanvasView, document: Document, start: QPointF, zone: GuardZone) -> Gesture:
    x0, y0 = canvas.snapped(start)

    def follow(at: QPointF) -> None:
        x, y = canvas.snapped(at)
        moved = vars(zone) | {"x": round(zone.x + x - x0, 9), "y": round(zone.y + y - y0, 9)}
        document.set_value("guard_zone", moved, "guard zone")

    return follow
