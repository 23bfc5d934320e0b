"""Laying the relays out in a shape."""

import secrets

from PySide6.QtWidgets import QWidget

from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.scenario import edits
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import MAX_RELAYS, require_within
from relaygui.ui.forms.dialog import MakerDialog, form_of
from relaygui.ui.forms.fields import Choice, NumberField

_WIDEST_SPACING_M = 10_000


class ArrangeDialog(MakerDialog):
    """Makes the new scenario."""

    def __init__(self, parent: QWidget, scenario: Scenario) -> None:
        super().__init__(parent, "Arrange relays", "Arrange")
        self._scenario = scenario
        shapes = {shape: shape.capitalize() for shape in edits.SHAPES} | {"cluster": "Random cluster"}
        self.shape = Choice("Shape", "It is centred where the relays are now.", shapes)
        self.relays = NumberField("Relays", "Relays are added or removed to reach this number.", whole=True)
        self.spacing = NumberField("Spacing", "Between neighbours, as in 20 cm or 0.5 lambda.", "m", 0.1)
        self.relays.set_value(len(scenario.having("relay")) or 5)
        self.spacing.set_value(float(f"{wavelength(scenario) / 2:.3g}"))
        self.spacing.more_units = dict.fromkeys(("λ", "lambda", "wavelength"), wavelength(scenario))
        self.fields = {"relays": self.relays, "spacing": self.spacing}
        self.body.addLayout(form_of(self.shape, self.relays, self.spacing))

    def make(self) -> Scenario:
        require_within("relays", self.relays.value(), 1, MAX_RELAYS)
        require_within("spacing", self.spacing.value(), 0, _WIDEST_SPACING_M)
        places = positions(self._scenario.having("relay"))
        centre = places.mean() if len(places) else 0j
        layout = self.shape.value(), self.relays.value(), self.spacing.value()
        return edits.arrange(self._scenario, *layout, (centre.real, centre.imag), secrets.randbits(32))
