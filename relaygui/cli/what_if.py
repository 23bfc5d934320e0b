"""The command `what-if`."""

import argparse
import json
from pathlib import Path

from relaygui.cli.inputs import scenario_of
from relaygui.cli.terminal import ProgressBar, show
from relaygui.cli.writing import Destination
from relaygui.figures.what_if import KEPT, REDESIGNED, rate_text, star_notes
from relaygui.files.tables import csv_bytes
from relaygui.files.what_if_table import what_if_records, what_if_table
from relaygui.model.solving.assumptions import ASSUMPTIONS
from relaygui.model.solving.what_if import WhatIf, what_if

_SIZE_FLAGS = {"moves": "M", "antennas": "N", "gain": "DB", "phases": "DEG", "estimates": "SHARE"}


def add_size_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the sizes of what-if", argument_default=argparse.SUPPRESS)
    for key, metavar in _SIZE_FLAGS.items():
        row = ASSUMPTIONS[key]
        group.add_argument(f"--if-{key}", dest=f"what_if.{row.size_field}", metavar=metavar, help=row.explanation)


def add_flags(parser: argparse.ArgumentParser) -> None:
    """All that `what-if` takes after the scenario."""
    parser.add_argument("--json", action="store_true", help="print the rows as one JSON object")
    parser.add_argument("--out", type=Path, metavar="FILE", help="also write the rows as CSV")
    parser.add_argument("--force", action="store_true", help="replace an existing file without asking")
    parser.add_argument("--decimal-comma", action="store_true", help="write CSV with semicolons and decimal commas")
    add_size_flags(parser)
    parser.set_defaults(run=run)


def _as_text(found: WhatIf) -> str:
    width = max(len(row.condition) for row in found.rows)
    lines = [f"The secrecy rate is {found.rate:.2f} bit/symbol.", f"{'':{width + 3}}  {KEPT}  {REDESIGNED}"]
    for row in found.rows:
        rates = [(row.kept, len(KEPT)), (row.redesigned, len(REDESIGNED))]
        cells = [f"{rate_text(row, rate):<{room}}" for rate, room in rates if rate is not None]
        lines.append("  ".join([f"If {row.condition:{width}}", *cells, row.note]).rstrip())
    return "\n".join(lines + star_notes(found))


def run(options: argparse.Namespace) -> int:
    scenario, destination = scenario_of(options), Destination(options)
    if options.out:
        destination.claim([options.out])
    with ProgressBar("What if", delay_s=2) as progress:
        found = what_if(scenario, progress)
    if options.out:
        destination.write({options.out: csv_bytes(what_if_table(found), options.decimal_comma)})
    as_json = {"rate": found.rate, "worst": found.worst and found.worst.key, "rows": what_if_records(found)}
    show(json.dumps(as_json, allow_nan=False) if options.json else _as_text(found))
    return 0
