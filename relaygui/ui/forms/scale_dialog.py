"""Asks for the true length of a line that was marked on the floor plan."""

from PySide6.QtWidgets import QWidget

from relaygui.model.scenario.places import FloorPlan
from relaygui.model.scenario.schema import MAX_COORDINATE_M, require_within
from relaygui.ui.forms.dialog import MakerDialog, form_of
from relaygui.ui.forms.fields import NumberField


class ScaleDialog(MakerDialog):
    """Makes the factor by which the plan must grow."""

    def __init__(self, parent: QWidget, plan: FloorPlan, marked_m: float) -> None:
        super().__init__(parent, "Scale the floor plan", "Scale")
        self._plan, self._marked_m = plan, marked_m
        self.length = NumberField("True length", "Of the line that you marked, as in 4.5 m or 90 cm.", "m")
        self.length.set_value(float(f"{marked_m:.3g}"))
        self.fields = {"length": self.length}
        self.body.addLayout(form_of(self.length))

    def make(self) -> float:
        length = self.length.value()
        require_within("length", length, 1e-3, MAX_COORDINATE_M * self._marked_m / self._plan.width_m)
        return length / self._marked_m
