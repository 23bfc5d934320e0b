"""Typed ranges for a plot's axes and colour scale."""

from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from relaygui.figures.ranges import Ranges
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.forms.dialog import MakerDialog
from relaygui.ui.forms.fields import NumberField, plain_label


class RangeDialog(MakerDialog):
    """A range that is left as it stands goes on following the data."""

    def __init__(self, parent: QWidget, plot: Plot) -> None:
        super().__init__(parent, f"Ranges: {plot.title}", "Show")
        self._plot = plot
        self.ends: dict[str, tuple[NumberField, NumberField]] = {}
        self._before: dict[str, tuple[float, float]] = {}
        grid = QGridLayout()
        self.body.addLayout(grid)
        names = (*plot.axis_names(), "Colour scale")
        for row, (axis, name, ends) in enumerate(zip(Ranges._fields, names, plot.ranges(), strict=True)):
            if ends is None:
                continue
            low, high = self.ends[axis] = NumberField(f"{name}, from", ""), NumberField(f"{name}, to", "")
            label = plain_label(name, wrap=False)
            label.setText(name)
            for column, widget in enumerate((label, low, QLabel("to"), high)):
                grid.addWidget(widget, row, column)
            self._before[axis] = _rounded(*ends)
            for field, value in zip((low, high), self._before[axis], strict=True):
                field.set_value(value)

    def make(self) -> Ranges:
        typed = {}
        for axis, (low, high) in self.ends.items():
            ends = low.value(), high.value()
            if not ends[0] < ends[1]:
                raise ValueError(f"A range must rise, and {ends[0]:g} to {ends[1]:g} does not.")
            if max(map(abs, ends)) > 1e15:
                raise ValueError("A range must stay between -1e15 and 1e15.")
            if ends != self._before[axis]:
                typed[axis] = ends
        self._plot.set_ranges(Ranges(**typed))
        return Ranges(**typed)


def _rounded(low: float, high: float) -> tuple[float, float]:
    """With the fewest digits that move neither end by a thousandth of the range."""
    for digits in range(3, 16):
        ends = float(f"{low:.{digits}g}"), float(f"{high:.{digits}g}")
        if abs(ends[0] - low) + abs(ends[1] - high) < (high - low) / 1000:
            return ends
    return low, high
