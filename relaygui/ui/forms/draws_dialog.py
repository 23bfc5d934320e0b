"""The dialog that asks which channel draws to write, and with which training labels."""

from PySide6.QtWidgets import QWidget

from relaygui.files.draws_file import DrawsWanted
from relaygui.model.radio.methods import why_not
from relaygui.model.scenario.parameters import method_title
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.applicability import in_labels
from relaygui.model.studies.training import default_draws, drawn
from relaygui.ui.forms.dialog import MakerDialog, form_of
from relaygui.ui.forms.fields import Choice, Heading, NumberField, plain_label
from relaygui.ui.forms.method_list import listed_methods, under_headings
from relaygui.ui.forms.radio import FADING_LABELS

_INTRODUCTION = (
    "Writes the channels of many draws, with the noise and the power limits, for MATLAB or Python. "
    "Design your weights there, and bring them back with File > Import weights."
)


class DrawsDialog(MakerDialog):
    def __init__(self, parent: QWidget, scenario: Scenario) -> None:
        super().__init__(parent, "Export channel draws", "Export…")
        self._scenario = scenario
        names = under_headings(listed_methods(scenario))
        methods = {name: name.text if isinstance(name, Heading) else method_title(name) for name in names}
        self.fields = {
            "draws": NumberField("Draws", "How many sets of channels to write.", step=100, whole=True),
            "fading": Choice("Fading", "The fading that is drawn.", FADING_LABELS),
            "seed": NumberField("Seed", "A study with the same seed and fading has the same draws.", whole=True),
            "method": Choice(
                "Training labels", "Also write this method's weights and rate in each draw.", {None: "None", **methods}
            ),
        }
        for name in methods:
            if isinstance(name, str) and (reason := why_not(scenario, name)):
                self.fields["method"].explain(name, in_labels(reason), False)
        self.fields["draws"].set_value(default_draws(scenario))
        self.fields["fading"].set_value(scenario.propagation.fading if scenario.is_random else "rayleigh")
        self.fields["seed"].set_value(0)
        introduction, form = plain_label("What this does"), form_of(*self.fields.values())
        introduction.setText(_INTRODUCTION)
        self.body.addWidget(introduction)
        self.body.addLayout(form)
        form.setRowVisible(self.fields["fading"], scenario.placed)
        form.setRowVisible(self.fields["seed"], scenario.placed or scenario.is_random)
        self.setMinimumWidth(60 * self.fontMetrics().averageCharWidth())

    def make(self) -> DrawsWanted:
        wanted = DrawsWanted(**{key: field.value() for key, field in self.fields.items()})
        wanted = wanted if self._scenario.placed else wanted._replace(fading=None)
        drawn(self._scenario, *wanted[:3])
        return wanted
