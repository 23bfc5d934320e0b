"""The import dialog: what a file holds, which array is which, and a preview, all before anything changes."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialogButtonBox, QFrame, QHBoxLayout, QProgressBar, QScrollArea, QWidget

from relaygui.files.formats.contents import Contents, first_few
from relaygui.files.roles.assembly import Imported
from relaygui.files.roles.preview import Preview
from relaygui.files.roles.uses import SKIP_BAD_DRAWS, as_flags, quoted
from relaygui.files.text import ENCODING_GUESS
from relaygui.files.vocabulary import LINKS
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.units import format_watts, to_watts
from relaygui.model.studies.imported_curves import RELAYINGS, default_relaying
from relaygui.model.studies.scores import is_far_better
from relaygui.model.studies.settings import counted
from relaygui.ui.forms.dialog import MakerDialog, form_of
from relaygui.ui.forms.fields import Choice, Switch, described, plain_label, plain_tip
from relaygui.ui.forms.grid import TextGrid, complex_text, decibel_text
from relaygui.ui.forms.role_rows import RoleRows
from solvers import SCHEMES

_MOST_LISTED, _MOST_LISTENERS, _LONGEST_STATEMENT = 2000, 8, 900
_CONVENTION = (
    "The destination receives sum(h*w) and an eavesdropper sum(z*w), with no conjugate: "
    "g, h and z are the physical coefficients."
)
_CODE_PAGES = {
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp1254": "Turkish (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp932": "Japanese (Shift JIS)",
    "gbk": "Chinese (GBK)",
    "big5": "Chinese (Big5)",
    "cp949": "Korean",
}


@dataclass(frozen=True)
class Choices:
    """`conjugated` is for the channels. The last two matter only if there are weights."""

    imported: Imported
    conjugated: bool
    relaying: str
    conjugated_weights: bool


def _sentence(text: str) -> str:
    """A clause as a sentence. An array's name keeps its letter case."""
    starts_with_word = text.startswith(("it ", "line ", "more ", "each ", "the ", "no ", "only ", "a ", "as "))
    return (text[0].upper() + text[1:] if starts_with_word else text).rstrip(".") + "."


