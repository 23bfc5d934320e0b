"""The report as a PDF file. Equal scenarios give equal bytes, so it holds no date and no file name."""

import io
import warnings
from typing import NamedTuple

from matplotlib.backends.backend_pdf import PdfPages

from relaygui import __version__
from relaygui.figures.describing import describe, printed_ranges
from relaygui.figures.printing.output import expect_warnings, missing_letters
from relaygui.figures.printing.pages import A4_IN, HEIGHT_IN, MARGIN_IN, WIDTH_IN, Pages
from relaygui.figures.printing.scene import draw_scene
from relaygui.figures.printing.sheet import Sheet, new_sheet
from relaygui.figures.report.basis import assumptions_section, limits_section
from relaygui.figures.report.blocks import Paragraph
from relaygui.figures.report.findings import map_guide, opening, placement, what_if_section, with_short_names
from relaygui.figures.report.outlook import is_slow, other_examples
from relaygui.figures.scene import STATEMENT, Scene
from relaygui.model.scenario.figure import FigureStyle
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import solve_scenario
from relaygui.model.solving.what_if import WhatIf, reusing, what_if, with_kept
from solvers import Progress, portion, unwatched

_MAP_DPI = 150
_AROUND_THE_MAP_IN = (1.5, 0.9)
"""About what the axes' labels, the colour bar and the legend take, across and up."""
_LOWEST_MAP_IN = 3.0


class Report(NamedTuple):
    """The PDF file, and what its author should be told."""

    data: bytes
    notes: list[str]


def _style(scenario: Scenario) -> FigureStyle:
    """The same for every scenario, whatever styles its figures have. The report's opening states the rate."""
    style = FigureStyle(size="custom", width_in=WIDTH_IN, height_in=WIDTH_IN, font_size_pt=8)
    style = style.changed(layer="secrecy", legend="below", names=[(STATEMENT, "")])
    if not scenario.placed:
        return style
    (left, right), (bottom, top) = printed_ranges(scenario, style)
    across, up = _AROUND_THE_MAP_IN
    return style.changed(height_in=(WIDTH_IN - across) * (top - bottom) / (right - left) + up)


def _what_if(result: Result, progress: Progress) -> WhatIf:
    if not is_slow(result.scenario):
        return what_if(result, progress)
    blank = reusing(result, ())
    rows = (with_kept(result, row, portion(progress, n, len(blank.rows))) for n, row in enumerate(blank.rows))
    return blank._replace(rows=tuple(rows))


def _add_map(sheet: Sheet, pages: Pages, scene: Scene) -> None:
    """It must be on the first page, which is the sheet's own figure, and shrinks to the room that is left there."""
    assert scene.result and scene.image
    guide = map_guide(scene.result, scene.image)
    pages.add([Paragraph("The plan, and where the message stays secret", "heading")])
    height = min(sheet.page.height, max(HEIGHT_IN - pages.y - pages.height_of(guide) - 0.1, _LOWEST_MAP_IN))
    sheet.figure.set_size_inches(WIDTH_IN, height)
    draw_scene(sheet, scene)
    pages.y += height + 0.05
    sheet.move_onto_page(A4_IN, (MARGIN_IN, A4_IN[1] - MARGIN_IN - pages.y))
    pages.add([guide])


def make_report(source: Scenario | Result, progress: Progress = unwatched) -> Report:
    """Solves `source` first if it is a scenario."""
    result = source if isinstance(source, Result) else solve_scenario(source, portion(progress, 0, 10))
    scenario, found = result.scenario, _what_if(result, portion(progress, 1, 10, 3))
    others = other_examples(scenario, portion(progress, 4, 10, 3))
    style, scene = _style(scenario), None
    if scenario.placed:
        scene = describe(Scene(scenario, result=result), style.changed(dpi=_MAP_DPI), portion(progress, 7, 10, 2))
    worded = opening(result, found, others), what_if_section(found), assumptions_section(result), limits_section(result)
    first, failures, *basis = (with_short_names(section, result) for section in worded)
    buffer, maker = io.BytesIO(), f"RelayGUI {__version__}"
    with warnings.catch_warnings(), new_sheet(style, preview=False) as sheet:
        expect_warnings()
        pages = Pages(sheet)
        pages.add(first)
        if isinstance(scene, Scene):
            _add_map(sheet, pages, scene)
        else:
            sheet.move_onto_page(A4_IN, (0, 0))
        pages.add_together(placement(result))
        pages.add_together(failures)
        if len(pages.figures) == 1:
            pages.start_page()
        for section in basis:
            pages.add_together(section)
        pages.add_footers(f"Made with {maker}")
        with PdfPages(buffer, metadata={"Title": "Secrecy report", "Creator": maker, "CreationDate": None}) as file:
            for figure in pages.figures:
                progress(0.9)
                file.savefig(figure, facecolor="white")
    return Report(buffer.getvalue(), missing_letters(sheet))
