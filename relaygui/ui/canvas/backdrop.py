"""Paints what lies under the nodes: the floor plan, the areas, the walls and the places for relays."""

from functools import cache

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from relaygui.figures.colours import ROLE_COLOURS, WALL_COLOUR
from relaygui.files.plan_image import plan_corners
from relaygui.model.scenario.edits import Point
from relaygui.model.scenario.places import Area
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.shapes import PLAN, Part, outline, shape_of, shapes_of
from relaygui.ui.canvas.mounts import draw_places
from relaygui.ui.canvas.picking import GRIP_PIXELS, has_middle_handle, plan_centre
from relaygui.ui.canvas.plan import draw_plan
from relaygui.ui.canvas.plan_pictures import Pictures
from relaygui.ui.canvas.walls import draw_wall_key, draw_walls
from relaygui.ui.drawing.markers import draw_selection_ring


def _line(points: tuple[Point, ...] | list[Point], to_pixels: QTransform) -> QPolygonF:
    return to_pixels.map(QPolygonF([QPointF(*point) for point in points]))


def _stroke(painter: QPainter, lines: list[QPolygonF], colour: str, width: float, halo: str = "white") -> None:
    """With a halo, so that the lines show on any map. Qt strokes separate pieces much faster than a chain."""
    pieces = [QLineF(line.at(n), line.at(n + 1)) for line in lines for n in range(line.size() - 1)]
    for shade, size in ((halo, width + 2), (colour, width)) if pieces else ():
        painter.setPen(QPen(QColor(shade), size))
        painter.drawLines(pieces)


class Backdrop:
    """All of that, kept as an image because dragging a node changes none of it."""

    def __init__(self) -> None:
        self._image = QImage()
        self._shown: object = None
        self.key_box = QRectF()
        self.unusable: dict[int, str] = {}
        """Why no relay may stand on the mounts with these numbers."""

    def paint(
        self,
        painter: QPainter,
        scenario: Scenario,
        plan: Pictures,
        to_pixels: QTransform,
        within: QRectF,
        over_map: bool,
    ) -> None:
        pictures = plan.lines if over_map else plan.whole
        if not (scenario.areas or scenario.walls or scenario.mounts or scenario.relay_regions or pictures):
            self._shown, self.key_box = None, QRectF()
            return
        ratio = painter.device().devicePixelRatioF()
        shown = (
            shapes_of(scenario),
            self.unusable,
            pictures and pictures[0].cacheKey(),
            to_pixels,
            QRectF(within),
            ratio,
        )
        if shown != self._shown:
            size = QSize(int(within.right() + 1), int(within.bottom() + 1)) * ratio
            self._image, self._shown = QImage(size, QImage.Format.Format_ARGB32_Premultiplied), shown
            self._image.setDevicePixelRatio(ratio)
            self._image.fill(Qt.GlobalColor.transparent)
            if scenario.floor_plan and pictures:
                draw_plan(self._image, scenario.floor_plan, pictures, to_pixels, haloed=over_map)
            with QPainter(self._image) as layer:
                layer.setRenderHint(QPainter.RenderHint.Antialiasing)
                for area in scenario.areas:
                    _draw_area(layer, area, to_pixels, within)
                draw_walls(layer, scenario.walls, to_pixels)
                draw_places(layer, scenario, self.unusable, to_pixels)
                layer.setFont(painter.font())
                self.key_box = draw_wall_key(layer, scenario.walls, within)
        painter.drawImage(0, 0, self._image)


def _draw_area(painter: QPainter, area: Area, to_pixels: QTransform, within: QRectF) -> None:
    """The side on which the eavesdropper may stand is hatched."""
    edge, side = _line(outline(area), to_pixels), QPainterPath()
    side.addPolygon(edge)
    if area.outside:
        side.addRect(within)
    painter.fillPath(side, QBrush(_hatch()))
    _stroke(painter, [edge], ROLE_COLOURS["eavesdropper"], 2)


@cache
def _hatch() -> QImage:
    """Qt's own patterns are so dense that they hide the map."""
    tile = QImage(14, 14, QImage.Format.Format_ARGB32_Premultiplied)
    tile.fill(Qt.GlobalColor.transparent)
    for step in range(tile.width()):
        tile.setPixelColor(step, tile.height() - 1 - step, QColor(ROLE_COLOURS["eavesdropper"]))
    return tile


def draw_selected(painter: QPainter, scenario: Scenario, part: Part, to_pixels: QTransform, accent: str) -> None:
    """A square at each corner, and a dot in the middle of each side from which a new corner is pulled."""
    if part == PLAN:
        if scenario.floor_plan:
            corners = plan_corners(scenario.floor_plan)
            _stroke(painter, [_line([*corners, corners[0]], to_pixels)], accent, 3)
            _draw_grip(painter, to_pixels.map(QPointF(*plan_centre(scenario.floor_plan))), accent)
        return
    shape = shape_of(scenario, part)
    line = _line(outline(shape), to_pixels)
    if part.kind == "mount":
        draw_selection_ring(painter, line.at(0))
        return
    _stroke(painter, [line], accent, 3)
    painter.setPen(QPen(QColor(WALL_COLOUR), 1))
    painter.setBrush(QColor("white"))
    for side in (QLineF(line.at(n), line.at(n + 1)) for n in range(line.size() - 1)):
        if has_middle_handle(side.length(), 1):
            painter.drawEllipse(side.center(), 3.5, 3.5)
    for number in range(len(shape.corners)):
        _draw_handle(painter, line.at(number), "white", 4)
    if part.corner is not None:
        _draw_handle(painter, line.at(part.corner), accent, 6)


def draw_links(painter: QPainter, start: QPointF, ends: list[tuple[QPointF, bool]]) -> None:
    """A line to each end, dashed if it passes through a wall."""
    for walled, style in ((False, Qt.PenStyle.SolidLine), (True, Qt.PenStyle.DashLine)):
        lines = [QLineF(start, end) for end, crosses in ends if crosses == walled]
        for pen in (QPen(QColor(255, 255, 255, 170), 3), QPen(QColor(WALL_COLOUR), 1, style)) if lines else ():
            painter.setPen(pen)
            painter.drawLines(lines)


def draw_sketch(painter: QPainter, points: list[Point], to_pixels: QTransform, accent: str) -> None:
    """A shape that is being drawn. Its last point is where the next corner would go."""
    line = _line(points, to_pixels)
    _stroke(painter, [line], accent, 2)
    for number in range(line.size()):
        _draw_handle(painter, line.at(number), accent if number == line.size() - 1 else "white", 4)


def _draw_grip(painter: QPainter, at: QPointF, accent: str) -> None:
    """A disc with a cross, by which the floor plan is moved."""
    painter.setPen(QPen(QColor("white"), 2))
    painter.setBrush(QColor(accent))
    painter.drawEllipse(at, GRIP_PIXELS, GRIP_PIXELS)
    painter.drawLines([QLineF(at - arm, at + arm) for arm in (QPointF(6, 0), QPointF(0, 6))])


def _draw_handle(painter: QPainter, at: QPointF, colour: str, half: float) -> None:
    painter.setPen(QPen(QColor(WALL_COLOUR), 1))
    painter.setBrush(QColor(colour))
    painter.drawRect(QRectF(at.x() - half, at.y() - half, 2 * half, 2 * half))
