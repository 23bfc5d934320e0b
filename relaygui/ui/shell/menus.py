"""The menus and the toolbar."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSettings, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QToolButton

from relaygui.files.examples import EXAMPLES
from relaygui.model.maps.image import LAYER_LABELS
from relaygui.model.scenario.paper_figures import FIGURE_TITLES, paper_figure
from relaygui.model.scenario.records import ROLE_LIMITS
from relaygui.model.scenario.shapes import PLAN
from relaygui.ui.canvas.palette import PaletteButton, tool_icon
from relaygui.ui.canvas.sketch import Purpose
from relaygui.ui.drawing.markers import role_icon
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.forms.grid import TextGrid
from relaygui.ui.forms.key_names import native
from relaygui.ui.shell.arranging import arrange_relays, import_mounts
from relaygui.ui.shell.exporting import Exporting
from relaygui.ui.shell.filing import Filing
from relaygui.ui.shell.help import show_about, show_manual
from relaygui.ui.shell.map_bar import MapBar
from relaygui.ui.shell.plugins import Plugins
from relaygui.ui.shell.popups import PopUps
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.shell.selection_commands import SelectionCommands
from relaygui.ui.shell.workspace import Workspace
from relaygui.ui.state.first_scenes import blank_scene, example_scene

Key = QKeySequence.StandardKey
_TOOLS: dict[Purpose, tuple[str, str, str]] = {
    "area": ("Draw ar&ea", "Ctrl+5", "Protect an area: an eavesdropper may be anywhere inside it."),
    "fence": ("Draw &fence", "Ctrl+6", "Draw a fence: an eavesdropper may be anywhere outside it."),
    "wall": ("Draw &wall", "Ctrl+7", "Draw a wall or a door, which weakens the links that cross it."),
}


class Parts(NamedTuple):
    """What the commands act on."""

    workspace: Workspace
    filing: Filing
    exporting: Exporting
    plugins: Plugins
    map_bar: MapBar
    settings: QSettings
    docks: list[QDockWidget]
    choose_theme: Callable[[str], None]
    reset_layout: Callable[[], None]
    choose_plan: Callable[[], None]
    prompts: Prompts


class Menus:
    """`actions` holds every command by its plain text."""

    def __init__(self, window: QMainWindow, parts: Parts) -> None:
        self._window, self._parts, self._space = window, parts, parts.workspace
        self.actions: dict[str, QAction] = {}
        self._need_canvas: list[QAction] = []
        self._popups = PopUps(window, self._space, parts.exporting, self.actions)
        self._selected = SelectionCommands(
            window, self._space, parts.filing, parts.exporting, parts.map_bar, parts.docks[0]
        )
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        self._view(bar.addMenu("&View"))
        self._study(bar.addMenu("&Study"))
        menu = bar.addMenu("&Help")
        self._add(menu, "&Manual", partial(show_manual, window), "F1")
        self._add(menu, "&Tutorial", partial(show_manual, window, "tutorial.md"))
        self._add(menu, "&About RelayGUI", partial(show_about, window))
        self._toolbar()
        for source in self._space.exportable:
            source.menu_requested.connect(partial(self._popups.pop_up, source))
        self._space.document.changed_at_rest.connect(self._enable)
        self._space.canvas.editor.sketch_changed.connect(self._enable)
        self._enable()

    def _add(self, menu: QMenu, text: str, do: Callable[[], object], *keys: str | Key, canvas: bool = False) -> QAction:
        action = menu.addAction(text)
        action.triggered.connect(lambda: do())
        bindings = [
            found
            for key in keys
            for found in (QKeySequence.keyBindings(key) if isinstance(key, Key) else [QKeySequence(key)])
        ]
        action.setShortcuts(list({binding.toString(): binding for binding in bindings}.values()))
        self.actions[text.replace("&", "").rstrip("…")] = action
        if canvas:
            self._need_canvas.append(action)
        return action

    def _switch(self, menu: QMenu, text: str, apply: Callable[[bool], object], setting: str) -> None:
        """A check mark that is remembered between runs."""
        settings = self._parts.settings
        action = self._add(menu, text, lambda: settings.setValue(setting, action.isChecked()))
        action.setCheckable(True)
        action.toggled.connect(apply)
        action.setChecked(bool(settings.value(setting, False, bool)))

    def _enable(self) -> None:
        document = self._space.document
        for action in self._need_canvas:
            action.setEnabled(document.scenario.placed)
        self.actions["Select floor plan"].setVisible(document.scenario.floor_plan is not None)
        for name, steps in (("Undo", document.history.done), ("Redo", document.history.undone)):
            self.actions[name].setEnabled(bool(steps))
            self.actions[name].setText(f"&{name}: {steps[-1].text}" if steps else f"&{name}")
        sketch = self._space.canvas.editor.sketch
        for tool in _TOOLS:
            self.actions[f"Draw {tool}"].setChecked(sketch is not None and sketch.purpose == tool)
        if sketch and sketch.corners:
            self.actions["Undo"].setText("&Undo: Place corner")
        if sketch and (sketch.corners or sketch.taken_back):
            self.actions["Redo"].setText("&Redo: Place corner" if sketch.taken_back else "&Redo")
            self.actions["Redo"].setEnabled(bool(sketch.taken_back))
        if sketch:
            self.actions["Undo"].setEnabled(True)

    def _file(self, menu: QMenu) -> None:
        filing, exporting = self._parts.filing, self._parts.exporting
        self._add(menu, "&New", lambda: filing.start_from(blank_scene()), Key.New)
        self._add(menu, "&Open…", filing.choose_and_open, Key.Open)
        recent = menu.addMenu("Open &recent")
        menu.aboutToShow.connect(partial(self._list_recent, recent))
        examples = menu.addMenu("E&xamples")
        for name, title in EXAMPLES.items():
            self._add(examples, title, partial(lambda name: filing.start_from(example_scene(name)), name))
        menu.addSeparator()
        self._add(menu, "&Save", filing.save, Key.Save)
        self._add(menu, "Save &as…", partial(filing.save, True), "Ctrl+Shift+S")
        menu.addSeparator()
        self._add(menu, "New design from &template…", self._parts.plugins.create)
        self._add(menu, "&Load design…", self._parts.plugins.choose_and_load)
        menu.aboutToShow.connect(partial(self._list_plugins, menu.addMenu("Remo&ve design from scenario")))
        menu.addSeparator()
        self._add(menu, "&Import channels…", filing.choose_and_import, "Ctrl+I")
        self._add(menu, "Import &weights…", filing.choose_and_import_weights)
        filing.weights_imported.connect(self._space.show_studies)
        filing.weights_imported.connect(self._space.studies.run_newest)
        self._add(menu, "Export &channel draws…", exporting.draws)
        self._add(menu, "Repor&t…", exporting.report, "Ctrl+P")
        self._add(menu, "&Export CSV folder…", exporting.folder, "Ctrl+E")
        self._add(menu, "Export for &MATLAB…", exporting.matlab)
        self._figures = menu.addMenu("Export &figure")
        for plot in self._space.plots:
            self._offer_for(plot, self._figures.addAction(f"{plot.title}…", partial(exporting.picture, plot)))
        one = menu.addMenu("Export one &plot or table")
        for source in self._space.exportable:
            self._popups.offer_exports(exports := one.addMenu(source.title), source)
            self._offer_for(source, exports.menuAction())
        self._switch(
            menu,
            "CSV with semicolons and &decimal commas",
            partial(setattr, exporting, "decimal_comma"),
            "decimal_comma",
        )
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q")

    def _offer_for(self, source: Plot | TextGrid, action: QAction) -> None:
        """The chart of a search is offered only once there is one."""
        if source is self._space.arrangement.chart:
            action.setVisible(False)
            self._space.arrangement.chart_offered.connect(action.setVisible)

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self._parts.filing.recent():
            menu.addAction(str(path).replace("&", "&&"), partial(self._parts.filing.open, path))
        menu.setEnabled(not menu.isEmpty())

    def _list_plugins(self, menu: QMenu) -> None:
        menu.clear()
        for plugin in self._space.document.scenario.plugins:
            menu.addAction(plugin.file_name.replace("&", "&&"), partial(self._parts.plugins.remove, plugin))
        menu.menuAction().setVisible(not menu.isEmpty())

    def _edit(self, menu: QMenu) -> None:
        document, canvas = self._space.document, self._space.canvas
        self._add(menu, "&Undo", canvas.editor.undo, "Ctrl+Z").setIconText("Undo")
        self._add(menu, "&Redo", canvas.editor.redo, "Ctrl+Shift+Z", "Ctrl+Y").setIconText("Redo")
        menu.addSeparator()
        self._add(menu, "Cu&t", self._selected.cut, Key.Cut, canvas=True)
        self._add(menu, "&Copy", self._selected.copy, Key.Copy)
        self._add(menu, "&Paste", self._selected.paste, Key.Paste)
        menu.addSeparator()
        for number, role in enumerate(ROLE_LIMITS, 1):
            action = self._add(menu, f"Add {role}", partial(canvas.add_node, role), f"Ctrl+{number}", canvas=True)
            action.setIcon(role_icon(role))
            action.setIconText(role.capitalize())
            action.setToolTip(f"Drag this {role} onto the canvas, or click to add it. ({native(f'Ctrl+{number}')})")
        self._arranging(menu)
        menu.addSeparator()
        self._add(menu, "Draw &guard zone", canvas.arm_zone, "Ctrl+G", canvas=True)
        for tool, (text, keys, tip) in _TOOLS.items():
            action = self._add(menu, text, partial(self._toggle_tool, tool), keys, canvas=True)
            action.setCheckable(True)
            action.setIcon(tool_icon(tool))
            action.setIconText(tool.capitalize())
            action.setToolTip(f"{tip} ({native(keys)})")
        self._add(menu, "Add f&loor plan…", self._parts.choose_plan, canvas=True)
        self._add(menu, "Select fl&oor plan", partial(document.select_part, PLAN), canvas=True)
        menu.addSeparator()
        self._add(
            menu,
            "&Select all",
            lambda: document.select(node.id for node in document.scenario.nodes),
            Key.SelectAll,
            canvas=True,
        )
        self._add(menu, "Move to the &best place", self._selected.move_to_best, "Ctrl+B", canvas=True)
        self._add(menu, "Re&name", self._selected.rename, "F2", canvas=True)
        self._add(menu, "&Delete", canvas.delete_selection, Key.Delete, canvas=True)

    def _arranging(self, menu: QMenu) -> None:
        space, places = self._space, QMenu("Places for rela&ys", menu)
        commands = [
            self._add(places, text, do, canvas=True)
            for text, do in (
                ("&Mark mounts", partial(space.canvas.editor.begin, "mount")),
                ("&Import mounts…", partial(import_mounts, space, self._parts.prompts)),
                ("Draw relay &region", partial(space.canvas.editor.begin, "relay region")),
            )
        ]
        self._add(menu, "&Arrange relays…", partial(arrange_relays, space, commands), "Ctrl+L", canvas=True)
        menu.addMenu(places)

    def _toggle_tool(self, tool: Purpose) -> None:
        editor = self._space.canvas.editor
        if editor.sketch and editor.sketch.purpose == tool:
            editor.cancel()
        else:
            editor.begin(tool)

    def _view(self, menu: QMenu) -> None:
        canvas = self._space.canvas
        self._add(menu, "&Fit to view", canvas.reset_view, "Ctrl+0", canvas=True).setIconText("Fit")
        self._add(menu, "Zoom &in", partial(self._selected.zoom, 0.8), Key.ZoomIn, "Ctrl+=")
        self._add(menu, "Zoom &out", partial(self._selected.zoom, 1.25), Key.ZoomOut)
        self._add(menu, "&Go to canvas", canvas.setFocus, "F6", canvas=True)
        maps = menu.addMenu("&Map")
        for layer, label in [("none", "No map"), *LAYER_LABELS.items()]:
            self._add(maps, label, partial(self._parts.map_bar.choose, layer), canvas=True)
        maps.addSeparator()
        lock = self._add(maps, "&Lock colour scale", lambda: canvas.lock_colours(lock.isChecked()), canvas=True)
        lock.setCheckable(True)
        canvas.lock_changed.connect(lock.setChecked)
        self._add(menu, "Set &ranges…", lambda: self._popups.set_ranges(self._selected.focused_plot()))
        self._add(menu, "Reset &view", lambda: self._selected.focused_plot().reset_view())
        self._switch(menu, "&Cartesian beam pattern", lambda on: self._space.pattern.set_polar(not on), "cartesian")
        menu.addSeparator()
        themes = menu.addMenu("&Theme")
        group = QActionGroup(themes)
        for choice, label in (("system", "Follow the &system"), ("light", "&Light"), ("dark", "&Dark")):
            action = group.addAction(self._add(themes, label, partial(self._parts.choose_theme, choice)))
            action.setCheckable(True)
            action.setChecked(choice == self._parts.settings.value("theme", "system"))
        menu.addActions([dock.toggleViewAction() for dock in self._parts.docks])
        self._add(menu, "Reset &layout", self._parts.reset_layout)

    def _study(self, menu: QMenu) -> None:
        space = self._space

        def on_tab(do: Callable[[], object]) -> None:
            space.show_studies()
            do()

        self._add(menu, "New &sweep…", partial(on_tab, space.studies.create_study))
        self._add(menu, "New &Monte Carlo…", partial(on_tab, partial(space.studies.create_study, True)))
        self._add(menu, "&Edit study…", partial(on_tab, space.studies.edit_study))
        self._add(menu, "&Run study", partial(on_tab, space.studies.run), "F5")
        self._add(menu, "&Cancel running work", space.cancel, "Ctrl+.").setIconText("Cancel")
        menu.addSection("From Zhang and Gursoy's paper")
        for number, title in FIGURE_TITLES.items():
            self._add(menu, f"Figure &{number}: {title}", partial(self._open_figure, number))

    def _open_figure(self, number: int) -> None:
        def run() -> None:
            self._space.show_studies()
            self._space.studies.run()

        self._parts.filing.start_from(paper_figure(number), run)

    def _toolbar(self) -> None:
        bar = self._window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(18, 18))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.toggleViewAction().setVisible(False)
        for role in ROLE_LIMITS:
            bar.addWidget(PaletteButton(role, self.actions[f"Add {role}"]))
        bar.addSeparator()
        bar.addActions([self.actions[f"Draw {tool}"] for tool in _TOOLS])
        bar.addSeparator()
        bar.addActions([self.actions[name] for name in ("Undo", "Redo", "Fit to view")])
        bar.addSeparator()
        bar.addWidget(self._parts.map_bar)
        bar.addSeparator()
        export = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        export.setText("Export ")
        export.setToolTip("Save a figure for a paper, a report, or the numbers.")
        export.setMenu(menu := QMenu(export))
        menu.addMenu(self._figures)
        menu.addActions([self.actions[name] for name in ("Report", "Export CSV folder", "Export for MATLAB")])
        bar.addWidget(export)