class ImportDialog(MakerDialog):
    """It reads nothing itself: `changed` asks for a preview of other uses, which `show_preview` then shows."""

    changed = Signal(object)

    def __init__(self, parent: QWidget, contents: Contents, first: Preview, scenario: Scenario) -> None:
        super().__init__(parent, "Import", "Import and score" if contents.wants_weights else "Import")
        self._contents, self._scenario, self._shown = contents, scenario, first
        self._is_waiting = self._accepts_when_ready = False
        self.heading = plain_label("File")
        self.heading.setText(f"{first_few(path.name for path in contents.paths) or 'Pasted cells'}: {contents.format}")
        self.arrays = TextGrid("What the file holds")
        listed = contents.listed[:_MOST_LISTED]
        self.arrays.show_rows(["Array", "Shape", "Type"], [[e.name, e.shape_text(), e.kind] for e in listed])
        self.roles = RoleRows(contents, first.proposal.uses)
        self.statement, self.rate = plain_label("What was read"), plain_label("Resulting rate")
        self.preview = TextGrid("Preview")
        self.bar = described(QProgressBar(maximum=1000, textVisible=False), "Progress of reading")
        self.conjugated = Switch("My vectors are conjugated, like the paper's bold h and z", "Conjugates every link.")
        self.encoding = Choice("Encoding", "The code page in which the names were saved.", _CODE_PAGES)
        self.encoding.set_value(contents.encoding)
        self.skips = Switch("Skip the draws that hold NaN, infinity or an empty cell", "The others are numbered anew.")
        labels = {name: SCHEMES[name].label for name in RELAYINGS}
        self.relaying = Choice("The weights are for", "How the relays pass the message on.", labels)
        self.relaying.set_value(next(iter(first.scores), default_relaying(scenario)))
        self.conjugated_weights = Switch("Conjugate the weights", "For a design that assumes h'*w in place of h.'*w.")
        self._lay_out()
        self.roles.chosen.connect(self._ask_for_preview)
        self.skips.chosen.connect(self._ask_for_preview)
        for field in (self.conjugated, self.relaying, self.conjugated_weights):
            field.chosen.connect(self._show_content)
        self.copy.clicked.connect(lambda: QGuiApplication.clipboard().setText(self.command()))
        self.show_preview(first)

    def _lay_out(self) -> None:
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setWidget(self.roles)
        self.arrays.setFixedWidth(300)
        top = QHBoxLayout()
        top.addWidget(self.arrays)
        top.addWidget(scroller, 1)
        self.body.addWidget(self.heading)
        self.body.addLayout(top, 1)
        self.body.addWidget(self.statement)
        self.body.addWidget(self.preview, 1)
        self.body.addWidget(self.rate)
        self.body.addWidget(self.bar)
        self._form = form = form_of(self.relaying, self.conjugated_weights, self.skips, self.conjugated, self.encoding)
        form.setFieldGrowthPolicy(form.FieldGrowthPolicy.FieldsStayAtSizeHint)
        for choice in (self.relaying, self.encoding):
            choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.body.addLayout(form)
        form.setRowVisible(self.encoding, bool(ENCODING_GUESS in self._contents.notes or self._contents.encoding))
        buttons = self.findChild(QDialogButtonBox)
        assert buttons is not None
        self.copy = buttons.addButton("Copy as command", QDialogButtonBox.ButtonRole.ResetRole)
        described(self.copy, "Copy as command", "Copy the command line that reads this file in the same way.")
        self.copy.setAutoDefault(False)
        self.resize(0, 620)

    def _widen(self) -> None:
        """To show every axis, as far as the screen allows."""
        screen = self.screen().availableGeometry()
        wanted = max(self.width(), 1120, self.roles.sizeHint().width() + self.arrays.width() + 50)
        self.resize(min(wanted, screen.width() - 10), self.height())
        if self.isVisible() and (beyond := self.frameGeometry().right() - screen.right()) > 0:
            self.move(self.x() - beyond, self.y())

    def _ask_for_preview(self) -> None:
        self._set_waiting(True)
        self._accepts_when_ready = False
        self.changed.emit(self.roles.uses() + ([SKIP_BAD_DRAWS] if self.skips.value() else []))

    def _set_waiting(self, waiting: bool) -> None:
        self._is_waiting = waiting
        self.bar.setValue(0)
        self.bar.hide()
        for widget in (self.statement, self.preview, self.rate):
            widget.setEnabled(not waiting)
        self.copy.setEnabled(not waiting and self._shown.imported is not None)

    def show_progress(self, fraction: float) -> None:
        self.bar.setVisible(self._is_waiting)
        self.bar.setValue(int(1000 * fraction))

    def show_preview(self, preview: Preview) -> None:
        if self._is_waiting and preview.proposal.uses:
            self.roles.show_axes(preview.proposal.uses)
        self._shown = preview
        self._set_waiting(False)
        self.skips.setVisible(preview.has_bad_draws or self.skips.value())
        questions = [_sentence(question) for question in preview.proposal.questions[:3]]
        if preview.imported:
            is_guess = bool(questions) or preview.proposal.follows_custom
            self.problem.setText(
                " ".join([*questions, "The choices above are a guess: check them."]) if is_guess else ""
            )
        else:
            self.problem.setText(" ".join([*questions[:1], _sentence(preview.problem)]))
        self._show_content()
        self._widen()
        if self._accepts_when_ready and not questions:
            self.accept()

    def _show_content(self) -> None:
        imported = self._shown.imported
        sentences = imported.notes + imported.account if imported else []
        text = " ".join(sentences)
        self.statement.setToolTip(plain_tip(text))
        text = text if len(text) < _LONGEST_STATEMENT else text[:_LONGEST_STATEMENT] + "…"
        content = imported and imported.content
        weights = imported and imported.weights
        is_ours = self._uses_open_channels() or bool(imported and imported.stated)
        self.conjugated.setVisible(not isinstance(content, Scenario) and not is_ours)
        self.conjugated_weights.setVisible(bool(weights))
        self._form.setRowVisible(self.relaying, bool(weights))
        self.copy.setVisible(bool(self._contents.paths) and not self._uses_open_channels())
        rate, is_warning = self._score_text() if weights else (self._shown.rate, False)
        self.rate.setText(rate)
        self.rate.setStyleSheet("font-weight: bold" if is_warning else "")
        columns: dict[str, list[str]] = {}
        if isinstance(content, ChannelTable):
            ideal = " Without g, DF has an ideal first hop and AF does not apply." if content.g is None else ""
            text += f"\n{_CONVENTION}{ideal}"
            columns = _channel_columns(content, self._conjugates_channels())
            if weights:
                w = weights.weights.array()[(content.draw or 1) - 1]
                texts = list(map(complex_text, w.conj() if self.conjugated_weights.value() else w))
                columns = {"Relay": columns.pop("Relay"), "w": texts} | columns
        elif content:
            text += "\nThese nodes open as a new scene."
            columns = _node_columns(content)
        self.statement.setText(text)
        self.preview.show_rows(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])

    def _uses_open_channels(self) -> bool:
        """Whether the files give only weights, for the channels that the window has."""
        links = (use for use in self._shown.proposal.uses if use.role.subject in LINKS)
        return self._contents.channels is not None and not any(links)

    def _conjugates_channels(self) -> bool:
        return self.conjugated.value() and not self._uses_open_channels()

    def _score_text(self) -> tuple[str, bool]:
        """What the weights achieve, and whether something seems wrong with them."""
        found = self._shown.scores[self.relaying.value()]
        if isinstance(found, str):
            return found, True
        # Conjugating every channel has the same effect as conjugating the weights.
        draws, rate, other = found
        if self._conjugates_channels() != self.conjugated_weights.value():
            rate, other = other, rate
        text = f"Mean secrecy rate in the first {counted(draws, 'draw')}: {rate:.3f} bit/symbol."
        if is_far_better(other, rate):
            verb = "Untick" if self.conjugated_weights.value() else "Tick"
            text += f" Their conjugates score far better, {other:.3f}. {verb} “Conjugate the weights” to use those."
        return text, is_far_better(other, rate)

    def command(self) -> str:
        """The command that solves or scores with this reading, and with the powers that the import leads to."""
        contents, imported = self._contents, self._shown.imported
        assert imported is not None
        words = ["relaygui score" if imported.weights else "relaygui solve"]
        words += [*(quoted(str(path)) for path in contents.paths), as_flags(self._shown.choices)]
        if imported.weights:
            words.append(f"--relaying {self.relaying.value()}")
            words += ["--conjugate-weights"] if self.conjugated_weights.value() else []
        if contents.encoding:
            words.append(f"--encoding {contents.encoding}")
        if isinstance(imported.content, ChannelTable):
            words += (["--conjugate"] if self.conjugated.value() else []) + _power_flags(imported, self._scenario)
        return " ".join(words)

    def make(self) -> Choices:
        if self._shown.imported is None:
            raise ValueError(_sentence(self._shown.problem))
        relaying = self.relaying.value()
        if isinstance(reason := self._shown.scores.get(relaying), str):
            raise ValueError(reason)
        return Choices(self._shown.imported, self._conjugates_channels(), relaying, self.conjugated_weights.value())

    def accept(self) -> None:
        self._accepts_when_ready = self._is_waiting
        if not self._is_waiting:
            super().accept()


