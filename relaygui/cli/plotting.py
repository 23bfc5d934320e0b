"""Figures from the command line. They need neither Qt nor a display."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from relaygui.cli.studying import StudyRunner
from relaygui.cli.terminal import ProgressBar, say
from relaygui.cli.writing import Destination
from relaygui.figures import plots
from relaygui.figures.describing import NO_MAP, Subject
from relaygui.figures.sizes import FORMATS, SIZES
from relaygui.files.disk import FileError
from relaygui.model.maps.image import LAYER_LABELS
from relaygui.model.scenario.figure import FigureStyle, LegendPlace, TimeSlot, style_of
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.units import parse_number
from relaygui.model.studies.results import StudyResult

_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72}
_ONLY_FOR = {
    "layer": ("--map", ["canvas"]),
    "moving": ("--move", ["canvas"]),
    "contour_rate": ("--contour", ["canvas"]),
    "colour": ("--colour-range", ["canvas"]),
    "slot": ("--slot", ["canvas", "pattern", "powers"]),
    "polar": ("--polar", ["pattern"]),
    "log_y": ("--log-y", ["powers", "curves", "study"]),
}
_PREFIX = "style_"
"""Of a flag's `dest` that is a field of FigureStyle, or that holds several of them."""


def _size(text: str) -> dict[str, Any]:
    text = text.strip().lower()
    if match := re.fullmatch(r"([\d.,]+)\s*[x×]\s*([\d.,]+)\s*(in|cm|mm|pt)?", text):
        width, height = (parse_number(side) / _PER_INCH[match[3] or "in"] for side in match.groups()[:2])
        return {"size": "custom", "width_in": width, "height_in": height}
    if text not in SIZES:
        raise argparse.ArgumentTypeError("write column, page, slide, or WIDTHxHEIGHT, such as 4x3 in inches or 8.5x6cm")
    return {"size": text}


def _range(axis: str) -> Callable[[str], dict[str, Any]]:
    def ends(text: str) -> dict[str, Any]:
        try:
            low, high = (parse_number(end) if end.strip() else None for end in text.split(":"))
        except ValueError:
            raise argparse.ArgumentTypeError("write it as LOW:HIGH; either may be left out") from None
        return {f"{axis}_min": low, f"{axis}_max": high}

    return ends


def add_style_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the figure", "These replace the choices that are saved with the scenario.")

    def add(flag: str, field: str, **options: Any) -> None:
        group.add_argument(flag, dest=_PREFIX + field, **options)

    switch = argparse.BooleanOptionalAction
    add("--size", "size", type=_size, metavar="SIZE", help="column (3.5 in), page (7.16 in), slide, or such as 4x3")
    add("--font", "font", metavar="FAMILY", help="sans-serif, serif, or an installed font")
    add("--font-size", "font_size_pt", metavar="PT")
    add("--dpi", "dpi", metavar="N", help="of maps and PNG files; 300 by default")
    add("--title", "title", metavar="TEXT")
    add("--x-label", "x_label", metavar="TEXT")
    add("--y-label", "y_label", metavar="TEXT")
    add("--math", "math", action=switch, help="typeset $...$ in the title, labels and new legend names")
    add("--legend", "legend", choices=get_args(LegendPlace), metavar="PLACE", help=", ".join(get_args(LegendPlace)))
    add("--rename", "names", nargs=2, action="append", metavar=("OLD", "NEW"), help="a name in the legend")
    add("--x-range", "x", type=_range("x"), metavar="LOW:HIGH", help="for the pattern, a sector in degrees")
    add("--y-range", "y", type=_range("y"), metavar="LOW:HIGH")
    add("--log-y", "log_y", action=switch, help="a logarithmic y axis")
    add("--footnote", "footnote", action=switch, help="print the caption under the plot")


