"""Which settings go beyond the paper's model, and which of them a scenario uses."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel

from relaygui.model.radio.network import antenna_counts, members
from relaygui.model.scenario.records import Scenario
from relaygui.ui.forms.fields import described, plain_tip
from solvers import Method

MARK = "†"
_PAPER = (
    "In Zhang and Gursoy's paper there is one eavesdropper with one antenna, only the relays hear the source, all "
    "relays take part, have perfect radios and send no artificial noise, and rates have no factor ½."
)


def extensions_in_use(scenario: Scenario, method: Method) -> list[str]:
    design, errors = scenario.design, scenario.imperfections
    antennas = [*antenna_counts(scenario), scenario.area_listener.antennas if scenario.protected else 1]
    used = {
        "direct links": scenario.direct_links,
        "guard zone": scenario.zone,
        "protected areas": scenario.placed and scenario.areas,
        "several eavesdroppers": len(members(scenario, "eavesdropper")) > 1,
        "antenna arrays": max(antennas) > 1,
        "phase errors": errors.phase_error_deg,
        "gain errors": errors.gain_error_db,
        "estimate errors": errors.estimate_error_h or errors.estimate_error_z,
        "artificial noise": method.adds_noise,
        "noise in the first slot": method.covers,
        "chosen source power": design.choose_source_power,
        "unknown fading": method.unknown_fading
        or (scenario.has_fading and (scenario.protected or errors.unknown_fading)),
        "shared budget": scenario.power.shared_dbm is not None,
        "target rate": design.target_rate is not None,
        "relay selection": design.select_relays,
        "factor ½": design.half_rate,
    }
    return [name for name, is_used in used.items() if is_used]


class PaperNote(QLabel):
    """The footnote to the marked settings. It always has two lines, so that it moves nothing."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, indent=6)
        described(self, "The paper's model", _PAPER)
        self.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 6)
        self.setMinimumWidth(1)
        self._used: list[str] = []

    def show_for(self, scenario: Scenario, method: Method) -> None:
        self._used = extensions_in_use(scenario, method)
        self.setToolTip(plain_tip(f"{_PAPER} Extensions in use: {', '.join(self._used) or 'none'}."))
        self._fit()

    def _fit(self) -> None:
        line = "This scene keeps to the paper's model."
        for named in range(len(self._used), 0, -1):
            rest = len(self._used) - named
            line = f"In use: {', '.join(self._used[:named])}" + (f" and {rest} more." if rest else ".")
            if self.fontMetrics().horizontalAdvance(line) <= self.width() - 2 * self.indent():
                break
        self.setText(f"{MARK} goes beyond Zhang and Gursoy's paper.\n{line}")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
