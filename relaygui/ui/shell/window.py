"""The main window: it docks the panels, remembers its layout, and closes without losing work."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDropEvent, QGuiApplication, QIcon, QPixmap
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QWidget

from relaygui.files.examples import resource
from relaygui.files.plan_image import PICTURE_SUFFIXES, PLAN_SUFFIXES, read_plan
from relaygui.ui.canvas.drops import accept_copy
from relaygui.ui.drawing.theme import DARK, Theme, theme_for
from relaygui.ui.shell.exporting import Exporting
from relaygui.ui.shell.filing import Filing, commit_typing
from relaygui.ui.shell.map_bar import MapBar
from relaygui.ui.shell.menus import Menus, Parts
from relaygui.ui.shell.plugins import Plugins
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.shell.recovery import Recovery
from relaygui.ui.shell.status import StatusBar
from relaygui.ui.shell.workspace import Workspace
from relaygui.ui.state.first_scenes import first_scene
from relaygui.ui.work.jobs import Job

_LAYOUT_VERSION = 1
"""A layout that was saved with other docks is not restored."""


def app_icon() -> QIcon:
    pixmap = QPixmap()
    pixmap.loadFromData(resource("icons", "relaygui.svg").read_bytes())
    return QIcon(pixmap)


def _dock_buttons(theme: Theme) -> str:
    """A style sheet. Qt draws these buttons' icons nearly black, so on a dark window they need a light ground."""
    buttons = "QDockWidget::close-button, QDockWidget::float-button"
    return f"{buttons} {{ background: {theme.text}; border: none; border-radius: 2px; }}" if theme is DARK else ""


