"""The floor plan's picture for the screen, decoded off the GUI thread."""

from functools import partial

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QImage

from relaygui.files.plan_image import plan_pixels
from relaygui.model.scenario.places import FloorPlan
from relaygui.ui.state.document import Document
from relaygui.ui.work.jobs import Job, Lane

_SMALLEST_SIDE = 128


def _halvings(plan: FloorPlan) -> list[QImage]:
    pixels = plan_pixels(plan)
    rows, columns, _ = pixels.shape
    full = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
    sizes = [full.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)]
    while min(sizes[-1].width(), sizes[-1].height()) > _SMALLEST_SIDE:
        sizes.append(sizes[-1].scaledToWidth(sizes[-1].width() // 2, Qt.TransformationMode.SmoothTransformation))
    return sizes


class PlanPictures(QObject):
    """`sizes` holds the picture, each half as large as the one before; or `problem` says why it is empty."""

    updated = Signal()

    def __init__(self, document: Document, lane: Lane) -> None:
        super().__init__(document)
        self._document, self._lane = document, lane
        self.sizes: list[QImage] = []
        self.problem = ""
        self._image: str | None = None
        document.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        plan = self._document.scenario.floor_plan
        image = plan.image if plan else None
        if image == self._image:
            return
        self._image, self.sizes, self.problem = image, [], ""
        if plan:
            show = partial(self._show, image)
            self._lane.append(Job("Reading the floor plan", lambda _: [_halvings(plan)], show, partial(show, [])))

    def _show(self, image: str | None, sizes: list[QImage], problem: str = "") -> None:
        if image == self._image:
            self.sizes, self.problem = sizes, problem
            self.updated.emit()
