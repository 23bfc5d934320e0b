"""The commands and their flags."""

import argparse
import re
from pathlib import Path
from typing import Any

from relaygui import __version__
from relaygui.cli import arranging, commands, plotting, report, scoring, what_if
from relaygui.model.scenario.paper_figures import FIGURE_TITLES
from relaygui.model.scenario.quantities import parse_quantity
from relaygui.model.scenario.schema import AUTO
from relaygui.model.scenario.units import parse_number, parse_power
from solvers import METHODS, SCHEMES

_USAGE = """relaygui [FILE]                     open the window
       relaygui inspect FILE ...           list the arrays or columns of a data file
       relaygui solve FILE ...             solve a scenario or imported channels
       relaygui what-if FILE ...           show what the design keeps as each assumption fails
       relaygui arrange FILE --out FILE    find the best places for the relays, or the fewest that reach a target
       relaygui report FILE --out FILE.pdf write a report for someone who does not know the app
       relaygui study FILE ...             run sweeps and Monte Carlo studies, or all of a file's draws
       relaygui draws FILE --out FILE      write channel draws for MATLAB or Python
       relaygui score FILE ...             rate your own weights for those draws
       relaygui plot FILE WHAT --out FILE  draw one plot for a paper
       relaygui figure N                   compute one of the paper's figures 2 to 6"""
_COMMANDS = ("inspect", "solve", "what-if", "arrange", "report", "study", "draws", "score", "plot", "figure")
_USE = """what an array is for, such as h=H(1,relay,draw). ROLE is g, h, z (which may repeat), w or another input; NAME
a variable, field, header or column number; AXES has, for each axis, relay, draw, eavesdropper, antenna, re-im, im-re,
sum, a position from 1, or a range such as 2:5. bad_draws=skip leaves out the draws that hold NaN"""


def _power(text: str) -> float:
    try:
        return parse_power(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _limit(text: str) -> float | None:
    return None if text.lower() == "none" else _power(text)


def number(text: str) -> float:
    return parse_number(text)


def _hertz(text: str) -> float:
    try:
        return parse_quantity(text, "Hz")
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _workers(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and int(text) <= 1024):
        raise argparse.ArgumentTypeError("give a whole number from 0 to 1024")
    return int(text)


def _counts(text: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,9}(,[0-9]{1,9})*", text):
        raise argparse.ArgumentTypeError("give a whole number, or one for each eavesdropper as in 4,1")
    return [int(count) for count in text.split(",")]


def _heading(text: str) -> float | None:
    return None if text.lower() == "none" else parse_number(text)


def _zone(text: str) -> dict[str, str]:
    if text.count(":") != 2:
        raise argparse.ArgumentTypeError("write it as X:Y:RADIUS, in metres")
    return dict(zip(("x", "y", "radius_m"), text.split(":"), strict=True))


def _area(text: str, outside: bool = False) -> dict[str, Any]:
    corners = [corner.split(":") for corner in text.split(",")]
    if len(corners) < 3 or any(len(corner) != 2 for corner in corners):
        raise argparse.ArgumentTypeError("write at least three corners as X:Y,X:Y,X:Y, in metres with decimal points")
    return {"corners": corners, "outside": outside}


def _fence(text: str) -> dict[str, Any]:
    return _area(text, outside=True)


def _file_flags(parser: argparse.ArgumentParser) -> None:
    what = "a scenario, or files of channels or nodes, which open as one"
    parser.add_argument("file", type=Path, nargs="+", metavar="FILE", help=what)
    parser.add_argument("--encoding", help="the file's code page, if it is not Unicode or Windows-1252")


def _output_flags(parser: argparse.ArgumentParser, out_help: str) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=out_help)
    parser.add_argument("--force", action="store_true", help="replace existing files without asking")
    parser.add_argument("--decimal-comma", action="store_true", help="write CSV with semicolons and decimal commas")


