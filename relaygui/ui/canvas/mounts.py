"""Paints the places for relays, and the layout that a search has found so far."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from relaygui.figures.colours import ROLE_COLOURS, WALL_COLOUR
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.shapes import Part
from relaygui.ui.canvas.picking import MOUNT_PIXELS

_TRIAL_COLOUR = "#ff5fa2"


def place_tip(scenario: Scenario, part: Part, unusable: Mapping[int, str]) -> str:
    """The tooltip of a mount or a relay region."""
    if part.kind == "relay region":
        used = "not used while there are mounts" if scenario.mounts else "Arrange relays may put them anywhere inside"
        return f"Relay region: {used}"
    mount = scenario.mounts[part.number]
    why = f". It cannot be used, as it is {unusable[part.number]}." if part.number in unusable else ""
    return f"{mount.name or 'Mount'} at {mount.x:g}, {mount.y:g} m{why}"


def _haloed(colour: str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> tuple[QPen, QPen]:
    return QPen(QColor("white"), width + 2), QPen(QColor(colour), width, style)


def draw_places(painter: QPainter, scenario: Scenario, unusable: Mapping[int, str], to_pixels: QTransform) -> None:
    """A relay region has a dashed border. A mount is a ring, which is struck through if it cannot be used."""
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for region in scenario.relay_regions:
        for pen in (QPen(QColor(WALL_COLOUR), 4), QPen(QColor(ROLE_COLOURS["relay"]), 2.5, Qt.PenStyle.DashLine)):
            painter.setPen(pen)
            painter.drawPolygon(to_pixels.map(QPolygonF([QPointF(*corner) for corner in region.corners])))
    slash = QPointF(MOUNT_PIXELS, -MOUNT_PIXELS)
    for number, mount in enumerate(scenario.mounts):
        at = to_pixels.map(QPointF(mount.x, mount.y))
        for pen in _haloed(ROLE_COLOURS["eavesdropper"] if number in unusable else WALL_COLOUR, 1.5):
            painter.setPen(pen)
            painter.drawEllipse(at, MOUNT_PIXELS, MOUNT_PIXELS)
            if number in unusable:
                painter.drawLine(QLineF(at - slash, at + slash))


def draw_trial(painter: QPainter, places: Sequence[QPointF]) -> None:
    """A hollow relay at each of `places`."""
    triangle = QPolygonF([QPointF(0, -13), QPointF(11, 7), QPointF(-11, 7)])
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in _haloed(_TRIAL_COLOUR, 2.5):
        painter.setPen(pen)
        for at in places:
            painter.drawPolygon(triangle.translated(at))
