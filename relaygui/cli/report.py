"""The command `report`."""

import argparse
from pathlib import Path

from relaygui.cli.inputs import scenario_of
from relaygui.cli.terminal import ProgressBar, say
from relaygui.cli.what_if import add_size_flags
from relaygui.cli.writing import Destination
from relaygui.files.disk import FileError


def add_flags(parser: argparse.ArgumentParser) -> None:
    """All that `report` takes after the scenario."""
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.pdf", help="where to write the report")
    parser.add_argument("--force", action="store_true", help="replace an existing file without asking")
    add_size_flags(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    from relaygui.figures.printing.report import make_report

    if options.out.suffix.lower() != ".pdf":
        raise FileError(f"A report is a PDF file, so its name must end in .pdf, which {options.out.name} does not.")
    scenario, destination = scenario_of(options), Destination(options)
    destination.claim([options.out])
    with ProgressBar("Report", delay_s=2) as progress:
        report = make_report(scenario, progress)
    destination.write({options.out: report.data})
    for note in report.notes:
        say(note)
    return 0