def _scenario_flags(parser: argparse.ArgumentParser) -> None:
    """A flag whose `dest` is a dotted path replaces that value of the scenario."""
    _file_flags(parser)
    parser.add_argument("--use", action="append", default=[], metavar="ROLE=NAME[(AXES)]", help=_USE)
    parser.add_argument("--draw", type=int, metavar="N", help="which of the file's draws, from 1")
    parser.add_argument("--draws-file", type=Path, metavar="FILE", help="where a scenario's draws are, if they moved")
    parser.add_argument("--conjugate", action="store_true", help="the table holds the paper's conjugated vectors")
    what = "run this Python file, and offer its designs as methods; it may repeat"
    parser.add_argument("--plugin", type=Path, action="append", default=[], metavar="FILE.py", help=what)
    what = "a keyword argument of such a design; it may repeat"
    parser.add_argument("--parameter", action="append", default=[], metavar="NAME=NUMBER", help=what)
    group = parser.add_argument_group(
        "changes to the scenario",
        "A power is linear (10) or has a unit (20dBm, 5mW).",
        argument_default=argparse.SUPPRESS,
    )
    add = group.add_argument
    add("--method", dest="design.method", metavar="M", help=", ".join([AUTO, *METHODS]))
    add("--relaying", dest="design.relaying", metavar="R", help=f"what {AUTO} designs for: {', '.join(SCHEMES)}")
    add("--total-power", dest="power.total_dbm", type=_limit, metavar="P", help="limit on all relays together, or none")
    add("--per-relay-power", dest="power.per_relay_dbm", type=_limit, metavar="P", help="limit on every relay, or none")
    add("--source-power", dest="radio.source_power_dbm", type=_power, metavar="P")
    add("--noise", dest="radio.noise_dbm", type=_power, metavar="N", help="at every receiver")
    add("--relay-noise", dest="radio.relay_noise_dbm", type=_power, metavar="N", help="at the relays, if it differs")
    add("--bandwidth", dest="radio.bandwidth_hz", type=_hertz, metavar="B", help="such as 20MHz; adds rates in Mbit/s")
    add(
        "--noise-figure",
        dest="radio.noise_figure_db",
        type=number,
        metavar="DB",
        help="with a bandwidth, sets the noise",
    )
    add("--error-h", dest="design.errors.h", type=number, metavar="E", help="channel error towards the destination")
    add("--error-z", dest="design.errors.z", type=number, metavar="E", help="channel error towards the eavesdropper")
    add("--error-scale", dest="design.errors.scale", choices=("relative", "absolute", "per-power"))
    add("--non-outage", dest="design.errors.non_outage", type=number, metavar="PROB")
    add("--steps", dest="design.steps", type=int, metavar="N", help="grid steps of af-sdr")
    add("--shared-power", dest="power.shared_dbm", type=_limit, metavar="P", help="one budget for source and relays")
    add(
        "--destination-power", dest="power.destination_dbm", type=_limit, metavar="P", help="limit on its noise, for AF"
    )
    add("--target-rate", metavar="RATE", help="reach it with the least power; in bit/symbol, or such as 20Mbit/s")
    add("--guard-zone", dest="guard_zone", type=_zone, metavar="X:Y:RADIUS", help="protect a disc")
    add("--area", dest="areas", action="append", type=_area, metavar="X:Y,X:Y,X:Y", help="protect a polygon")
    add("--fence", dest="areas", action="append", type=_fence, metavar="X:Y,X:Y,X:Y", help="protect all outside it")
    switch = argparse.BooleanOptionalAction
    add("--direct-links", dest="propagation.direct_links", action=switch, help="receivers also hear the source")
    add("--half-rate", dest="design.half_rate", action=switch, help="the factor 1/2 for two time slots")
    add("--choose-source-power", dest="design.choose_source_power", action=switch, help="take its power as a limit")
    add("--select-relays", dest="design.select_relays", action=switch, help="use the best subset of DF relays")
    add("--colluding", dest="design.colluding", action=switch, help="eavesdroppers pool what they hear")
    parser.set_defaults(areas=[])
    _radio_flags(parser)


def _radio_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the eavesdroppers' antennas", argument_default=argparse.SUPPRESS).add_argument
    add("--antennas", type=_counts, metavar="N[,N...]", help="of every eavesdropper, or of each in turn")
    add("--spacing", dest="spacing_wavelengths", type=number, metavar="S", help="between them, in wavelengths")
    add("--heading", dest="heading_deg", type=_heading, metavar="DEG", help="from the x axis; none faces the relays")
    add("--antenna-gain", dest="gain_db", type=number, metavar="DB", help="of each antenna")
    add("--area-antennas", dest="area_listener.antennas", type=int, metavar="N", help="of whoever is in a zone or area")
    add("--area-spacing", dest="area_listener.spacing_wavelengths", type=number, metavar="S")
    add("--area-gain", dest="area_listener.gain_db", type=number, metavar="DB")
    add = parser.add_argument_group(
        "imperfections",
        "With any of these, the rate is the one that holds with the probability --non-outage.",
        argument_default=argparse.SUPPRESS,
    ).add_argument
    for flag, key, unit, what in (
        ("--phase-error", "phase_error_deg", "DEG", "standard deviation of each relay's phase"),
        ("--gain-error", "gain_error_db", "DB", "standard deviation of each relay's gain"),
        ("--estimate-error-z", "estimate_error_z", "E", "error variance on links to eavesdroppers, over their power"),
        ("--estimate-error-h", "estimate_error_h", "E", "the same on all other links"),
    ):
        add(flag, dest=f"imperfections.{key}", type=number, metavar=unit, help=what)
    what = "the design does not know the eavesdroppers' fading"
    add("--unknown-fading", dest="imperfections.unknown_fading", action=argparse.BooleanOptionalAction, help=what)


