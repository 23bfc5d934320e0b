"""The shape and colour of each role, which are the same everywhere, and labels that avoid each other."""

import cmath
from collections.abc import Iterable
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QImage, QPainter, QPainterPath, QPen, QPixmap, QPolygonF, QTransform

from relaygui.figures.colours import NOISE_COLOUR, ROLE_COLOURS
from relaygui.figures.duties import Duty
from relaygui.ui.drawing.theme import Theme

RADIUS = 8
STAMP = 28
_LABEL_WIDTH = 170
_DIRECTIONS = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1)]


@cache
def _shape(role: str) -> QPainterPath:
    path = QPainterPath()
    if role == "source":
        path.addRect(-6, -6, 12, 12)
    elif role == "destination":
        path.addEllipse(-7, -7, 14, 14)
    elif role == "relay":
        path.addPolygon(QPolygonF([QPointF(0, -8), QPointF(7, 5), QPointF(-7, 5)]))
        path.closeSubpath()
    else:
        path.setFillRule(Qt.FillRule.WindingFill)
        path.addRect(-9, -2.5, 18, 5)
        path.addRect(-2.5, -9, 5, 18)
        path = QTransform().rotate(45).map(path.simplified())
    return path


def draw_marker(painter: QPainter, role: str, at: QPointF, duty: Duty | None = None) -> None:
    """A white halo and a dark edge keep the marker visible on any map."""
    shape = _shape(role).translated(at)
    if duty and duty.jams:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (QPen(QColor("white"), 4), QPen(QColor(NOISE_COLOUR), 2.2)):
            painter.setPen(pen)
            painter.drawEllipse(at, RADIUS + 3, RADIUS + 3)
    painter.strokePath(shape, QPen(QColor("white"), 3.5))
    painter.setPen(QPen(QColor("#1b1d21"), 1))
    painter.setBrush(QColor(duty.colour if duty else ROLE_COLOURS[role]))
    painter.drawPath(shape)


def draw_selection_ring(painter: QPainter, at: QPointF, jams: bool = False) -> None:
    """White between dark edges, so that one of the two stands out on any colour. It clears a jammer's ring."""
    radius = RADIUS + (8 if jams else 5)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for colour, width in (("#1b1d21", 5), ("white", 2)):
        painter.setPen(QPen(QColor(colour), width))
        painter.drawEllipse(at, radius, radius)


def draw_star(painter: QPainter, at: QPointF) -> None:
    tips = [cmath.rect(5 if n % 2 else 12, cmath.pi * (n / 5 - 0.5)) for n in range(10)]
    painter.setPen(QPen(QColor("#1b1d21"), 1.5))
    painter.setBrush(QColor("white"))
    painter.drawPolygon(QPolygonF([at + QPointF(tip.real, tip.imag) for tip in tips]))


@cache
def marker_image(role: str, duty: Duty | None, scale: float) -> QImage:
    """The marker at the centre of a square of side `STAMP`. Stamping it is ten times as fast as drawing it."""
    image = QImage(round(STAMP * scale), round(STAMP * scale), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(scale)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_marker(painter, role, QPointF(STAMP / 2, STAMP / 2), duty)
    return image


def draw_crowd(painter: QPainter, members: list[tuple[QPointF, str]]) -> None:
    """Relays, each with its colour, so close that their halos would hide one another's colour."""
    painter.setPen(QPen(QColor("#1b1d21"), 8))
    painter.drawPoints(QPolygonF([at for at, _ in members]))
    for colour in dict.fromkeys(colour for _, colour in members):
        painter.setPen(QPen(QColor(colour), 6))
        painter.drawPoints(QPolygonF([at for at, own in members if own == colour]))


def role_icon(role: str) -> QIcon:
    return QIcon(QPixmap.fromImage(marker_image(role, None, 4).copy(12, 12, 4 * STAMP - 24, 4 * STAMP - 24)))


def draw_key(painter: QPainter, theme: Theme, duties: list[Duty], room: QRectF) -> None:
    """A row of small markers with what each does, against the right edge of `room`."""
    widths = [painter.fontMetrics().horizontalAdvance(duty.action) + 32 for duty in duties]
    left, scale = room.right() - sum(widths), painter.device().devicePixelRatioF()
    painter.fillRect(QRectF(left, room.top(), sum(widths), room.height()), QColor(theme.background))
    painter.setPen(QColor(theme.text))
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    for duty, width in zip(duties, widths, strict=True):
        painter.drawImage(QRectF(left, room.center().y() - 11, 22, 22), marker_image(duty.role, duty, 2 * scale))
        painter.drawText(
            QRectF(left + 24, room.top(), width, room.height()), Qt.AlignmentFlag.AlignVCenter, duty.action
        )
        left += width


def draw_tag(painter: QPainter, theme: Theme, box: QRectF, text: str) -> None:
    """Plain text on a backing that keeps it readable."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.veil(0.85))
    painter.drawRoundedRect(box, 3, 3)
    painter.setPen(QColor(theme.text))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)


def draw_labels(
    painter: QPainter,
    theme: Theme,
    labels: Iterable[tuple[QPointF, str]],
    markers: Iterable[QPointF],
    within: QRectF,
    reserved: Iterable[QRectF] = (),
) -> list[QRectF]:
    """Put each label on the nearest free side of its point, and return the boxes. One with no room is left out."""
    metrics = painter.fontMetrics()
    taken = [QRectF(at.x() - RADIUS, at.y() - RADIUS, 2 * RADIUS, 2 * RADIUS) for at in markers]
    taken += reserved
    boxes = []
    for at, text in labels:
        text = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideMiddle, _LABEL_WIDTH)
        width, height = metrics.horizontalAdvance(text) + 7, metrics.height()
        for reach, (dx, dy) in ((reach, way) for reach in (RADIUS + 2, 24, 42, 60) for way in _DIRECTIONS):
            box = QRectF(
                at.x() + dx * (reach + width / 2) - width / 2,
                at.y() + dy * (reach + height / 2) - height / 2,
                width,
                height,
            )
            if text and within.contains(box) and not any(map(box.intersects, taken)):
                if reach > RADIUS + 2:
                    painter.setPen(QPen(QColor(theme.faint), 1))
                    painter.drawLine(at + QPointF(dx, dy) * (RADIUS - 2), at + QPointF(dx, dy) * reach)
                draw_tag(painter, theme, box, text)
                taken.append(box)
                boxes.append(box)
                break
    return boxes
