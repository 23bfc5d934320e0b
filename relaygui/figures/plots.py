"""A scenario's plots by name, for the command line and the Python API."""

import logging
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from relaygui.figures.arranging import COUNT_PLOT, count_chart
from relaygui.figures.chart import Chart
from relaygui.figures.charts import curves_chart
from relaygui.figures.describing import NO_MAP, Subject
from relaygui.figures.scene import Scene
from relaygui.figures.study_charts import STUDY_VIEWS, study_chart, study_views, with_pinned
from relaygui.model.arranging.arrangement import Arrangement
from relaygui.model.maps.pattern import beam_pattern
from relaygui.model.scenario.figure import FigureStyle, style_of, with_style
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.solving.curves import compared_methods, rate_curve
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import solve_scenario
from relaygui.model.solving.what_if import what_if
from relaygui.model.studies.results import StudyResult
from relaygui.model.studies.running import run_study
from relaygui.model.studies.saved_results import saved_results
from solvers import Progress, portion, unwatched

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTS = ("canvas", "pattern", "powers", "curves", "what-if", "study")
_OTHER_NAMES = {"map": "canvas", "beam-pattern": "pattern", "bars": "powers", "rate-curves": "curves"}


def plot_name(what: str) -> str:
    """One of `PLOTS`."""
    name = what.strip().lower().replace("_", "-").replace(" ", "-")
    if _OTHER_NAMES.get(name, name) not in PLOTS:
        raise SceneError(f"There is no plot {what!r}; the plots are {', '.join(PLOTS)}.")
    return _OTHER_NAMES.get(name, name)


def study_key(study: Study, view: str) -> str:
    """What a study's style is saved under."""
    return f"study:{view}:{study.name}"


def with_study_renamed(styles: tuple[FigureStyle, ...], old: Study, new: Study) -> tuple[FigureStyle, ...]:
    """`styles` with those of `old` kept for `new` too."""
    keys = {study_key(old, view): study_key(new, view) for view in STUDY_VIEWS if old.name != new.name}
    for style in [style for style in styles if style.plot in keys]:
        styles = with_style(styles, style.changed(plot=keys[style.plot]))
    return styles


def find_study(scenario: Scenario, wanted: str | int | None) -> Study:
    """By its name or its number from 1; the first if none is given."""
    if not scenario.studies:
        raise SceneError("This scenario has no studies. Make one in the window and save it.")
    name = "1" if wanted is None else str(wanted).casefold()
    named = [study for study in scenario.studies if study.name.casefold() == name and wanted is not None]
    numbered = [study for number, study in enumerate(scenario.studies, 1) if str(number) == name]
    if not named + numbered:
        names = ", ".join(repr(study.name) for study in scenario.studies)
        raise SceneError(f"There is no study {wanted!r}; the studies are {names}.")
    return (named + numbered)[0]


def saved_result(scenario: Scenario, study: Study) -> StudyResult | None:
    """The study's saved result, complete or stopped, if the scenario has not changed since."""
    kept = (result for result in saved_results(scenario) if result.study == study and result.pin is None)
    return next((result for result in kept if result.is_for(scenario)), None)


def study_subject(result: StudyResult, view: str | None, pins_of: Scenario | None = None) -> tuple[Chart, str]:
    """The chart, above the pins that were saved with `pins_of`; and the key of its style."""
    views = study_views(result)
    view = view.strip().lower() if view else views[0]
    if view not in views:
        raise SceneError(f"The study {result.study.name!r} has no view {view!r}; it has {', '.join(views)}.")
    chart = study_chart(result, view)
    for saved in saved_results(pins_of) if pins_of else ():
        if saved.pin is not None and not saved.repeats(result):
            chart = with_pinned(chart, saved, view)
    return chart, study_key(result.study, view)


def scenario_subject(source: Scenario | Result, name: str, style: FigureStyle, progress: Progress) -> Subject:
    """What the plot of that name holds, for any but a study."""
    scenario = source.scenario if isinstance(source, Result) else source
    if name in ("canvas", "pattern") and not scenario.placed:
        raise SceneError(f"These channels do not come from node positions, so there is no {name}.")
    try:
        result = source if isinstance(source, Result) else solve_scenario(scenario, progress)
    except SceneError:
        if name == "canvas" and style.layer == NO_MAP:
            return Scene(scenario)
        raise
    if name == "canvas":
        return Scene(scenario, result=result)
    if name == "what-if":
        return what_if(result, progress)
    if name == "curves":
        return _curves(result, progress)
    return beam_pattern(result) if name == "pattern" else result


def _curves(result: Result, progress: Progress) -> Chart:
    methods = compared_methods(result.scenario)
    curves = [
        list(rate_curve(result.scenario, method, portion(progress, done, len(methods)), result))[-1]
        for done, method in enumerate(methods)
    ]
    chart = curves_chart(curves)
    if chart is None:
        raise SceneError(curves[0].problem or "There is no curve to draw.")
    return replace(chart, footnote=" ".join(f"Not drawn: {curve.problem}" for curve in curves if curve.problem))


def plot(
    source: Scenario | Result | StudyResult | Arrangement,
    what: str | None = None,
    *,
    study: str | int | None = None,
    view: str | None = None,
    **choices: Any,
) -> "Figure":
    """One of `PLOTS` as a matplotlib Figure at its final size. Its `savefig` embeds the fonts.

    `what` defaults to the study of a StudyResult, the rate against the number of relays for the answer of
    `fewest_relays`, and otherwise to the canvas. `choices` are fields of
    FigureStyle, and replace those saved with the scenario; `names` may be a dict. The figure's `notes` say what
    belongs in its caption, and where it falls short of what was asked.
    """
    from relaygui.figures.printing.output import drawn

    def figure_of(subject: Subject, style: FigureStyle) -> "Figure":
        sheet = drawn(subject, style)
        sheet.require_names(old for old, _ in choices.get("names", ()))
        for note in sheet.shortfalls:
            logging.getLogger("relaygui").warning(note)
        sheet.figure.notes = sheet.notes
        return sheet.figure

    scenario = source if isinstance(source, Scenario) else source.scenario
    name = plot_name(what or ("study" if isinstance(source, StudyResult) or study is not None else "canvas"))
    if isinstance(choices.get("names"), dict):
        choices["names"] = tuple(choices["names"].items())
    if isinstance(source, Arrangement) and what is None and (counts := count_chart(source)):
        return figure_of(counts, style_of(scenario.figures, COUNT_PLOT).changed(**choices))
    style = style_of(scenario.figures, name).changed(**choices)
    if name != "study":
        known = source if isinstance(source, Result) else scenario
        return figure_of(scenario_subject(known, name, style, unwatched), style)
    if isinstance(source, StudyResult):
        chart, key = study_subject(source, view)
    else:
        chosen = find_study(scenario, study)
        saved = saved_result(scenario, chosen)
        result = saved if saved and saved.complete else list(run_study(scenario, chosen, resume=saved))[-1]
        chart, key = study_subject(result, view, scenario)
    return figure_of(chart, style_of(scenario.figures, key).changed(**choices))
