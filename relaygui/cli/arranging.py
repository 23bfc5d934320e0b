"""The command `arrange`."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from relaygui.cli.inputs import scenario_of
from relaygui.cli.terminal import ProgressBar, say, show
from relaygui.cli.writing import Destination
from relaygui.figures.arranging import COUNT_PLOT, count_chart, explanation, verdict
from relaygui.figures.sizes import FORMATS
from relaygui.files.count_table import count_table
from relaygui.files.disk import FileError
from relaygui.files.mounts import read_mounts
from relaygui.files.scenario_file import scenario_files
from relaygui.files.tables import csv_bytes
from relaygui.model.arranging.arrangement import Arrangement, arrange_relays, fewest_relays
from relaygui.model.arranging.rating import MeanRate
from relaygui.model.scenario.figure import style_of
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.throughput import parse_rate, shared_mbit_per_bit
from relaygui.model.workers.pool import cores


def add_flags(parser: argparse.ArgumentParser) -> None:
    """All that `arrange` takes after the scenario."""
    add, how_many = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    how_many("--relays", type=int, metavar="N", help="how many to place; by default as many as the scenario has")
    how_many("--fewest", action="store_true", help="place the fewest whose mean rate reaches the target rate")
    add("--mounts", type=Path, metavar="FILE", help="a table of x and y, which replaces the scenario's mounts")
    add("--out", type=Path, required=True, metavar="NEW.json", help="where to write the arranged scenario")
    what = "with --fewest: the rate against the number of relays, as .pdf, .eps, .svg, .png or .csv"
    add("--plot", type=Path, metavar="FILE", help=what)
    add("--json", action="store_true", help="print the answer as one JSON object")
    add("--force", action="store_true", help="replace existing files without asking")
    parser.set_defaults(run=run)


def _as_json(found: Arrangement) -> dict[str, Any]:
    mbit = shared_mbit_per_bit(found.scenario)

    def figures(rate: MeanRate | None) -> dict[str, Any] | None:
        if rate is None:
            return None
        return {"mean": rate.mean, **asdict(rate)} | ({"mean_mbit_s": rate.mean * mbit} if mbit else {})

    return {
        "relays": [{"name": relay.name, "x": relay.x, "y": relay.y} for relay in found.scenario.having("relay")],
        "rate": figures(found.rate),
        "before": figures(found.before),
        "target": found.target,
        "reached": None if found.target is None else found.reached,
        "source_suffices": found.source_suffices,
        "by_count": {count: figures(rate) for count, rate in found.by_count.items()},
        "limit": found.limit and found.limit._asdict() | {"rate": figures(found.limit.rate)},
        "notes": found.notes,
    }


def _as_text(found: Arrangement) -> str:
    named = {(mount.x, mount.y): f" ({mount.name})" for mount in found.scenario.mounts if mount.name}
    relays = found.scenario.having("relay")
    lines = [verdict(found), *(f"  {r.name} at {r.x:.10g}, {r.y:.10g} m{named.get((r.x, r.y), '')}" for r in relays)]
    if found.by_count:
        lines.append("Relays  Mean secrecy rate (bit/symbol)")
        lines += [f"{count:6}  {rate.mean:.2f} ± {rate.margin:.2f}" for count, rate in found.by_count.items()]
    return "\n".join(lines + explanation(found))


def _plot_bytes(found: Arrangement, kind: str) -> bytes:
    if kind == "csv":
        return csv_bytes(count_table(found))
    from relaygui.figures.printing.output import drawn, file_bytes

    chart = count_chart(found)
    assert chart is not None
    return file_bytes(drawn(chart, style_of(found.scenario.figures, COUNT_PLOT)), kind)


def _scenario_and_target(options: argparse.Namespace) -> tuple[Scenario, float | None]:
    """The target of --fewest stays out of the scenario, where it would turn the relays' power down to just reach it."""
    flags = dict(vars(options))
    typed = flags.pop("target_rate", None) if options.fewest else None
    scenario = scenario_of(argparse.Namespace(**flags))
    try:
        return scenario, scenario.design.target_rate if typed is None else parse_rate(typed, scenario)
    except ValueError as error:
        raise SceneError(f"--target-rate: {error}.") from None


def run(options: argparse.Namespace) -> int:
    scenario, target = _scenario_and_target(options)
    destination, out, plot = Destination(options), options.out, options.plot
    kind = plot.suffix[1:].lower() if plot else ""
    if plot and not options.fewest:
        raise SceneError("--plot draws the rate against the number of relays, so it needs --fewest.")
    if plot and kind not in (*FORMATS, "csv"):
        raise FileError(f"Cannot tell the format of {plot}: end its name in .pdf, .eps, .svg, .png or .csv.")
    if options.fewest and target is None:
        raise SceneError("--fewest needs a target rate. Give one, as in --target-rate 2 or --target-rate 20Mbit/s.")
    if options.mounts:
        mounts, notes = read_mounts(options.mounts, options.encoding)
        scenario = scenario.changed(mounts=mounts)
        for note in notes:
            say(note)
    destination.claim([out, plot] if plot else [out])
    workers = cores() if options.workers is None else options.workers
    with ProgressBar("Arranging the relays", delay_s=2) as progress:
        if options.fewest:
            found = fewest_relays(scenario, target, progress, workers=workers)
        else:
            found = arrange_relays(scenario, options.relays, progress, workers=workers)
    parts = scenario_files(found.scenario, out.name, out.absolute().parent)
    files = {out.parent / name: data for name, data in parts.items()}
    destination.write(files | ({plot: _plot_bytes(found, kind)} if plot else {}))
    show(json.dumps(_as_json(found), allow_nan=False) if options.json else _as_text(found))
    return 0
