"""A plot as a picture for a paper: on white, at a fixed size whatever the window's."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from relaygui.ui.drawing.plot import Plot

FORMATS = ("png", "svg", "pdf")
_PNG_SCALE = 3


@contextmanager
def _printable(plot: Plot) -> Iterator[Plot]:
    twin = plot.twin()
    twin.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    twin.resize(*plot.page_size())
    twin.show()
    # Axes learn how much room their labels need only by being painted.
    for _ in range(3):
        twin.plotItem.layout.activate()
        twin.grab()
    for item in twin.plotItem.items:
        item.setExportMode(True)
    try:
        yield twin
    finally:
        twin.close()
        twin.deleteLater()


def _paint(twin: Plot, device: QPaintDevice) -> None:
    with QPainter(device) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        twin.render(painter, QRectF(twin.rect()), twin.rect())


def picture_image(plot: Plot) -> QImage:
    with _printable(plot) as twin:
        image = QImage(twin.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_SCALE)
        image.fill(Qt.GlobalColor.white)
        _paint(twin, image)
    image.setDevicePixelRatio(1)
    dots = round(_PNG_SCALE * plot.logicalDpiX() / 0.0254)
    image.setDotsPerMeterX(dots)
    image.setDotsPerMeterY(dots)
    return image


def picture_bytes(plot: Plot, kind: str) -> bytes:
    """The file for one of `FORMATS`."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    size, dpi = QSize(*plot.page_size()), plot.logicalDpiX()
    if kind == "png":
        picture_image(plot).save(buffer, "PNG")  # type: ignore[call-overload]
        return bytes(buffer.data().data())
    # At any resolution but the widget's own, axes and data would not line up.
    device: QSvgGenerator | QPdfWriter
    if kind == "svg":
        device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        device.setOutputDevice(buffer)
        device.setSize(size)
        device.setViewBox(QRect(0, 0, size.width(), size.height()))
    else:
        device = QPdfWriter(buffer)
        device.setPageSize(QPageSize(QSizeF(size) / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
        device.setPageMargins(QMarginsF())
    device.setResolution(dpi)
    device.setTitle(plot.title)
    with _printable(plot) as twin:
        _paint(twin, device)
    return bytes(buffer.data().data())