def add_plot_flags(parser: argparse.ArgumentParser) -> None:
    """All that `plot` takes after the scenario."""
    add = parser.add_argument
    add("what", metavar="WHAT", help=", ".join(plots.PLOTS))
    add("--out", type=Path, required=True, metavar="FILE", help="a .pdf, .eps, .svg or .png file")
    add("--force", action="store_true", help="replace an existing file without asking")
    add("--name", help="the study's name or number; the first by default")
    add("--view", help="of a Monte Carlo study, such as rate, outage or cdf")
    add("--map", dest=_PREFIX + "layer", metavar="LAYER", help=", ".join([*LAYER_LABELS, NO_MAP]))
    add("--move", dest=_PREFIX + "moving", action="append", metavar="NODE", help="a node that the placement map moves")
    add("--contour", dest=_PREFIX + "contour_rate", metavar="BITS", help="outline this secrecy rate on the map")
    add("--colour-range", dest=_PREFIX + "colour", type=_range("colour"), metavar="LOW:HIGH")
    add("--slot", dest=_PREFIX + "slot", type=str.lower, choices=get_args(TimeSlot), help="the time slot to show")
    add("--polar", dest=_PREFIX + "polar", action=argparse.BooleanOptionalAction, help="draw the pattern in polar form")
    add_style_flags(parser)


def _style(scenario: Scenario, key: str, options: argparse.Namespace) -> FigureStyle:
    saved = style_of(scenario.figures, key)
    changes: dict[str, Any] = {}
    for name, value in vars(options).items():
        if name.startswith(_PREFIX) and value is not None:
            changes |= value if isinstance(value, dict) else {name.removeprefix(_PREFIX): value}
    names = dict(saved.names) | dict(changes.pop("names", ()))
    return saved.changed(**changes, names=tuple(names.items()))


def _pictures(subject: Subject, style: FigureStyle, kinds: tuple[str, ...], options: argparse.Namespace) -> list[bytes]:
    from relaygui.figures.printing.output import drawn, file_bytes

    with ProgressBar("Drawing", delay_s=3) as progress:
        sheet = drawn(subject, style, progress)
    sheet.require_names(old for old, _ in options.style_names or ())
    for note in sheet.notes:
        say(note)
    return [file_bytes(sheet, kind) for kind in kinds]


def plot(scenario: Scenario, options: argparse.Namespace, run: StudyRunner) -> int:
    """`run` computes what a study's saved result lacks."""
    name, kind, code = plots.plot_name(options.what), options.out.suffix[1:].lower(), 0
    if kind not in FORMATS:
        raise FileError(f"Cannot tell the format of {options.out}: end its name in .pdf, .eps, .svg or .png.")
    if name != "study" and (options.name or options.view):
        raise SceneError(f"--name and --view choose a study, and the plot is the {name}.")
    for field, (flag, takers) in _ONLY_FOR.items():
        if name not in takers and getattr(options, _PREFIX + field) is not None:
            raise SceneError(f"{flag} does not apply to the {name}; it is for {', '.join(takers)}.")
    if name != "what-if" and any(path.startswith("what_if.") for path in vars(options)):
        raise SceneError(f"The flags --if-... do not apply to the {name}; they are for what-if.")
    style = _style(scenario, name, options)
    destination = Destination(options)
    destination.claim([options.out])
    subject: Subject
    if name == "study":
        study = plots.find_study(scenario, options.name)
        saved = plots.saved_result(scenario, study)
        result = saved if saved and saved.complete else run(scenario, study, saved)
        subject, key = plots.study_subject(result, options.view, scenario)
        style, code = _style(scenario, key, options), 0 if result.complete else 130
    else:
        with ProgressBar("Solving", delay_s=2) as progress:
            subject = plots.scenario_subject(scenario, name, style, progress)
    (data,) = _pictures(subject, style, (kind,), options)
    destination.write({options.out: data})
    return code


def figure_files(result: StudyResult, stem: str, options: argparse.Namespace) -> dict[str, bytes]:
    """The study's chart in every format."""
    chart, key = plots.study_subject(result, None)
    files = _pictures(chart, _style(result.scenario, key, options), FORMATS, options)
    return {f"{stem}.{kind}": data for kind, data in zip(FORMATS, files, strict=True)}
