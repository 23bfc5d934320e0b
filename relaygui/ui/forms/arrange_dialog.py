"""Arranging the relays: at the places that a search finds best, or in a shape."""

import secrets
from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from relaygui.model.arranging.arrangement import site_for
from relaygui.model.arranging.site import counted
from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.scenario import edits
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import MAX_RELAYS, require_within
from relaygui.model.solving.throughput import mbit_per_bit
from relaygui.ui.forms.dialog import MakerDialog, form_of
from relaygui.ui.forms.fields import Choice, NumberField, described, plain_label
from relaygui.ui.forms.rates import RateField
from relaygui.ui.work.arranging import Wish

_WIDEST_SPACING_M = 10_000
_BEST, _FEWEST = "best", "fewest"
_LAYOUTS = {
    _BEST: "Best for secrecy",
    _FEWEST: "Fewest that reach a target rate",
    **{shape: shape.capitalize() for shape in edits.SHAPES},
    "cluster": "Random cluster",
}
_LAYOUT_TIP = "The first two search for the best place for each relay. A shape is centred where the relays are now."


def _places_text(scenario: Scenario) -> str:
    if scenario.mounts:
        return f"The search for the best places chooses from your {counted(len(scenario.mounts), 'mount')}."
    if scenario.relay_regions:
        return "The search for the best places looks anywhere in the relay region."
    return "To have the best places found, say first where relays may go:"


class ArrangeDialog(MakerDialog):
    """Makes the new scenario for a shape, and a `Wish` for a search. It opens as for the `last` search.

    `commands` say where relays may go.
    """

    def __init__(self, parent: QWidget, scenario: Scenario, last: Wish, commands: Sequence[QAction] = ()) -> None:
        super().__init__(parent, "Arrange relays", "Arrange")
        self._scenario = scenario
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance(_places_text(scenario)) + 40)
        self.shape = Choice("Layout", _LAYOUT_TIP, _LAYOUTS)
        self.relays = NumberField("Relays", "Relays are added or removed to reach this number.", whole=True)
        self.spacing = NumberField("Spacing", "Between neighbours, as in 20 cm or 0.5 lambda.", "m", 0.1)
        self.target = RateField("Target rate", "The mean secrecy rate to reach.", lambda: scenario)
        if mbit := mbit_per_bit(scenario):
            self.target.set_unit("Mbit/s", scale=mbit)
        search = _BEST if last.target is None else _FEWEST
        self.shape.set_value(search if scenario.mounts or scenario.relay_regions else "line")
        self.relays.set_value(len(scenario.having("relay")) or 5)
        self.spacing.set_value(float(f"{wavelength(scenario) / 2:.3g}"))
        self.spacing.more_units = dict.fromkeys(("λ", "lambda", "wavelength"), wavelength(scenario))
        self.target.set_value(last.target or scenario.design.target_rate or 2)
        self.fields = {"relays": self.relays, "spacing": self.spacing}
        self._form = form_of(self.shape, self.relays, self.spacing, self.target)
        self.body.addLayout(self._form)
        self._offer_places(commands)
        self.shape.chosen.connect(self._show_fields)
        self._show_fields()

    def _offer_places(self, commands: Sequence[QAction]) -> None:
        label, row = plain_label("Places for relays"), QHBoxLayout()
        label.setText(_places_text(self._scenario))
        for command in commands:
            button = described(QPushButton(command.text(), autoDefault=False), command.iconText(), command.toolTip())
            # The canvas takes over, so the dialog closes first.
            button.clicked.connect(self.reject)
            button.clicked.connect(command.trigger)
            row.addWidget(button)
        self.body.addSpacing(8)
        self.body.addWidget(label)
        self.body.addLayout(row)
        self.body.addStretch()

    def _show_fields(self) -> None:
        layout = self.shape.value()
        self._form.setRowVisible(self.relays, layout != _FEWEST)
        self._form.setRowVisible(self.target, layout == _FEWEST)
        self._form.setRowVisible(self.spacing, layout in edits.SHAPES)
        self._make_room()

    def _make_room(self) -> None:
        """Qt does not grow a dialog for text that wraps, and would squeeze the fields."""
        if self.isVisible() and (layout := self.layout()):
            layout.activate()
            self.resize(self.width(), max(self.height(), layout.totalHeightForWidth(self.width())))

    def accept(self) -> None:
        super().accept()
        self._make_room()

    def make(self) -> Scenario | Wish:
        if self.shape.value() == _FEWEST:
            if not 0 < self.target.value() <= 1000:
                raise ValueError("The target rate must be above 0, and at most 1000 bit/symbol.")
            site_for(self._scenario, 1)
            return Wish(target=self.target.value())
        require_within("relays", self.relays.value(), 1, MAX_RELAYS)
        if self.shape.value() == _BEST:
            site_for(self._scenario, self.relays.value())
            return Wish(self.relays.value())
        require_within("spacing", self.spacing.value(), 0, _WIDEST_SPACING_M)
        places = positions(self._scenario.having("relay"))
        centre = places.mean() if len(places) else 0j
        layout = self.shape.value(), self.relays.value(), self.spacing.value()
        return edits.arrange(self._scenario, *layout, (centre.real, centre.imag), secrets.randbits(32))
