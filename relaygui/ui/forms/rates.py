"""Fields for a secrecy rate, which can also be typed in Mbit/s."""

from collections.abc import Callable
from typing import Any

from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.throughput import mbit_per_bit, parse_rate
from relaygui.ui.forms.fields import NumberField
from relaygui.ui.forms.section import Applies, Section


class RateField(NumberField):
    """Its value is in bit/symbol, whichever unit is typed. `scenario` gives the one whose bandwidth applies."""

    def __init__(self, name: str, tip: str, scenario: Callable[[], Scenario], blank: str = "") -> None:
        super().__init__(name, f"{tip} With a bandwidth you can type it as 20 Mbit/s.", "bit/symbol", 0.5, blank=blank)
        self._scenario = scenario

    def _parse(self, text: str) -> Any:
        return parse_rate(text, self._scenario(), self._unit) if text.strip() else super()._parse(text)


def add_target_fields(section: Section, tip: str, applies: Applies) -> None:
    """The target in bit/symbol and, with a bandwidth, the same target in Mbit/s."""
    per_symbol, per_second = (
        RateField(name, tip, lambda: section.document.scenario, blank="off")
        for name in ("Target rate", "Target in Mbit/s")
    )

    def read(scenario: Scenario) -> float | None:
        per_second.set_unit("Mbit/s", scale=mbit_per_bit(scenario))
        return scenario.design.target_rate

    section.bind("design.target_rate", per_symbol, applies)
    section.connect_field(
        "target in Mbit/s",
        per_second,
        read,
        lambda s, rate: s.with_value("design.target_rate", rate),
        lambda s: applies(s) and s.radio.bandwidth_hz,
    )
