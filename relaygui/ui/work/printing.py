"""Figures are drawn by workers, which also do the slow first import of matplotlib."""

from collections.abc import Iterator
from typing import NamedTuple

from relaygui.figures.describing import Subject
from relaygui.model.scenario.figure import FigureStyle
from relaygui.model.scenario.records import Scenario
from solvers import Progress


class Printed(NamedTuple):
    """A file, with the plot's own axis labels and legend names, and notes for the user."""

    data: bytes
    inches: tuple[float, float]
    dpi: float
    labels: tuple[str, str]
    names: list[str]
    notes: list[str]


class Room(NamedTuple):
    """What a preview must fit into."""

    width: int
    height: int
    most_dpi: float


def printed(
    subject: Subject, style: FigureStyle, kind: str, room: Room | None, progress: Progress
) -> Iterator[Printed]:
    """The file itself, or with a `room` its preview."""
    from relaygui.figures.printing.output import drawn, file_bytes

    sheet = drawn(subject, style, progress, preview=room is not None)
    progress(0.0)
    width, height = map(float, sheet.figure.get_size_inches())
    dpi = min(room.width / width, room.height / height, room.most_dpi) if room else style.dpi
    data = file_bytes(sheet, kind, dpi)
    yield Printed(data, (width, height), dpi, sheet.labels, list(dict.fromkeys(sheet.names)), sheet.notes)


def reported(scenario: Scenario, progress: Progress) -> Iterator[tuple[bytes, list[str]]]:
    """The report's file, and notes for the user."""
    from relaygui.figures.printing.report import make_report

    data, notes = make_report(scenario, progress)
    yield data, notes
