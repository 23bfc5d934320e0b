"""What the canvas shows: a metre grid, the map with its colour bar, the shapes and the nodes."""

import math
from collections.abc import Set
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from relaygui.figures.colours import CONTOUR_COLOUR, ROLE_COLOURS
from relaygui.figures.duties import Duties
from relaygui.figures.ranges import Ranges
from relaygui.figures.scene import (
    MOST_RELAY_LABELS,
    Scene,
    antenna_lines,
    colour_map,
    fitted_ranges,
    map_levels,
    node_label,
    standing,
)
from relaygui.model.maps.image import Grid, MapImage
from relaygui.model.radio.links import Link
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario.edits import Point
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.scenario.shapes import Part
from relaygui.ui.canvas import picking
from relaygui.ui.canvas.arrays import HANDLE_RADIUS, draw_array, handle_of
from relaygui.ui.canvas.backdrop import Backdrop, draw_links, draw_selected, draw_sketch
from relaygui.ui.canvas.colour_bar import BAR_ROOM, draw_colour_bar, map_colours
from relaygui.ui.canvas.plan_pictures import Pictures
from relaygui.ui.drawing.markers import (
    RADIUS,
    STAMP,
    draw_crowd,
    draw_key,
    draw_labels,
    draw_marker,
    draw_selection_ring,
    draw_star,
    draw_tag,
    marker_image,
)
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.drawing.trace import Trace, line_pen

_VIEW_WIDTHS_M = (1e-3, 1e8)
_MOST_LINK_LABELS = 8
_FADED = 0.3
_KEY_HEIGHT = 22

Label = tuple[QPointF, str]


@dataclass(frozen=True)
class ScreenScene(Scene):
    """A scene with what only the editor shows.

    A `hint` says what to do next, in place of the caption. `faded` is the last map, shown while there is no result.
    """

    hint: str = ""
    faded: MapImage | None = None
    part: Part | None = None
    sketch: list[Point] = field(default_factory=list)
    plan: Pictures = field(default_factory=Pictures)
    links: list[Link] = field(default_factory=list)
    best: complex | None = None


