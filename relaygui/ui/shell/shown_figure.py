"""What a plot on screen would print."""

from dataclasses import replace
from typing import NamedTuple

from relaygui.figures.arranging import COUNT_PLOT
from relaygui.figures.describing import NO_MAP, Subject
from relaygui.figures.plots import study_key
from relaygui.figures.ranges import Ranges
from relaygui.model.maps.image import SOLVED_LAYERS
from relaygui.model.scenario.figure import FigureStyle, style_of
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.what_if import WhatIf
from relaygui.ui.drawing.plot import Plot
from relaygui.ui.drawing.zooming import ZoomPlot
from relaygui.ui.shell.workspace import Workspace


class ShownFigure(NamedTuple):
    subject: Subject
    style: FigureStyle
    view: Ranges


def shown_figure(space: Workspace, plot: Plot) -> ShownFigure:
    """Raises a SceneError while the plot is empty, out of date or a draft."""
    if plot is space.what_if.bars:
        style = style_of(space.document.scenario.figures, "what-if", math=True)
        return ShownFigure(finished_what_if(space), style, Ranges(space.what_if.bars.held))
    scenario, subject = space.document.scenario, plot.content
    if subject is None or plot.missing or (plot is space.canvas and not scenario.placed):
        raise SceneError(f"{plot.title} has nothing to export for this scenario. {plot.message}".strip())
    if plot is space.studies.chart and (result := space.studies.result):
        key = study_key(result.study, space.studies.view.value())
        if not result.is_for(scenario):
            subject = replace(subject, footnote=f"{subject.footnote} The scenario has changed since this ran.".strip())
    elif plot is space.arrangement.chart:
        key = COUNT_PLOT
    elif plot.overdue or not space.solving.final:
        raise SceneError(f"{plot.title} is not up to date with the scenario. Export it once it has been solved.")
    elif plot is space.canvas:
        return _canvas(space)
    else:
        key = {space.pattern: "pattern", space.powers: "powers", space.curves: "curves"}.get(plot, "study")
    style = style_of(scenario.figures, key, math=True)
    if plot in (space.pattern, space.powers):
        style = style.changed(slot=space.slot_switch.slot)
    if plot is space.pattern:
        style = style.changed(polar=space.pattern.polar)
    return ShownFigure(subject, style, plot.held if isinstance(plot, ZoomPlot) else Ranges())


def finished_what_if(space: Workspace) -> WhatIf:
    """The tab fills in only while it is shown, so if rows are missing this shows it, and raises a SceneError."""
    if found := space.what_if.finished():
        return found
    if space.solving.problem:
        raise SceneError("What if has nothing to export, as this scenario has no result.")
    space.tabs.setCurrentWidget(space.what_if)
    raise SceneError("What if is not complete yet. Export it once its rows have filled in.")


def _canvas(space: Workspace) -> ShownFigure:
    scene, mapping = space.canvas.content, space.mapping
    assert scene is not None
    # The other layers are computed afresh for the page.
    if mapping.layer in SOLVED_LAYERS and scene.image and mapping.exact_image is None:
        raise SceneError("The map is only a coarse draft so far. Export it once it has been drawn in full.")
    style = style_of(space.document.scenario.figures, "canvas", math=True).changed(
        layer=scene.image.layer if scene.image else NO_MAP,
        moving=scene.image.moving if scene.image else (),
        averaged=mapping.averaged,
        slot=space.slot_switch.slot,
        contour_rate=scene.contour_rate,
    )
    return ShownFigure(scene, style, space.canvas.ranges()._replace(colour=scene.levels))
