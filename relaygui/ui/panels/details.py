"""What the summary leaves out: the method, the gap to its bound, each hop, the SNRs and every remark."""

from functools import partial
from html import escape

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QVBoxLayout, QWidget

from relaygui.model.scenario.parameters import method_title
from relaygui.model.scenario.units import format_watts, to_db
from relaygui.model.solving.certainty import assumptions, certainty, limiting_hop, promise
from relaygui.model.solving.error_free import error_free_rate
from relaygui.model.solving.result import Result
from relaygui.model.solving.throughput import rate_words
from relaygui.ui.forms.fields import described

_WIDTH_IN_LETTERS = 108


def _decibels(snr: float) -> str:
    return f"{to_db(snr):.1f} dB".replace("-", "−") if snr > 1e-15 else "no signal"


def _rates(result: Result) -> list[tuple[str, str]]:
    solution, rows, words = result.solution, [], partial(rate_words, result, form=".3f")
    if slower := limiting_hop(result):
        first = "taken to be ideal" if solution.first_hop_rate is None else words(solution.first_hop_rate)
        rows += [
            ("First hop, source to relays", first),
            ("Second hop, relays to destination", f"{words(solution.second_hop_rate)} in secret"),
            ("The rate is limited by", f"the {slower}"),
        ]
    if assurance := promise(result):
        rows.append(("Assurance", assurance))
    if (error_free := error_free_rate(result)) is not None:
        rows.append(("The same weights without errors", words(error_free)))
    elif result.method.errors:
        rows.append(("Second hop without channel errors", words(solution.nominal_rate)))
    return rows


def _reception(result: Result) -> list[tuple[str, str]]:
    solution, listeners = result.solution, result.listeners()
    ratio = "SINR" if result.sends_noise else "SNR"
    if error_free_rate(result) is not None:
        ratio = f"Error-free {ratio}"
    rows = [(f"{ratio} at the destination", _decibels(solution.destination_snr))]
    if not listeners:
        return rows
    if (name := result.limiting_name()) is not None:
        listener = f"{name:.30} (hears most)"
    elif len(listeners) > 1:
        listener = "the eavesdroppers together"
    else:
        listener = "the area's worst point" if result.zone else "the eavesdropper"
    return [*rows, (f"{ratio} at {listener}", _decibels(solution.eavesdropper_snr))]


def _powers(result: Result) -> list[tuple[str, str]]:
    solution = result.solution
    first, second = (format_watts(float(powers.sum())) for powers in (solution.cover_powers, solution.powers))
    used = f"{first} in the first slot, {second} in the second" if solution.cover_weights.size else second
    return [("Power used by all relays", used)]


def facts(result: Result) -> list[tuple[str, str]]:
    """The numbers behind the secrecy rate, each with its name."""
    solution = result.solution
    return [
        ("Method", f"{method_title(solution.method)}. {result.method.description}"),
        ("Assumes", assumptions(result)),
        ("How sure", certainty(result)),
        *_rates(result),
        *_reception(result),
        *_powers(result),
    ]


def details_html(result: Result | None, remarks: list[str]) -> str:
    """A table of the result's facts, above `remarks`, which are HTML already."""
    rows = "".join(
        f'<tr><td style="white-space: pre">{escape(name)}:   </td><td>{escape(value)}</td></tr>'
        for name, value in (facts(result) if result else [])
    )
    return f"<table>{rows}</table>" + "".join(f"<p>{remark}</p>" for remark in remarks)


class DetailsPopup(QFrame):
    """Opens over the plots, so that nothing in the window moves."""

    def __init__(self, parent: QWidget) -> None:
        # A scroll area cannot be the popup itself: it would swallow the Esc, or the click outside, that closes it.
        super().__init__(parent, Qt.WindowType.Popup)
        # Otherwise the click on the button that closes it would open it again.
        self.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)
        self.setFrameShape(QFrame.Shape.Box)
        self.label = described(QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, margin=10), "Details")
        self.label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.label.linkActivated.connect(self.hide)
        self.area = QScrollArea(widgetResizable=True)
        self.area.setFrameShape(QFrame.Shape.NoFrame)
        self.area.setWidget(self.label)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.area)

    def show_below(self, button: QWidget, html: str) -> None:
        self.label.setText(html)
        window = button.window()
        width = min(_WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth(), window.width())
        narrow = width - 4 - self.area.verticalScrollBar().sizeHint().width()
        height = min(self.label.heightForWidth(narrow) + 4, window.height() * 3 // 4)
        corner = button.mapToGlobal(QPoint(button.width() - width, button.height()))
        self.setGeometry(corner.x(), corner.y(), width, height)
        self.show()
