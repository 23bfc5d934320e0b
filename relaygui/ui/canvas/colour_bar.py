"""The map's colours, and the bar that says what they mean."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter

from relaygui.figures.ranges import Range
from relaygui.figures.scene import colour_label, colour_map, map_levels
from relaygui.model.maps.image import MapImage
from relaygui.model.solving.throughput import mbit_text

BAR_ROOM = 62


@cache
def map_colours(name: str) -> np.ndarray:
    return pg.colormap.get(name).getLookupTable(nPts=256)


def draw_colour_bar(
    painter: QPainter, image: MapImage, locked: Range | None, mbit: float | None, area: QRectF, ink: str, edge: int
) -> None:
    """It stands between the plot's `area` and the widget's right `edge`. `mbit` is the Mbit/s of one bit/symbol."""
    bar = QRectF(area.right() + 6, area.top() + 4, 10, area.height() - 8)
    gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
    for index in range(0, 256, 15):
        gradient.setColorAt(index / 255, QColor(*map_colours(colour_map(image))[index].tolist()))
    painter.fillRect(bar, gradient)
    painter.setPen(QColor(ink))
    low, high = map_levels(image, locked)
    for share in np.linspace(0, 1, 7 if image.unit == "dB" else 3):
        text = f"{low + share * (high - low):.4g}"
        box = QRectF(bar.right() + 3, bar.bottom() - share * bar.height() - 10, BAR_ROOM, 20)
        # Between the ends, a long number would run into the bar's title.
        if share in (0, 1) or len(text) <= 3:
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
    if mbit:
        # Only the top has room for it.
        box = QRectF(bar.right() + 3, bar.top() + 7, BAR_ROOM, bar.height())
        painter.drawText(box, "= " + mbit_text(high * mbit).replace(" ", "\n"))
    painter.save()
    painter.translate(edge - 9, bar.center().y())
    painter.rotate(-90)
    painter.drawText(
        QRectF(-150, -10, 300, 20),
        Qt.AlignmentFlag.AlignCenter,
        f"{colour_label(image)}, locked" if locked else colour_label(image),
    )
    painter.restore()