class CanvasView(Plot):
    content: ScreenScene | None

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.picture = pg.ImageItem()
        self.contour = Trace(line_pen(CONTOUR_COLOUR, 1.6), dense=True)
        self.addItem(self.picture)
        self.addItem(self.contour)
        self._drawn: object = None
        self._backdrop = Backdrop()
        self._best_button: list[QRectF] = []
        self.snapping = True
        self.band: QRectF | None = None
        self.label_boxes: list[QRectF] = []
        self.box.setAspectLocked(True)
        self.showGrid(x=True, y=True, alpha=0.25)
        self.label_axes("x (m)", "y (m)")
        self.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("-0000") + self.fontMetrics().height() + 4)
        self.set_margins(2, 6, BAR_ROOM, 2)

    def visible_grid(self) -> Grid:
        view, area = self.box.viewRect(), self.area()
        return Grid(
            view.left(), view.top(), view.width(), view.height(), max(int(area.width()), 2), max(int(area.height()), 2)
        )

    def fit(self, scenario: Scenario) -> None:
        x_range, y_range = fitted_ranges(scenario)
        self.box.setRange(xRange=x_range, yRange=y_range, padding=0)

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        if _VIEW_WIDTHS_M[0] < self.box.viewRect().width() * factor < _VIEW_WIDTHS_M[1]:
            self.box.scaleBy((factor, factor), QPointF(*self.to_data(about or self.area().center())))

    def ranges(self) -> Ranges:
        scene = self.content
        colour = map_levels(scene.image, scene.levels) if scene and scene.image else None
        return super().ranges()._replace(colour=colour)

    def redraw(self) -> None:
        scene = self.content
        image, rate, levels = (scene.image, scene.contour_rate, scene.levels) if scene else (None, None, None)
        faded = scene.faded if scene else None
        if self._drawn == (image, faded, rate, levels):
            return
        self._drawn = image, faded, rate, levels
        if faded:
            image, rate = faded, None
        self.picture.setOpacity(_FADED if faded else 1)
        self.picture.setVisible(image is not None)
        self.contour.setVisible(image is not None and rate is not None)
        if image is not None:
            low, high = map_levels(image, levels)
            shades = np.clip((image.values - low) * (255 / (high - low)), 0, 255).astype(np.uint8)
            colours = map_colours(colour_map(image))
            self.picture.setImage(shades, autoLevels=False, levels=None, lut=colours, rect=image.grid[:4])
            if rate is not None:
                self.contour.setData(*image.contour(rate).T, connect="finite")

    def pixel_m(self) -> float:
        return self.box.viewRect().width() / max(self.area().width(), 1)

    def digits(self) -> int:
        """How many decimals of a metre one pixel is worth."""
        return -math.floor(math.log10(self.pixel_m()))

    def snapped(self, at: QPointF) -> Point:
        x, y = self.to_data(at)
        return round(x, self.digits()) + 0.0, round(y, self.digits()) + 0.0

    def corner_at(self, at: QPointF, scenario: Scenario, neighbours: list[Point], moving: Point | None = None) -> Point:
        """Where a corner goes that is put at the pixel `at`."""
        point = self.snapped(at)
        return picking.snap(scenario, point, self.pixel_m(), neighbours, moving) if self.snapping else point

    def node_at(self, at: QPointF) -> Node | None:
        """The nearest node under `at`; of several in one spot, the selected one."""
        assert self.content is not None
        scenario, selection = self.content.scenario, self.content.selection
        distance = np.abs(self.node_pixels(scenario) - complex(at.x(), at.y()))
        distance -= [node.id in selection for node in scenario.nodes]
        return scenario.nodes[int(distance.argmin())] if distance.min(initial=np.inf) <= RADIUS + 3 else None

    def handle_at(self, at: QPointF) -> Node | None:
        """The eavesdropper whose array has its handle under `at`. Over a node, only a selected one's counts."""
        assert self.content is not None
        for line in antenna_lines(self.content.scenario):
            node, tip = line.node, handle_of(line, self.to_pixel(line.node.x, line.node.y))
            is_near = math.dist(at.toTuple(), tip.toTuple()) <= HANDLE_RADIUS + 3
            if is_near and (node.id in self.content.selection or self.node_at(at) is None):
                return node
        return None

    def offers_best_at(self, at: QPointF) -> bool:
        """Whether `at` is on the mark of the best place, which is drawn over any node there."""
        best = self.content.best if self.content else None
        if best is None:
            return False
        on_label = any(box.contains(at) for box in self._best_button)
        return on_label or (self.to_pixel(best.real, best.imag) - at).manhattanLength() < 16

    def node_pixels(self, scenario: Scenario) -> np.ndarray:
        """Where each node is drawn, as complex pixels."""
        view, area, places = self.box.viewRect(), self.area(), positions(scenario.nodes)
        x = area.left() + (places.real - view.left()) * area.width() / view.width()
        return x + 1j * (area.bottom() - (places.imag - view.top()) * area.height() / view.height())

    def paint_over(self, painter: QPainter) -> None:
        scene, area = self.content, self.area()
        assert scene is not None
        if image := scene.image or scene.faded:
            painter.setOpacity(_FADED if scene.faded else 1)
            draw_colour_bar(painter, image, scene.levels, scene.mbit_per_bit, area, self.theme.text, self.width())
            painter.setOpacity(1)
        duties, limiting = standing(scene.result)
        draw_key(painter, self.theme, duties.key(), QRectF(0, self.height() - _KEY_HEIGHT, self.width(), _KEY_HEIGHT))
        painter.setClipRect(area)
        to_pixels = self.box.childGroup.sceneTransform()
        self._backdrop.paint(painter, scene.scenario, scene.plan, to_pixels, area, over_map=image is not None)
        self._draw_zone(painter, scene)
        if scene.part:
            draw_selected(painter, scene.scenario, scene.part, to_pixels, self.theme.accent)
        worst = self._draw_worst_point(painter, scene)
        labels = worst + self._draw_links(painter, scene) + self._area_names(scene)
        caption = scene.hint or scene.caption
        if scene.image and scene.contour_rate is not None and not scene.hint:
            caption += f"; the pink line marks {scene.contour_rate:g} bit/symbol"
        if caption:
            box = self.text_box(caption, area.width() - 6)
            box.moveBottomLeft(area.bottomLeft() + QPointF(3, -3))
            draw_tag(painter, self.theme, box, caption)
            area.setBottom(box.top())
        few = len(scene.scenario.mounts) <= 2 * MOST_RELAY_LABELS
        mounts = [self.to_pixel(mount.x, mount.y) for mount in scene.scenario.mounts] if few else []
        self._draw_nodes(painter, scene, duties, limiting, area, labels, [at for at, _ in worst] + mounts)
        if scene.sketch:
            draw_sketch(painter, scene.sketch, to_pixels, self.theme.accent)
        if self.band:
            painter.setPen(QPen(QColor(self.theme.text), 1, Qt.PenStyle.DashLine))
            painter.setBrush(self.theme.veil(0.3))
            painter.drawRect(self.band)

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

    def _draw_worst_point(self, painter: QPainter, scene: Scene) -> list[Label]:
        """Beyond a fence it can be out of view, and its label then waits at the nearest edge."""
        result = scene.result
        if not (result and result.zone and scene.scenario.protected) or result.draft:
            return []
        worst, inner = result.zone.worst_point, self.area().adjusted(12, 12, -12, -36)
        at = self.to_pixel(worst.real, worst.imag)
        if not self.area().contains(at):
            x, y = np.clip(at.toTuple(), inner.topLeft().toTuple(), inner.bottomRight().toTuple())
            return [(QPointF(x, y), "worst point, out of view")]
        painter.setPen(QPen(QColor("white"), 1.5))
        painter.setBrush(QColor(ROLE_COLOURS["eavesdropper"]))
        painter.drawEllipse(at, 5, 5)
        return [(at, "worst point")]

    def _draw_links(self, painter: QPainter, scene: ScreenScene) -> list[Label]:
        if not scene.links:
            return []
        start = next((self.to_pixel(n.x, n.y) for n in scene.scenario.nodes if n.id in scene.selection), QPointF())
        ends = [(self.to_pixel(link.other.x, link.other.y), link) for link in scene.links]
        draw_links(painter, start, [(end, bool(link.walls)) for end, link in ends])
        walled = [((start + end) / 2, f"{link.wall_loss_db:.1f} dB") for end, link in ends if link.walls]
        return walled if len(walled) <= _MOST_LINK_LABELS else []

    def _area_names(self, scene: Scene) -> list[Label]:
        """Each at its area's upper left corner. A fence's name stands above it, on the ground that it names."""
        labels = []
        for area in scene.scenario.areas:
            at = self.to_pixel(*max(area.corners, key=lambda corner: corner[1] - corner[0]))
            labels.append((at - QPointF(0, 14 if area.outside else 0), area.name))
        return labels

    def _draw_markers(
        self, painter: QPainter, shown: list[tuple[Node, QPointF]], selection: Set[str], duties: Duties
    ) -> None:
        """Of many relays, one that the next would cover is only a dot. The relays come first in `shown`."""
        many, corner, scale = len(shown) > 50, QPointF(STAMP / 2, STAMP / 2), self.devicePixelRatioF()
        covered = {
            node.id
            for (node, at), (following, there) in pairwise(shown)
            if many and following.role == "relay" and (there - at).manhattanLength() < RADIUS
        }
        for node, at in shown:
            if node.id in selection:
                draw_selection_ring(painter, at, duties.of(node).jams)
        draw_crowd(painter, [(at, duties.of(node).colour) for node, at in shown if node.id in covered])
        for node, at in shown:
            if not many:
                draw_marker(painter, node.role, at, duties.of(node))
            elif node.id not in covered:
                painter.drawImage(at - corner, marker_image(node.role, duties.of(node), scale))

    def _draw_nodes(
        self,
        painter: QPainter,
        scene: ScreenScene,
        duties: Duties,
        limiting: str | None,
        area: QRectF,
        other_labels: list[Label],
        marks: list[QPointF],
    ) -> None:
        """No label covers a node, one of the `marks` or the walls' key."""
        reach = self.area().adjusted(-RADIUS, -RADIUS, RADIUS, RADIUS)
        pixels = (QPointF(p.real, p.imag) for p in self.node_pixels(scene.scenario).tolist())
        shown = [(node, at) for node, at in zip(scene.scenario.nodes, pixels, strict=True) if reach.contains(at)]
        shown.sort(key=lambda pair: pair[0].role != "relay")
        self._draw_markers(painter, shown, scene.selection, duties)
        for line in antenna_lines(scene.scenario):
            at = self.to_pixel(line.node.x, line.node.y)
            marks = marks + draw_array(painter, line, at, self.pixel_m(), line.node.id in scene.selection)
        piles: dict[tuple[str, int, int], list[tuple[Node, QPointF]]] = {}
        for node, at in shown:
            piles.setdefault((node.role, round(at.x() / 3), round(at.y() / 3)), []).append((node, at))
        crowded = sum(key[0] == "relay" for key in piles) > MOST_RELAY_LABELS
        labels = []
        for pile in reversed(piles.values()):
            node, at = max(pile, key=lambda pair: (pair[0].id in scene.selection, pair[0].id == limiting))
            if not crowded or node.role != "relay" or scene.selection == {node.id}:
                name = f"{node.name} +{len(pile) - 1}" if len(pile) > 1 else node.name
                labels.append((at, node_label(name, node.id == limiting)))
        labels = labels[: 2 * MOST_RELAY_LABELS] + other_labels
        markers, self._best_button = [at for _, at in shown] + marks, []
        if scene.best is not None:
            markers.append(star := self.to_pixel(scene.best.real, scene.best.imag))
            draw_star(painter, star)
            self._best_button = draw_labels(painter, self.theme, [(star, "Best: click to move here")], markers, area)
        self.label_boxes = draw_labels(
            painter, self.theme, labels, markers, area, [*self._best_button, self._backdrop.key_box]
        )
