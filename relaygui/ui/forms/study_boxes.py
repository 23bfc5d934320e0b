"""The parts of the study dialog: curves, sweep, family and Monte Carlo."""

import re
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QGridLayout,
    QGroupBox,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from relaygui.model.radio.methods import why_not
from relaygui.model.scenario.parameters import method_title
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.scenario.study import Curve, Family, MonteCarlo, Sweep, why_not_logarithmic
from relaygui.model.solving.applicability import in_labels
from relaygui.model.studies.choices import choice_label, suggested_draws, suggested_sweep, sweepable
from relaygui.model.studies.findings import imported_title
from relaygui.model.studies.monte_carlo import file_draws
from relaygui.model.studies.sweeps import sweep_unit, why_no_sweep
from relaygui.ui.forms.dialog import form_of
from relaygui.ui.forms.fields import Choice, Heading, NumberField, Switch, TextField, described
from relaygui.ui.forms.method_list import description, listed_methods, under_headings
from relaygui.ui.forms.radio import FADING_LABELS
from solvers import SCHEMES

_LIMIT_KINDS = {
    "as-set": ("As set", "The power limits as they are set in the scenario."),
    "total": ("Total", "A total limit only. If the scenario has none, the sum of the per-relay limits."),
    "per-relay": ("Per relay", "Per-relay limits only. If the scenario has none, equal shares of the total."),
    "both": ("Both", "A total limit and per-relay limits together."),
}
_LOGARITHMIC_TIP = "Each value is the same multiple of the last, as in 0.1, 1, 10. Both ends must be above zero."
_IMPORTED_TIP = "Your own weights for each draw of the file. They are scaled down where they pass a limit."
_LINE = {"x": 0, "y": 0, "heading_deg": 0}


def _unit(scenario: Scenario, parameter: str) -> tuple[str, float, float]:
    """The unit, offset and scale with which a field shows this parameter."""
    if parameter == "non-outage" or (parameter == "error-size" and scenario.design.errors.scale == "relative"):
        return "%", 0, 100
    unit, offset = sweep_unit(scenario, parameter)
    return ("MHz", 0, 1e-6) if unit == "Hz" else (unit, offset, 1)


def _parameter_choice(scenario: Scenario, tip: str, chosen: Sweep | Family | None) -> Choice:
    names = dict.fromkeys([*sweepable(scenario), *([chosen.parameter] if chosen else [])])
    choice = Choice("Parameter", tip, {name: choice_label(name) for name in names})
    # The study may choose its own fading.
    faded = scenario.with_value("propagation.fading", "rician")
    for name in names:
        reason = why_no_sweep(faded, name)
        choice.explain(name, reason or "", not reason)
    return choice


class ValuesField(NumberField):
    """Several numbers of one quantity, with semicolons between them."""

    def _format(self, value: Any) -> str:
        return "; ".join(NumberField._format(self, number) for number in value or ())

    def with_unit(self, value: float) -> str:
        return f"{super()._format(value)} {self._unit}".strip()

    def _parse(self, text: str) -> Any:
        parts = re.split(r";|,\s|(?<=\d)\s+(?=[-−+.\d])", text)
        return tuple(NumberField._parse(self, part) for part in parts if part.strip())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        TextField.keyPressEvent(self, event)