def _power_flags(imported: Imported, scenario: Scenario) -> list[str]:
    """The flags for those powers of the window that the command line would not have by itself."""
    bare, applied = imported.scenario(), imported.applied_to(scenario)
    flags = {
        "--total-power": "power.total_dbm",
        "--per-relay-power": "power.per_relay_dbm",
        "--shared-power": "power.shared_dbm",
        "--source-power": "radio.source_power_dbm",
        "--noise": "radio.noise_dbm",
        "--relay-noise": "radio.relay_noise_dbm",
    }
    if any(limit is not None for limit in applied.at("channels.max_power_w") or ()):
        del flags["--per-relay-power"]  # That flag would replace the file's own limits.
    return [f"{flag}={applied.at(path):.12g}dBm" for flag, path in flags.items() if applied.at(path) != bare.at(path)]


def _channel_columns(table: ChannelTable, conjugated: bool) -> dict[str, list[str]]:
    names = [f"z{k + 1}" if k else "z" for k in range(table.eavesdroppers)]
    rows = [
        f"{name}, antenna {n + 1}" if count > 1 else name
        for name, count in zip(names, table.antenna_counts, strict=True)
        for n in range(count)
    ]
    listeners = dict(zip(rows[:_MOST_LISTENERS], table.z, strict=False))
    links = {name: pairs for name, pairs in ({"g": table.g, "h": table.h} | listeners).items() if pairs}
    gains = {name: [complex(re, -im if conjugated else im) for re, im in pairs] for name, pairs in links.items()}
    columns = {"Relay": list(table.names)}
    columns |= {name: list(map(complex_text, values)) for name, values in gains.items()}
    for name in ("direct_h", "direct_z", "destination_z"):
        if table.at(name):
            # These are no relay's, so they stand in the first rows.
            values = np.ravel(table.gains()[name])
            texts = map(complex_text, values.conj() if conjugated else values)
            columns[name] = [*texts, *[""] * len(table.names)][: len(table.names)]
    columns |= {f"|{name}|": list(map(decibel_text, values)) for name, values in gains.items()}
    if table.max_power_w:
        columns["Limit"] = ["" if limit is None else format_watts(limit) for limit in table.max_power_w]
    return columns


def _node_columns(scene: Scenario) -> dict[str, list[str]]:
    return {
        "Name": [node.name for node in scene.nodes],
        "Role": [node.role for node in scene.nodes],
        "x (m)": [f"{node.x:g}" for node in scene.nodes],
        "y (m)": [f"{node.y:g}" for node in scene.nodes],
        "Limit": ["" if n.max_power_dbm is None else format_watts(to_watts(n.max_power_dbm)) for n in scene.nodes],
    }
