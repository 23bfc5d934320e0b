"""The commands that say where relays may go, and that arrange them."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtGui import QAction

from relaygui.files.mounts import read_mounts
from relaygui.model.arranging.site import counted
from relaygui.model.scenario import shapes
from relaygui.model.scenario.places import Mount
from relaygui.model.scenario.records import Scenario
from relaygui.ui.forms.arrange_dialog import ArrangeDialog
from relaygui.ui.shell.prompts import Prompts
from relaygui.ui.shell.workspace import Workspace
from relaygui.ui.work.arranging import Wish
from relaygui.ui.work.jobs import Job

_TABLES = "Tables of places (*.csv *.tsv *.txt *.xlsx *.mat *.npy *.npz *.json)"


def arrange_relays(space: Workspace, place_commands: Sequence[QAction]) -> None:
    dialog = ArrangeDialog(space.window(), space.document.scenario, space.arranging.wish, place_commands)
    dialog.made.connect(partial(_arrange, space))
    dialog.open()


def _arrange(space: Workspace, made: Scenario | Wish) -> None:
    space.canvas.editor.cancel()
    if isinstance(made, Wish):
        space.arranging.start(made)
        space.tabs.setCurrentWidget(space.arrangement)
    else:
        space.document.edit("Arrange relays", lambda _: made)
        space.canvas.reveal(made.having("relay"))


def import_mounts(space: Workspace, prompts: Prompts) -> None:
    if path := prompts.file_to_open("Import mounts", _TABLES):
        job = Job("Reading the mounts", lambda _: [read_mounts(path)], partial(_add_mounts, space), prompts.tell)
        space.workers.reading.append(job)


def _add_mounts(space: Workspace, read: tuple[tuple[Mount, ...], list[str]]) -> None:
    document, (mounts, notes) = space.document, read
    before = len(document.scenario.mounts)
    if document.edit("Import mounts", lambda scenario: shapes.add_mounts(scenario, mounts)):
        added = len(document.scenario.mounts) - before
        repeats = [f"{len(mounts) - added:,} more had the place of another."] if added < len(mounts) else []
        space.canvas.reveal_points([(mount.x, mount.y) for mount in mounts])
        document.said.emit(" ".join([f"Added {counted(added, 'mount')}.", *repeats, *notes]))
