"""What the canvas shows: a metre grid, the map with its colour bar, the guard zone and the nodes."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen

from relaygui.model.analysis.maps import Grid, MapImage
from relaygui.model.analysis.result import Result
from relaygui.model.radio.network import members
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario.records import Node, Scenario
from relaygui.ui.drawing.markers import (
    RADIUS,
    STAMP,
    draw_labels,
    draw_marker,
    draw_selection_ring,
    draw_tag,
    marker_image,
)
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.drawing.theme import ROLE_COLOURS
from relaygui.ui.drawing.trace import Trace, line_pen

_BAR_ROOM = 62
_MOST_RELAY_LABELS = 24
_SNR_SPAN_DB = 60


@dataclass(frozen=True)
class Scene:
    scenario: Scenario
    selection: frozenset[str] = frozenset()
    result: Result | None = None
    image: MapImage | None = None
    caption: str = ""
    contour_rate: float | None = None


@cache
def _colours(layer: str) -> np.ndarray:
    return pg.colormap.get("viridis" if layer == "snr" else "cividis").getLookupTable(nPts=256)


def _levels(image: MapImage) -> tuple[float, float]:
    if image.layer == "snr":
        top = 10 * round(max(image.top, -100) / 10 + 2.8)
        return top - _SNR_SPAN_DB, top
    step = 1 if image.top > 1 else 0.1
    return 0, max(np.ceil(image.top / step), 1) * step


class CanvasView(Plot):
    content: Scene | None
    paper_size = (700, 470)

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.picture = pg.ImageItem()
        self.contour = Trace(line_pen("#ff5fa2", 1.6), dense=True)
        self.addItem(self.picture)
        self.addItem(self.contour)
        self._drawn: tuple[MapImage | None, float | None] = None, None
        self.band: QRectF | None = None
        self.label_boxes: list[QRectF] = []
        self.box.setAspectLocked(True)
        self.showGrid(x=True, y=True, alpha=0.25)
        self.label_axes("x (m)", "y (m)")
        self.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("-0000") + self.fontMetrics().height() + 4)
        self.set_margins(2, 6, _BAR_ROOM, 2)

    def twin(self) -> Plot:
        assert self.content is not None
        twin = CanvasView(self.title)
        twin.show_content(replace(self.content, selection=frozenset()))
        twin.box.setRange(self.box.viewRect(), padding=0)
        return twin

    def page_size(self) -> tuple[int, int]:
        """With the shape of the view on screen, so that the map fills the picture."""
        area, width = self.area(), self.paper_size[0]
        side, below = self.width() - area.width(), self.height() - area.height()
        return width, int((width - side) * area.height() / max(area.width(), 1) + below)

    def visible_grid(self) -> Grid:
        view, area = self.box.viewRect(), self.area()
        return Grid(
            view.left(), view.top(), view.width(), view.height(), max(int(area.width()), 2), max(int(area.height()), 2)
        )

    def fit(self, scenario: Scenario) -> None:
        points, zone = positions(scenario.nodes), scenario.zone
        if zone:
            points = np.append(points, complex(zone.x, zone.y) + zone.radius_m * np.array([1 + 1j, -1 - 1j]))
        if not len(points):
            points = np.array([-20 - 10j, 30 + 10j])
        spare = 0.13 * max(np.ptp(points.real), 2 * np.ptp(points.imag)) or 5
        x_range, y_range = (
            (v.min() - pad, v.max() + pad) for v, pad in ((points.real, spare), (points.imag, spare / 1.6))
        )
        self.box.setRange(xRange=x_range, yRange=y_range, padding=0)

    def redraw(self) -> None:
        scene = self.content
        image, rate = (scene.image, scene.contour_rate) if scene else (None, None)
        if self._drawn[0] is image and self._drawn[1] == rate:
            return
        self._drawn = image, rate
        self.picture.setVisible(image is not None)
        self.contour.setVisible(image is not None and rate is not None)
        if image is not None:
            low, high = _levels(image)
            shades = np.clip((image.values - low) * (255 / (high - low)), 0, 255).astype(np.uint8)
            self.picture.setImage(shades, autoLevels=False, levels=None, lut=_colours(image.layer), rect=image.grid[:4])
            if rate is not None:
                self.contour.setData(*image.contour(rate).T, connect="finite")

    def digits(self) -> int:
        """How many decimals of a metre one pixel is worth."""
        return -math.floor(math.log10(self.box.viewRect().width() / max(self.area().width(), 1)))

    def snapped(self, at: QPointF) -> tuple[float, float]:
        x, y = self.to_data(at)
        return round(x, self.digits()) + 0.0, round(y, self.digits()) + 0.0

    def node_pixels(self, scenario: Scenario) -> np.ndarray:
        """Where each node is drawn, as complex pixels."""
        view, area, places = self.box.viewRect(), self.area(), positions(scenario.nodes)
        x = area.left() + (places.real - view.left()) * area.width() / view.width()
        return x + 1j * (area.bottom() - (places.imag - view.top()) * area.height() / view.height())

    def paint_over(self, painter: QPainter) -> None:
        scene, area = self.content, self.area()
        assert scene is not None
        if scene.image:
            self._draw_colour_bar(painter, scene.image, area)
        painter.setClipRect(area)
        caption = scene.caption
        if scene.image and scene.contour_rate is not None:
            caption += f"; pink line at {scene.contour_rate:g} bit/symbol"
        if caption:
            box = self.text_box(caption, area.width() - 6)
            box.moveBottomLeft(area.bottomLeft() + QPointF(3, -3))
            draw_tag(painter, self.theme, box, caption)
            area.setBottom(box.top())
        self._draw_zone(painter, scene)
        self._draw_nodes(painter, scene, area)
        if self.band:
            painter.setPen(QPen(QColor(self.theme.text), 1, Qt.PenStyle.DashLine))
            painter.setBrush(self.theme.veil(0.3))
            painter.drawRect(self.band)

    def _draw_colour_bar(self, painter: QPainter, image: MapImage, area: QRectF) -> None:
        bar = QRectF(area.right() + 6, area.top() + 4, 10, area.height() - 8)
        gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
        for index in range(0, 256, 15):
            gradient.setColorAt(index / 255, QColor(*_colours(image.layer)[index].tolist()))
        painter.fillRect(bar, gradient)
        painter.setPen(QColor(self.theme.text))
        low, high = _levels(image)
        for share in np.linspace(0, 1, 7 if image.layer == "snr" else 3):
            box = QRectF(bar.right() + 3, bar.bottom() - share * bar.height() - 10, 32, 20)
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, f"{low + share * (high - low):g}")
        painter.save()
        painter.translate(self.width() - 9, bar.center().y())
        painter.rotate(-90)
        painter.drawText(
            QRectF(-150, -10, 300, 20),
            Qt.AlignmentFlag.AlignCenter,
            f"{'SNR' if image.layer == 'snr' else 'Rate'} ({image.unit})",
        )
        painter.restore()

    def zone_pixels(self, scenario: Scenario) -> tuple[QPointF, float] | None:
        if (zone := scenario.zone) is None:
            return None
        centre = self.to_pixel(zone.x, zone.y)
        return centre, self.to_pixel(zone.x + zone.radius_m, zone.y).x() - centre.x()

    def _draw_zone(self, painter: QPainter, scene: Scene) -> None:
        disc = self.zone_pixels(scene.scenario)
        if disc is None or disc[1] > 1e5:
            return
        centre, radius = disc
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (QPen(QColor("white"), 3), QPen(QColor(ROLE_COLOURS["eavesdropper"]), 2, Qt.PenStyle.DashLine)):
            painter.setPen(pen)
            painter.drawEllipse(centre, radius, radius)
        if scene.result and scene.result.zone:
            worst = scene.result.zone.worst_point
            painter.setPen(QPen(QColor("white"), 1.5))
            painter.setBrush(QColor(ROLE_COLOURS["eavesdropper"]))
            painter.drawEllipse(self.to_pixel(worst.real, worst.imag), 4, 4)

    def _draw_nodes(self, painter: QPainter, scene: Scene, area: QRectF) -> None:
        idle, limiting = _standing(scene.result)
        reach = self.area().adjusted(-RADIUS, -RADIUS, RADIUS, RADIUS)
        pixels = (QPointF(p.real, p.imag) for p in self.node_pixels(scene.scenario).tolist())
        shown = [(node, at) for node, at in zip(scene.scenario.nodes, pixels, strict=True) if reach.contains(at)]
        shown.sort(key=lambda pair: pair[0].role != "relay")
        on_screen = not self.testAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        stamped, corner, scale = on_screen and len(shown) > 50, QPointF(STAMP / 2, STAMP / 2), self.devicePixelRatioF()
        piles: dict[tuple[str, int, int], list[tuple[Node, QPointF]]] = {}
        for node, at in shown:
            if node.id in scene.selection:
                draw_selection_ring(painter, at)
            if stamped:
                painter.drawImage(at - corner, marker_image(node.role, node.id in idle, scale))
            else:
                draw_marker(painter, node.role, at, node.id in idle)
            piles.setdefault((node.role, round(at.x() / 3), round(at.y() / 3)), []).append((node, at))
        crowded = sum(key[0] == "relay" for key in piles) > _MOST_RELAY_LABELS
        labels = []
        for pile in reversed(piles.values()):
            node, at = max(pile, key=lambda pair: (pair[0].id in scene.selection, pair[0].id == limiting))
            if not crowded or node.role != "relay" or scene.selection == {node.id}:
                labels.append(
                    (at, node.name + f" +{len(pile) - 1}" * (len(pile) > 1) + " (limits)" * (node.id == limiting))
                )
        labels = labels[: 2 * _MOST_RELAY_LABELS]
        self.label_boxes = draw_labels(painter, self.theme, labels, [at for _, at in shown], area)


def _standing(result: Result | None) -> tuple[set[str], str | None]:
    """The ids of the idle relays, and that of the eavesdropper that limits the rate."""
    if result is None:
        return set(), None
    idle = set()
    if not result.solution.active.all():
        idle = {r.id for r, on in zip(members(result.scenario, "relay"), result.solution.active, strict=True) if not on}
    listeners, limiting = members(result.scenario, "eavesdropper"), result.limiting_listener()
    return idle, listeners[limiting].id if limiting is not None and limiting < len(listeners) else None