def _subcommands() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="relaygui")
    subparsers = parser.add_subparsers(required=True)

    inspect = subparsers.add_parser(
        "inspect", description="List every variable or column, with its shape and type.", allow_abbrev=False
    )
    _file_flags(inspect)
    inspect.set_defaults(run=commands.inspect)

    solve = subparsers.add_parser("solve", description="Solve a scenario or a channel table.", allow_abbrev=False)
    _scenario_flags(solve)
    solve.add_argument("--json", action="store_true", help="print the result as one JSON object")
    _output_flags(solve, "write the CSV folder here")
    solve.add_argument("--mat", type=Path, metavar="FILE", help="also save the result for MATLAB")
    solve.set_defaults(run=commands.solve)

    failures = subparsers.add_parser(
        "what-if",
        description="What the design keeps as each assumption fails, and what a redesign gets.",
        allow_abbrev=False,
    )
    _scenario_flags(failures)
    what_if.add_flags(failures)

    arrange = subparsers.add_parser(
        "arrange", description="Place the relays on the scenario's mounts, or in its relay regions.", allow_abbrev=False
    )
    _scenario_flags(arrange)
    arranging.add_flags(arrange)

    summary = subparsers.add_parser("report", description="Write a report on a scenario as a PDF.", allow_abbrev=False)
    _scenario_flags(summary)
    report.add_flags(summary)

    study = subparsers.add_parser(
        "study", description="Run the scenario's studies, or the one that the flags describe.", allow_abbrev=False
    )
    _scenario_flags(study)
    study.add_argument("--name", help="run only the saved study with this name or number")
    study.add_argument("--sweep", metavar="PARAMETER:START:STOP:POINTS", help="such as relay-power:-10:20:31, in dBm")
    study.add_argument("--log-sweep", action="store_true", help="space the points of --sweep by equal ratios")
    study.add_argument("--draws", type=int, help="Monte Carlo draws, or how many of the file's")
    study.add_argument("--seed", type=int, help="Monte Carlo seed")
    study.add_argument("--fading", help="the fading to average over")
    study.add_argument("--family", metavar="PARAMETER:V1:V2", help="repeat each curve for these values of a parameter")
    study.add_argument(
        "--unseen-eavesdropper", action="store_true", default=None, help="design without the eavesdroppers' fading"
    )
    study.add_argument("--mat", type=Path, metavar="FILE", help="save the rate and weights of each of a file's draws")
    study.add_argument("--dask", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://host:8786")
    study.add_argument("--resume", action="store_true", help="go on from the results that the scenario file holds")
    _output_flags(study, "write one CSV for each study here, instead of printing")
    study.set_defaults(run=commands.study)

    what = "Write a scenario's channel draws. With --method, its weights and rates are added as training labels."
    draws = subparsers.add_parser("draws", description=what, allow_abbrev=False)
    _scenario_flags(draws)
    scoring.add_draws_flags(draws)

    what = "Rate your own weights for each draw of the channels. They are DF weights, or AF with --relaying AF."
    score = subparsers.add_parser("score", description=what, allow_abbrev=False)
    _scenario_flags(score)
    scoring.add_score_flags(score)
    _output_flags(score, "also run the built-in methods, and write the CSV files and the scenario here")

    plot = subparsers.add_parser("plot", description="Draw one plot of a scenario for print.", allow_abbrev=False)
    _scenario_flags(plot)
    plotting.add_plot_flags(plot)
    what_if.add_size_flags(plot)
    plot.set_defaults(run=commands.plot)

    figure = subparsers.add_parser(
        "figure", description="Compute a figure of the paper, as pictures and CSV.", allow_abbrev=False
    )
    figure.add_argument("number", type=int, choices=list(FIGURE_TITLES), metavar="N", help="2 to 6")
    figure.add_argument("--seed", type=int, default=0, metavar="S", help="seed of the channel draw")
    _output_flags(figure, "where to write; the current folder by default")
    plotting.add_style_flags(figure)
    figure.set_defaults(run=commands.figure)
    for command in (arrange, study, draws, score, plot, figure):
        command.add_argument(
            "--workers",
            type=_workers,
            metavar="N",
            help="worker processes; one for each core by default, 0 for none",
        )
    return parser


def parse(arguments: list[str]) -> argparse.Namespace:
    if arguments and arguments[0] in _COMMANDS:
        # argparse would take -90dBm for a flag.
        joined: list[str] = []
        for word in arguments:
            if joined and re.match(r"-[\d.]", word) and re.fullmatch(r"--[\w-]+", joined[-1]):
                word = f"{joined.pop()}={word}"
            joined.append(word)
        return _subcommands().parse_args(joined)
    parser = argparse.ArgumentParser(
        prog="relaygui", usage=_USAGE, description="Secure relay beamforming. Each command has its own --help."
    )
    parser.add_argument("scenario", nargs="?", type=Path, metavar="FILE", help="a scenario or data file to open")
    parser.add_argument("--version", action="version", version=f"RelayGUI {__version__}")
    parser.set_defaults(run=commands.window)
    return parser.parse_args(arguments)
