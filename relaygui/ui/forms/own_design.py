"""The section with a field for each parameter of the user's own design."""

from functools import partial

from PySide6.QtCore import Qt

from relaygui.model.scenario.plugins import PARAMETERS, parameter_paths, with_parameter
from relaygui.model.scenario.records import Scenario
from relaygui.ui.forms.fields import NumberField
from relaygui.ui.forms.section import LONGEST_LABEL, Section
from relaygui.ui.state.document import Document


def _values(scenario: Scenario) -> dict[str, float]:
    return parameter_paths(scenario, [scenario.design.method])


class OwnDesignSection(Section):
    """Its fields are made when they are first needed, as a saved file may have new parameters."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Your design", _values)

    def refresh(self) -> None:
        for path, value in _values(self.document.scenario).items():
            if f"{path}.value" not in self.fields:
                self._add_parameter(path, value)
        super().refresh()

    def _add_parameter(self, path: str, value: float) -> None:
        method, _, name = path.removeprefix(PARAMETERS).rpartition(".")
        tip = f"The argument {name} of your function {method}. Empty the field to return to the default in the file."
        step = 1 if isinstance(value, int) else float(f"{abs(value) or 1:.0e}") / 10
        field = NumberField(name, tip, step=step, blank="default")
        self.connect_field(
            f"{path}.value",
            field,
            lambda scenario: _values(scenario)[path],
            lambda scenario, number: with_parameter(scenario, path, number),
            partial(_has, path),
        )
        label, metrics = self._form.labelForField(field), self.fontMetrics()
        label.setProperty(
            "text", metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, metrics.horizontalAdvance(LONGEST_LABEL))
        )


def _has(path: str, scenario: Scenario) -> bool:
    return path in _values(scenario)
