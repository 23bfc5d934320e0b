"""The commands that act on whatever is selected or has the focus: the clipboard, renaming, moving and zooming."""

from dataclasses import dataclass

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDockWidget, QMainWindow

from relaygui.ui.canvas import clipboard
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.drawing.zooming import ZoomPlot
from relaygui.ui.forms.grid import TextGrid
from relaygui.ui.forms.key_names import native
from relaygui.ui.shell.exporting import Exporting
from relaygui.ui.shell.filing import Filing
from relaygui.ui.shell.map_bar import MapBar
from relaygui.ui.shell.workspace import Workspace


@dataclass
class SelectionCommands:
    _window: QMainWindow
    _space: Workspace
    _filing: Filing
    _exporting: Exporting
    _map_bar: MapBar
    _settings_dock: QDockWidget

    def move_to_best(self) -> None:
        """The first use shows the map that finds the place."""
        space = self._space
        if space.canvas.way_to_best() is not None:
            space.canvas.move_to_best()
            return
        if space.mapping.layer != "placement":
            self._map_bar.choose("placement")
        first = "" if space.document.selection else "Select the nodes to move. "
        space.document.said.emit(f"{first}Once the map shows a star, click it or press {native('Ctrl+B')} again.")

    def rename(self) -> None:
        if not self._space.document.one_is_named:
            self._space.document.said.emit("Select one node or area to rename it.")
            return
        settings = self._settings_dock
        settings.show()
        settings.raise_()
        settings.activateWindow()
        self._space.sidebar.edit_name()

    def copy(self) -> None:
        """The rows of a table, the selection on the canvas, or else a plot's picture."""
        focus, plot = self._window.focusWidget(), self.focused_plot()
        if isinstance(focus, TextGrid):
            focus.copy_rows()
        elif plot is self._space.canvas and clipboard.can_copy(self._space.document):
            clipboard.copy_selection(self._space.document)
        else:
            self._exporting.copy(plot)

    def cut(self) -> None:
        document = self._space.document
        if not clipboard.can_copy(document):
            document.said.emit("Select nodes, an area or a wall to cut.")
            return
        clipboard.copy_selection(document)
        if document.part:
            document.select_part(document.part.whole)
        self._space.canvas.delete_selection()

    def paste(self) -> None:
        if clipboard.can_paste():
            clipboard.paste_into(self._space.canvas)
        elif (text := QGuiApplication.clipboard().text()).strip():
            if not self._space.relays.paste(text):
                self._filing.paste(text)
        else:
            self._space.document.said.emit(
                "There is nothing to paste. Copy nodes, a shape or a table of channels first."
            )

    def focused_plot(self) -> Plot:
        focus = self._window.focusWidget()
        return focus if isinstance(focus, Plot) else self._space.canvas

    def zoom(self, factor: float) -> None:
        plot = self.focused_plot()
        (plot if isinstance(plot, ZoomPlot) else self._space.canvas).zoom(factor)
