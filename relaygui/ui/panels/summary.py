"""The summary: three lines with the secrecy rate, what it assumes, and the one thing most worth knowing."""

from html import escape

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QToolButton, QWidget

from relaygui.files.examples import is_example_note
from relaygui.model.scenario.schema import AUTO
from relaygui.model.solving.certainty import assumptions, certainty, promise
from relaygui.model.solving.error_free import error_free_rate
from relaygui.model.solving.remarks import Fix, Remark
from relaygui.model.solving.result import Result
from relaygui.model.solving.throughput import mbit_text, rate_mbit_s
from relaygui.ui.forms.fields import described, plain_label, plain_tip
from relaygui.ui.panels.details import DetailsPopup, details_html
from relaygui.ui.work.solving import Frame

SOLVE_AGAIN = Fix("Solve again", {})
_MARGIN = 8
_GAP = "    "
_WIDEST, _WIDEST_WITH_MBIT = "00.000 bit/symbol  ", "00.000 bit/symbol, 0.000 Mbit/s  "


def _with_link(text: str, fix: Fix | None, row: int) -> str:
    link = f'<a href="{row}">{escape(fix.label)}</a>' if fix else ""
    return "&nbsp; ".join(part for part in (escape(text), link) if part)


class _Line(QLabel):
    """One line of text and a link. Where the text is too long, whole sentences give way before words do."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard
        )
        self.remark = Remark("")
        self.shortened = False

    def show_remark(self, remark: Remark) -> None:
        if remark != self.remark:
            self.remark = remark
            self._fit()

    def _fit(self) -> None:
        (text, fix), metrics = self.remark, self.fontMetrics()
        room = self.width() - metrics.horizontalAdvance(_GAP + (fix.label if fix else ""))
        shown = whole = " ".join(text.split())
        while metrics.horizontalAdvance(shown) > room and ". " in shown:
            shown = shown[: shown.rindex(". ") + 1]
        shown = metrics.elidedText(shown, Qt.TextElideMode.ElideRight, room)
        self.shortened = shown != whole
        self.setToolTip(plain_tip(text) if self.shortened else "")
        self.setText(_with_link(shown, fix, 0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            # Links take their colour when the text is set.
            self.clear()
            self._fit()


class Summary(QWidget):
    """Its labels are placed by hand. With a QLayout, every new number would lay the whole window out again."""

    fix_requested = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        tip = "How fast the message can travel from source to destination while an eavesdropper learns nothing."
        self._title = plain_label("Title", tip, wrap=False)
        self._title.setText("Secrecy rate")
        self.rate = plain_label("Secrecy rate", tip, wrap=False)
        self.certainty, self.assumptions = _Line("How sure the rate is"), _Line("What the rate assumes")
        self.remark = _Line("Most worth knowing")
        self.details_button = described(QToolButton(), "Details", "Each hop's rate, the SNRs, and all notes.")
        self._lines = (self.certainty, self.assumptions, self.remark)
        for child in (self._title, self.rate, *self._lines, self.details_button):
            child.setParent(self)
        self.details = DetailsPopup(self)
        self._result: Result | None = None
        self._remarks: list[Remark] = []
        self._has_mbit = False
        for label in (self._title, self.rate):
            font = label.font()
            font.setPointSizeF(font.pointSizeF() * 1.5)
            font.setBold(label is self.rate)
            label.setFont(font)
        self.setFixedHeight(self.rate.fontMetrics().height() + 2 * self._line_height() + 4)
        self.details_button.clicked.connect(self._show_details)
        self.remark.linkActivated.connect(lambda: self.fix_requested.emit(self.remark.remark.fix))
        self.details.label.linkActivated.connect(lambda row: self.fix_requested.emit(self._remarks[int(row)].fix))

    def show_state(self, frame: Frame | None, problem: Remark | None, overdue: str | None, following: bool) -> None:
        """`overdue` says why the frame is out of date. `following` marks one that is a step behind a drag."""
        if overdue == "Cancelled":
            self._show_problem(Remark("The calculation was cancelled.", SOLVE_AGAIN))
        elif frame:
            self._show_frame(frame, overdue, following)
        elif problem and not overdue:
            self._show_problem(problem)
        else:
            self._show("…", overdue or "", "", Remark(""), None, [])
        for label in (self.rate, self.assumptions, self.remark):
            label.setEnabled(self._result is None or not (overdue or self._result.draft))

    def _show_problem(self, problem: Remark) -> None:
        self._show("No result", "", problem.text, Remark("", problem.fix), None, [problem])

    def _sureness(self, result: Result, following: bool) -> str:
        """What stands beside the rate."""
        text = "following the drag…" if following and not result.draft else certainty(result, brief=True)
        chosen = f"“{result.method.label}”" if result.scenario.design.method == AUTO and not result.draft else ""
        if assurance := promise(result):
            if (error_free := error_free_rate(result)) is not None:
                assurance += f"; {error_free:.3f} without errors"
            # As sentences of their own, the proof gives way on a narrow screen before the method does.
            return ". ".join(filter(None, [assurance, chosen and f"Method {chosen}", text[0].upper() + text[1:]]))
        if not chosen:
            return text
        text = f"{chosen}: {text}"
        fits = self.fontMetrics().horizontalAdvance(f"Method {text}{_GAP}") <= self.certainty.width()
        return f"Method {text}" if following or fits else text

    def _show_frame(self, frame: Frame, overdue: str | None, following: bool) -> None:
        result, note = frame.result, frame.result.scenario.description
        mbit_s = rate_mbit_s(result)
        if self._has_mbit != (mbit_s is not None):
            self._has_mbit = mbit_s is not None
            self._place_labels()
        sureness = self._sureness(result, following)
        if overdue:
            sureness = f"{overdue} This is the result before your last change."
        # A fix was tried on the scenario that it came with, and on no later one.
        remarks = [Remark(remark.text) for remark in frame.remarks] if overdue or following else [*frame.remarks]
        assumed = assumptions(result)
        remarks = [remark for remark in remarks if remark.text != assumed]
        if note:
            # An example's note says what to look at, and goes with the first edit. A user's own would hide warnings.
            remarks.insert(0 if is_example_note(note) else len(remarks), Remark(note))
        rate = f"{result.solution.end_to_end_rate:.3f} bit/symbol"
        if mbit_s is not None:
            rate += f", {mbit_text(mbit_s)}"
        self._show(rate, sureness, assumed, remarks[0] if remarks else Remark(""), result, remarks)

    def _show(
        self, rate: str, sureness: str, second: str, third: Remark, result: Result | None, remarks: list[Remark]
    ) -> None:
        self._result, self._remarks = result, remarks
        self.rate.setText(rate)
        for line, remark in zip(self._lines, (Remark(sureness), Remark(second), third), strict=True):
            line.show_remark(remark)
        self.details_button.setText(f"Details (+{len(remarks) - 1})" if len(remarks) > 1 else "Details")
        self.details_button.setEnabled(bool(result or remarks))
        if self.details.isVisible():
            self._show_details()

    def details_html(self) -> str:
        remarks = [_with_link(text, fix, row) for row, (text, fix) in enumerate(self._remarks)]
        return details_html(self._result, remarks)

    def _show_details(self) -> None:
        self.details.show_below(self.details_button, self.details_html())

    def _line_height(self) -> int:
        return self.fontMetrics().height() + 4

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_labels()

    def _place_labels(self) -> None:
        line, head, right = self._line_height(), self.rate.fontMetrics().height(), self.width() - _MARGIN
        title = self._title.fontMetrics().horizontalAdvance("Secrecy rate  ")
        rate = self.rate.fontMetrics().horizontalAdvance(_WIDEST_WITH_MBIT if self._has_mbit else _WIDEST)
        button = self.fontMetrics().horizontalAdvance("Details (+0)") + 16
        self._title.setGeometry(_MARGIN, 2, title, head)
        self.rate.setGeometry(_MARGIN + title, 2, rate, head)
        left, drop = _MARGIN + title + rate, self.rate.fontMetrics().ascent() - self.fontMetrics().ascent()
        self.certainty.setGeometry(left, drop, max(right - button - left, 0), line)
        self.details_button.setGeometry(right - button, 1, button, head + 1)
        self.assumptions.setGeometry(_MARGIN, head + 3, right - _MARGIN, line)
        self.remark.setGeometry(_MARGIN, head + 3 + line, right - _MARGIN, line)
