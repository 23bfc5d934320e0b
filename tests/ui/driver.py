"""Works the real window with mouse and key events."""

import html
import re
import warnings
from pathlib import Path

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QComboBox

from relaygui.model.solving.solve import solve_scenario
from relaygui.ui.shell.window import MainWindow

LEFT, NO_BUTTON, PLAIN = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier


class Driver:
    """Questions take their replies from `answers` and `paths`; `asked` and `told` record the dialogs."""

    def __init__(self, qtbot, home):
        self.qtbot, self.window = qtbot, MainWindow(home)
        self.space, self.document = self.window.workspace, self.window.document
        self.canvas, self.fields = self.space.canvas, self.space.sidebar.fields
        self.answers, self.paths, self.asked, self.told = [], [], [], []
        prompts = self.window.prompts
        prompts.ask = lambda text, *_, **__: (self.asked.append(text), self.answers.pop(0))[1]
        prompts.tell = lambda text, details="": self.told.append(text)
        prompts.file_to_open = prompts.file_to_save = prompts.folder_to_fill = lambda *_: self.paths.pop(0)
        prompts.files_to_open = lambda *_: [path] if isinstance(path := self.paths.pop(0), Path) else path or []
        self.window.resize(1366, 740)
        self.window.show()
        self.window.activateWindow()
        self.settle()

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)

    def settle(self):
        self.wait(lambda: self.space.settled)

    def solved(self):
        self.wait(lambda: self.space.solving.current)

    def load(self, scenario):
        self.document.load(scenario)
        self.settle()

    def trigger(self, name):
        self.window.menus.actions[name].trigger()

    def node(self, key):
        return next(node for node in self.document.scenario.nodes if node.id == key)

    def pixel(self, target):
        return self.canvas.to_pixel(
            *((self.node(target).x, self.node(target).y) if isinstance(target, str) else target)
        )

    def mouse(self, kind, at, button=LEFT, widget=None, modifiers=PLAIN):
        changed = NO_BUTTON if kind == "MouseMove" else button
        held = NO_BUTTON if kind == "MouseButtonRelease" else button
        QApplication.sendEvent(
            (widget or self.canvas).viewport(), QMouseEvent(QEvent.Type[kind], at, at, changed, held, modifiers)
        )

    def drag(self, start, end, button=LEFT, release=True):
        start, end = self.pixel(start), self.pixel(end)
        self.mouse("MouseButtonPress", start, button)
        for step in range(1, 5):
            self.mouse("MouseMove", start + (end - start) * step / 4, button)
            QApplication.processEvents()
        if release:
            self.mouse("MouseButtonRelease", end, button)

    def click(self, target):
        self.drag(target, target)

    def keys(self, *names):
        for name in names:
            self.qtbot.keyClick(self.canvas, Qt.Key[f"Key_{name}"])

    def draw(self, command, *corners):
        self.trigger(command)
        for corner in corners:
            self.click(corner)
        self.keys("Return")

    def menu_at(self, target, choice=None):
        """The entries of the canvas's context menu at `target`. `choice` is then triggered."""
        self.drag(target, target, Qt.MouseButton.RightButton)
        return self.open_menu(choice)

    def open_menu(self, choice=None):
        menu = QApplication.activePopupWidget()
        entries = {action.text().replace("&", "").rstrip("…"): action for action in menu.actions()}
        menu.close()
        if choice:
            entries[choice].trigger()
        return list(entries)

    def drop(self, data, at, widget):
        action = Qt.DropAction.CopyAction
        # Newer Qt prefers a QPointF here, which older Qt does not take.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            enter = QDragEnterEvent(QPointF(at).toPoint(), action, data, LEFT, PLAIN)
        QApplication.sendEvent(widget, enter)
        QApplication.sendEvent(widget, QDropEvent(QPointF(at), action, data, LEFT, PLAIN))

    def enter(self, field, value):
        """Type into a field or pick from a list, given the widget or its key in the sidebar."""
        field = self.fields[field] if isinstance(field, str) else field
        if isinstance(field, QComboBox):
            field.set_value(value)
            field.activated.emit(field.currentIndex())
        else:
            field.selectAll()
            self.qtbot.keyClick(field, Qt.Key.Key_Backspace)
            self.qtbot.keyClicks(field, value)
            field.editingFinished.emit()

    def details(self):
        """All that the summary's Details say, as plain text."""
        return html.unescape(" ".join(re.sub("<[^>]*>|&nbsp;", " ", self.space.summary.details_html()).split()))

    def follow(self, label):
        """Click a link under Details."""
        summary = self.space.summary
        row = re.search(rf'href="(\d+)">{re.escape(html.escape(label))}', summary.details_html())[1]
        summary.details.label.linkActivated.emit(row)

    def assert_shows_the_scenario(self):
        """The summary, bars and pattern are those of a fresh solve."""
        solution, space = solve_scenario(self.document.scenario).solution, self.space
        assert abs(float(space.summary.rate.text().split()[0]) - solution.end_to_end_rate) < 6e-4
        assert space.powers.content.scenario is self.document.scenario
        heights = space.powers.bars.opts["height"]
        assert (
            abs(heights * solution.powers.max() - solution.powers * heights.max()).max()
            <= 1e-3 * solution.powers.max() * heights.max()
        )
        assert len(heights) == len(solution.powers)
        if (
            self.document.scenario.placed
            and solution.destination_snr > 1e-9
            and not self.document.scenario.imperfections.any
        ):
            assert abs(10 ** (space.pattern.content.markers[0].snr_db / 10) / solution.destination_snr - 1) < 1e-3
