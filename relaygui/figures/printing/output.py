"""A plot and a style, as a matplotlib Figure or as a file's bytes."""

import io
import re
import warnings

from relaygui.figures.bars import Bars
from relaygui.figures.beam import Beam
from relaygui.figures.chart import Chart
from relaygui.figures.describing import Subject, describe
from relaygui.figures.printing.bars import draw_bars
from relaygui.figures.printing.beam import draw_beam
from relaygui.figures.printing.chart import draw_chart
from relaygui.figures.printing.scene import draw_scene
from relaygui.figures.printing.sheet import Sheet, new_sheet
from relaygui.figures.printing.what_if import draw_what_if
from relaygui.model.scenario.figure import FigureStyle
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.what_if import WhatIf
from solvers import Progress, unwatched

_MOST_PIXELS = 80_000_000
_NO_DATES = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}, "eps": {}}
"""Equal results give equal files."""


def drawn(subject: Subject, style: FigureStyle, progress: Progress = unwatched, preview: bool = False) -> Sheet:
    """A `preview` has a coarser map, and is otherwise the same."""
    description = describe(subject, style, progress, preview)
    with warnings.catch_warnings(), new_sheet(style, preview) as sheet:
        expect_warnings()
        if isinstance(description, Chart):
            draw_chart(sheet, description)
        elif isinstance(description, Bars):
            draw_bars(sheet, description)
        elif isinstance(description, Beam):
            draw_beam(sheet, description)
        elif isinstance(description, WhatIf):
            draw_what_if(sheet, description)
        else:
            draw_scene(sheet, description)
    sheet.shortfalls += missing_letters(sheet)
    return sheet


def missing_letters(sheet: Sheet) -> list[str]:
    """A note for the user, if there are any."""
    missing = " ".join(sorted(sheet.fonts.missing)[:10])
    return [f"No font on this system has {missing}."] if missing else []


def file_bytes(sheet: Sheet, kind: str, dpi: float | None = None) -> bytes:
    """`kind` is one of `FORMATS`."""
    dpi, buffer = dpi or sheet.style.dpi, io.BytesIO()
    if kind == "png" and sheet.figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS:
        raise SceneError(f"That PNG would have over {_MOST_PIXELS:,} pixels. Choose a lower resolution, or PDF.")
    with warnings.catch_warnings():
        expect_warnings()
        sheet.figure.savefig(buffer, format=kind, dpi=dpi, facecolor="white", metadata=_NO_DATES[kind])
    if kind == "eps":
        return re.sub(rb"%%CreationDate: .*\n", b"", buffer.getvalue(), count=1)
    return sheet.fonts.embedded_in(buffer.getvalue()) if kind == "svg" else buffer.getvalue()


def expect_warnings() -> None:
    """A missing letter is reported in the sheet's notes."""
    warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