class CurvesBox(QGroupBox):
    def __init__(self, scenario: Scenario, curves: tuple[Curve, ...]) -> None:
        super().__init__("Curves: tick a method under the power limits to use")
        self._first = curves
        self.ticks: dict[Curve, QCheckBox] = {}
        inside, area = QWidget(), QScrollArea(widgetResizable=True)
        grid = QGridLayout(inside)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        for column, (title, tip) in enumerate(_LIMIT_KINDS.values(), 1):
            grid.addWidget(described(QLabel(title), title, tip), 0, column)
        known = [*curves, *(curve for study in scenario.studies for curve in study.curves)]
        imported = {curve.changed(limits="as-set"): None for curve in known if curve.weights is not None}
        names = under_headings(listed_methods(scenario))
        rows = [name if isinstance(name, Heading) else Curve(method=name) for name in names]
        rows[1:1] = [Heading("Imported weights"), *imported] if imported else []
        for row, plain in enumerate(rows, 1):
            if isinstance(plain, Heading):
                grid.addWidget(QLabel(f"<b>{plain.text}</b>"), row, 0)
                continue
            name = plain.method
            label = method_title(name) if plain.weights is None else imported_title(plain.weights, name)
            what = _IMPORTED_TIP if plain.weights else description(name, SCHEMES[scenario.design.relaying])
            tip = in_labels(why_not(scenario, name) or what)
            grid.addWidget(described(QLabel(label, textFormat=Qt.TextFormat.PlainText), label, tip), row, 0)
            for column, (kind, (title, _)) in enumerate(_LIMIT_KINDS.items(), 1):
                curve = plain.changed(limits=kind)
                reason = why_not(scenario, name)
                self.ticks[curve] = tick = described(QCheckBox(), f"{label}, {title}", in_labels(reason or ""))
                tick.setChecked(curve in curves)
                tick.setEnabled(curve in curves or not reason)
                grid.addWidget(tick, row, column, Qt.AlignmentFlag.AlignCenter)
        area.setWidget(inside)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setMinimumSize(inside.sizeHint().width() + 20, 8 * self.fontMetrics().height())
        QVBoxLayout(self).addWidget(area)
        QTimer.singleShot(0, area, lambda: area.ensureWidgetVisible(self.ticks[curves[0]]))

    def value(self) -> list[Curve]:
        return [curve for curve in dict.fromkeys([*self._first, *self.ticks]) if self.ticks[curve].isChecked()]


class SweepBox(QGroupBox):
    def __init__(self, scenario: Scenario, sweep: Sweep | None) -> None:
        super().__init__("Sweep a setting", checkable=True, checked=sweep is not None)
        self._scenario = scenario
        self.fields: dict[str, Any] = {
            "parameter": _parameter_choice(scenario, "What changes from point to point.", sweep),
            "start": NumberField("From", "The first value."),
            "stop": NumberField("To", "The last value."),
            "points": NumberField("Points", "How many values to take from the first to the last.", whole=True),
            "logarithmic": Switch("Logarithmic steps", _LOGARITHMIC_TIP),
            "x": NumberField("Line through x", "Distances are measured from this point.", "m"),
            "y": NumberField("Line through y", "Distances are measured from this point.", "m"),
            "heading_deg": NumberField("Heading", "The line's direction: 0 is to the right, 90 is up.", "°", 15),
        }
        self.nodes = described(
            QListWidget(), "Nodes to move", "The first ticked node moves along the line. The others move with it."
        )
        self.nodes.setFixedHeight(4 * self.fontMetrics().height() + 8)
        self._form = form_of(*self.fields.values(), self.nodes, parent=self)
        moving = list(sweep.nodes) if sweep and sweep.nodes else [n.id for n in scenario.having("eavesdropper")[:1]]
        self._order = sorted(
            scenario.nodes, key=lambda n: moving.index(n.id) if n.id in moving else len(moving) + (n.role == "relay")
        )
        for node in self._order:
            QListWidgetItem(node.name, self.nodes).setCheckState(
                Qt.CheckState.Checked if node.id in moving else Qt.CheckState.Unchecked
            )
        self._show(_LINE | (vars(sweep) if sweep else suggested_sweep(scenario, "relay-power")))
        if not (sweep and sweep.nodes):
            self._centre_line()
        self.fields["parameter"].chosen.connect(lambda parameter: self._show(suggested_sweep(scenario, parameter)))
        self.nodes.itemChanged.connect(self._centre_line)

    def _ticked(self) -> list[Node]:
        return [
            node for row, node in enumerate(self._order) if self.nodes.item(row).checkState() == Qt.CheckState.Checked
        ]

    def _centre_line(self) -> None:
        if len(ticked := self._ticked()) == 1:
            self.fields["x"].set_value(ticked[0].x)
            self.fields["y"].set_value(ticked[0].y)

    def _show(self, values: dict[str, Any]) -> None:
        parameter = values["parameter"]
        for key in ("start", "stop"):
            self.fields[key].set_unit(*_unit(self._scenario, parameter))
        for key in values.keys() & self.fields.keys():
            self.fields[key].set_value(values[key])
        switch, reason = self.fields["logarithmic"], why_not_logarithmic(parameter)
        described(switch, switch.text(), reason or _LOGARITHMIC_TIP).setEnabled(not reason)
        if reason:
            switch.set_value(False)
        for widget in (*(self.fields[key] for key in _LINE), self.nodes):
            self._form.setRowVisible(widget, parameter == "position")

    def value(self) -> dict[str, Any] | None:
        values = {key: field.value() for key, field in self.fields.items()}
        values |= {"nodes": [node.id for node in self._ticked()]} if values["parameter"] == "position" else _LINE
        return values if self.isChecked() else None


