"""The toolbar's controls for the map."""

from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QWidget

from relaygui.model.maps.image import LAYER_LABELS
from relaygui.model.maps.layers import why_no_map
from relaygui.ui.forms.fields import Choice, NumberField, Switch
from relaygui.ui.shell.workspace import Workspace

_TIPS = {
    "snr": "The SNR that a receiver at each point would have with the present weights; with noise, the SINR.",
    "noise": "The power of the artificial noise at each point, relative to thermal noise.",
    "secrecy": "The secrecy rate if an eavesdropper stood at each point, and the relays kept their weights.",
    "adapted": "The secrecy rate if the eavesdropper stood at each point, and the relays chose new weights for it.",
    "placement": "The mean secrecy rate if the selected nodes were moved together to each point.",
}


class MapBar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._noisy = workspace, False
        self.layer = Choice("Map", "What is drawn under the nodes.", dict([(None, "None"), *LAYER_LABELS.items()]))
        self.layer.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.contour = NumberField(
            "Contour at", "Draw a line on the map where the secrecy rate equals this value.", "bit", blank="off"
        )
        self.contour.setFixedWidth(self.fontMetrics().horizontalAdvance("00.000 bit") + 16)
        tip = "Average each point over fading or random phases. This hides the ripples that are a wavelength apart."
        self.averaged = Switch("Average", tip)
        self.averaged.chosen.connect(workspace.mapping.set_averaged)
        self.layer.chosen.connect(self.choose)
        self.contour.chosen.connect(self._set_contour)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 0, 6, 0)
        for field in (self.layer, self.contour):
            layout.addWidget(QLabel(field.accessibleName()))
            layout.addWidget(field)
        layout.insertWidget(2, self.averaged)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        workspace.solving.updated.connect(self._follow_noise)
        workspace.document.changed_at_rest.connect(self.refresh)
        self.refresh()

    def choose(self, layer: str | None) -> None:
        """A layer's name; anything else turns the map off."""
        self.layer.set_value(layer if layer in LAYER_LABELS else None)
        self.averaged.setVisible(layer == "adapted")
        self._workspace.mapping.set_layer(self.layer.value())

    def _set_contour(self, rate: float | None) -> None:
        """A value that is refused gives way to the one in force."""
        self._workspace.canvas.set_contour(rate)
        self.refresh()

    def _follow_noise(self) -> None:
        """With artificial noise, the first layer shows the SINR."""
        frame = self._workspace.solving.frame
        if frame and frame.result.sends_noise != self._noisy:
            self._noisy = frame.result.sends_noise
            self.refresh()

    def refresh(self) -> None:
        scenario = self._workspace.document.scenario
        self.setEnabled(scenario.placed)
        self.contour.set_value(self._workspace.canvas.contour_rate)
        noisy = {"snr": "Received SINR"} if self._noisy else {}
        self.layer.set_options(dict([(None, "None"), *(LAYER_LABELS | noisy).items()]))
        for layer in LAYER_LABELS:
            reason = why_no_map(scenario, layer, self._noisy)
            self.layer.explain(layer, reason or _TIPS[layer], not reason)