def _dropped_files(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


class MainWindow(QMainWindow):
    def __init__(self, home: Path) -> None:
        """`home` is the folder for settings and recovery copies."""
        super().__init__()
        self.settings = QSettings(str(home / "settings.ini"), QSettings.Format.IniFormat, self)
        self.prompts = Prompts(self)
        self.workspace = space = Workspace(first_scene(), lambda *question: self.prompts.ask(*question))
        self.document = document = space.document
        self.filing = Filing(self, document, space.workers.files, self.prompts, self.settings, space.workers.reading)
        self.exporting = Exporting(space, self.prompts)
        self.recovery = Recovery(document, space.workers.files, home / "recovery")
        self.plugins = Plugins(space, self.prompts, self.settings)
        self.map_bar = MapBar(space)
        self._may_close = self._pattern_put_away = False
        self.setCentralWidget(space)
        self.docks = [
            self._dock("Settings", space.sidebar, Qt.DockWidgetArea.LeftDockWidgetArea),
            self._dock("Beam pattern", space.pattern, Qt.DockWidgetArea.RightDockWidgetArea),
            self._dock("Relay powers", space.powers, Qt.DockWidgetArea.RightDockWidgetArea),
        ]
        self._dock_summary()
        self.menus = Menus(
            self,
            Parts(
                space,
                self.filing,
                self.exporting,
                self.plugins,
                self.map_bar,
                self.settings,
                self.docks,
                self.choose_theme,
                self.reset_layout,
                self.choose_plan,
                self.prompts,
            ),
        )
        self.status = StatusBar(space.workers, self.menus.actions["Cancel running work"])
        self.setStatusBar(self.status)
        self.setWindowIcon(app_icon())
        self.setAcceptDrops(True)

        for signal in (document.said, self.filing.said, self.exporting.said, self.recovery.said):
            signal.connect(self.status.say)
        for signal in (document.changed_at_rest, document.results_changed, document.saved):
            signal.connect(self._show_title)
        document.changed_at_rest.connect(lambda: self._offer_pattern(document.scenario.placed))
        space.canvas.cursor_moved.connect(self.status.reading.setText)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        self._apply_theme()
        self._show_title()
        self._restore_layout()
        self.map_bar.choose(str(self.settings.value("map", "snr")))
        self.status.say("Drag a node, and the result follows. Press F1 for the manual.")
        space.canvas.setFocus()

    def choose_theme(self, choice: str) -> None:
        self.settings.setValue("theme", choice)
        self._apply_theme()

    def choose_plan(self) -> None:
        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in PLAN_SUFFIXES)
        if path := self.prompts.file_to_open("Add a floor plan", f"Pictures and PDF ({patterns})"):
            self.add_plan(path)

    def add_plan(self, path: Path) -> None:
        space = self.workspace
        if not self.document.scenario.placed:
            self.prompts.tell(f"{path.name} cannot be a floor plan here, as these channels do not come from positions.")
            return
        job = Job(
            "Reading the floor plan", lambda _: [read_plan(path)], space.canvas.editor.lay_plan, self.prompts.tell
        )
        space.workers.files.append(job)

    def reset_layout(self) -> None:
        self._offer_pattern(True)
        self.restoreState(self._first_layout)
        self.resizeDocks(self.docks[:2], [1, self.width() // 4], Qt.Orientation.Horizontal)
        self.resizeDocks(self.docks[1:], [3000, 2000], Qt.Orientation.Vertical)
        self.workspace.reset_layout()
        self._offer_pattern(self.document.scenario.placed)

    def _offer_pattern(self, offered: bool) -> None:
        """Without positions there is no pattern. Its dock gives up its room, and returns unless the user closed it."""
        dock = self.docks[1]
        if offered == dock.toggleViewAction().isEnabled():
            return
        dock.toggleViewAction().setEnabled(offered)
        if not offered:
            self._pattern_put_away = not dock.isHidden()
        dock.setVisible(offered and self._pattern_put_away)

    def _dock(self, title: str, panel: QWidget, side: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(panel)
        self.addDockWidget(side, dock)
        return dock

    def _dock_summary(self) -> None:
        """It runs above the canvas and the plots on the right, where a sentence has room for one line."""
        dock = self._dock("Summary", self.workspace.summary, Qt.DockWidgetArea.TopDockWidgetArea)
        dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        dock.setTitleBarWidget(QWidget())
        dock.toggleViewAction().setVisible(False)
        self.setCorner(Qt.Corner.TopLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
        for other in self.docks:
            other.setAllowedAreas(other.allowedAreas() & ~Qt.DockWidgetArea.TopDockWidgetArea)

    def _apply_theme(self) -> None:
        theme = theme_for(str(self.settings.value("theme", "system")))
        QApplication.setPalette(theme.palette())
        self.setStyleSheet(theme.tick_boxes() + _dock_buttons(theme))
        for plot in self.workspace.plots:
            plot.set_theme(theme)

    def _show_title(self) -> None:
        name = self.document.path.name if self.document.path else "Untitled"
        # Qt puts its mark for unsaved changes in place of [*], and shows a doubled one as it is.
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – RelayGUI")
        self.setWindowModified(self.document.modified)

    def _restore_layout(self) -> None:
        self._first_layout = self.saveState()
        screen = self.screen().availableGeometry()
        self.resize(min(screen.width(), 1700), min(screen.height() - 30, 1000))
        self.reset_layout()
        saved = {key: self.settings.value(key) for key in ("geometry", "docks", "splitter")}
        if all(isinstance(value, QByteArray) for value in saved.values()):
            self.restoreGeometry(saved["geometry"])
            self.restoreState(saved["docks"], _LAYOUT_VERSION)
            self.workspace.splitter.restoreState(saved["splitter"])

    def dragEnterEvent(self, event: QDropEvent) -> None:
        accept_copy(event, bool(_dropped_files(event)))

    dragMoveEvent = dragEnterEvent

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _dropped_files(event)
        if accept_copy(event, bool(paths)):
            pictures = [path for path in paths if path.suffix.lower() in PICTURE_SUFFIXES]
            if len(pictures) < len(paths):
                self.filing.open(paths)
            elif len(pictures) > 1:
                self.prompts.tell("A scene has one floor plan. Drop one picture at a time.")
            else:
                self.add_plan(pictures[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        commit_typing()
        if not (self._may_close or self._may_drop_export()):
            event.ignore()
            return
        if self.document.modified and not self._may_close:
            event.ignore()
            self.filing.after_asking(self._close_for_good)
            return
        space = self.workspace
        space.tabs.setCurrentIndex(0)
        self._offer_pattern(True)
        self.settings.setValue("geometry", self.saveGeometry())
        self.settings.setValue("docks", self.saveState(_LAYOUT_VERSION))
        self.settings.setValue("splitter", space.splitter.saveState())
        self.settings.setValue("map", space.mapping.layer or "none")
        self.settings.sync()
        self.recovery.close()
        space.workers.close()
        event.accept()

    def _may_drop_export(self) -> bool:
        """Whoever has chosen a folder takes the files for written, though they may wait for a slow curve."""
        if not self.workspace.workers.export.jobs:
            return True
        return self.prompts.ask("An export is still running. Quit without it?", "Quit", "Wait") == "Quit"

    def _close_for_good(self) -> None:
        self._may_close = True
        # Qt ignores a close that is asked for from inside a close event.
        QTimer.singleShot(0, self, self.close)