class FamilyBox(QGroupBox):
    def __init__(self, scenario: Scenario, family: Family | None) -> None:
        super().__init__("A curve for each value of a second parameter", checkable=True, checked=family is not None)
        self._scenario = scenario
        self.fields: dict[str, Any] = {
            "parameter": _parameter_choice(scenario, "What changes from curve to curve.", family),
            "values": ValuesField("Values", "With semicolons between them, such as 2; 3; 4."),
        }
        self.fields["parameter"].explain("position", "Choose a node's x or y instead, further down this list.", False)
        form_of(*self.fields.values(), parent=self)
        self._show(family.parameter if family else "noise", family.values if family else ())
        self.fields["parameter"].chosen.connect(self._show)

    def _show(self, parameter: str, values: tuple[float, ...] = ()) -> None:
        if not values:
            values = tuple(Sweep.checked(suggested_sweep(self._scenario, parameter) | {"points": 3}).values())
        self.fields["parameter"].set_value(parameter)
        self.fields["values"].set_unit(*_unit(self._scenario, parameter))
        self.fields["values"].set_value(values)

    def value(self) -> dict[str, Any] | None:
        return {key: field.value() for key, field in self.fields.items()} if self.isChecked() else None


class DrawsBox(QGroupBox):
    def __init__(self, scenario: Scenario, plan: MonteCarlo | None) -> None:
        held = file_draws(scenario)
        title = f"Average over the file's {len(held):,} draws" if held else "Average over random draws (Monte Carlo)"
        super().__init__(title, checkable=True, checked=plan is not None)
        after = "The standard deviation of an error that the design does not know about"
        self.fields: dict[str, Any] = {
            "draws": NumberField(
                "Draws", "How many random channels. All curves use the same ones.", step=100, whole=True
            ),
            "seed": NumberField("Seed", "The same seed always gives the same draws.", whole=True),
            "fading": Choice("Fading", "The fading to average over.", {None: "As in the scenario", **FADING_LABELS}),
            "target_rate": NumberField(
                "Outage threshold", "A draw with a lower secrecy rate counts as an outage.", "bit/symbol"
            ),
            "phase_error_deg": NumberField("Phase error", f"{after}, at each relay.", "°"),
            "position_error_m": NumberField("Position error", f"{after}, in x and in y of every node.", "m", 0.01),
            "unseen_eavesdropper": Switch(
                "The relays do not know the eavesdropper's fading",
                "The weights are chosen for the eavesdropper's channel without its fading. The study then shows the "
                "rate that they really achieve in each draw. A method for unknown fading always works this way.",
            ),
        }
        form = form_of(*self.fields.values(), parent=self)
        for key, value in vars(plan or suggested_draws(scenario)).items():
            self.fields[key].set_value(value)
        for key in ("fading", "position_error_m"):
            form.setRowVisible(self.fields[key], scenario.placed or bool(plan and plan.position_error_m))

    def value(self) -> dict[str, Any] | None:
        return {key: field.value() for key, field in self.fields.items()} if self.isChecked() else None
