"""What each command does."""

import json
from argparse import Namespace
from pathlib import Path

import numpy as np

from relaygui.cli.output import as_json, as_text
from relaygui.cli.terminal import ProgressBar, say, show, write
from relaygui.files.export import export_files, mat_bytes, study_files
from relaygui.files.reading.opening import read_file
from relaygui.files.scenario_file import scenario_bytes
from relaygui.files.study_tables import study_table
from relaygui.files.tables import csv_bytes
from relaygui.model.analysis.curves import compared_methods
from relaygui.model.analysis.remarks import remarks
from relaygui.model.analysis.result import solve_scenario
from relaygui.model.analysis.study_run import StudyResult, run_study
from relaygui.model.radio.network import own_limits
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.paper import paper_figure
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.ui.shell.requirements import why_qt_cannot_start


def window(options: Namespace) -> int:
    if options.scenario:
        read_file(options.scenario)
    if reason := why_qt_cannot_start(needs_display=True):
        say(reason)
        return 1
    from relaygui.ui.shell.app import run

    return run(options.scenario)


def _scenario(options: Namespace) -> Scenario:
    """The file's scenario with the flags applied. A bare table has unit powers, as in the Python API."""
    content, notes = read_file(options.file, options.encoding)
    for note in notes:
        say(note)
    scenario = content
    if isinstance(scenario, ChannelTable):
        scenario = Scenario.checked(
            {"channels": content, "radio": {"source_power_dbm": 30, "noise_dbm": 30}, "power": {}}
        )
    changes = {path: value for path, value in vars(options).items() if "." in path or path == "guard_zone"}
    if not scenario.placed and (changes.get("guard_zone") or changes.get("propagation.direct_links")):
        raise SceneError("Direct links and guard zones need positions, and these channels have none.")
    if options.conjugate:
        if not isinstance(scenario.channels, ChannelTable):
            raise SceneError("--conjugate is for channel tables, and this scenario has none.")
        scenario = scenario.changed(channels=scenario.channels.conjugated())
    if "power.per_relay_dbm" in changes:
        scenario = edits.change_nodes(scenario, {node.id: {"max_power_dbm": None} for node in scenario.nodes})
        if isinstance(scenario.channels, ChannelTable):
            scenario = scenario.with_value("channels.max_power_w", None)
    for path, value in changes.items():
        scenario = scenario.with_value(path, value)
    unlimited = (
        scenario.power.total_dbm is None and scenario.power.shared_dbm is None and np.isinf(own_limits(scenario)).all()
    )
    if isinstance(content, ChannelTable) and unlimited:
        say("No power limit was given, so the total is 1. Set one with --total-power or --per-relay-power.")
        scenario = scenario.with_value("power.total_dbm", 30)
    return scenario


def solve(options: Namespace) -> int:
    scenario, files = _scenario(options), {}
    with ProgressBar("Solving", delay_s=2) as progress:
        result = solve_scenario(scenario, progress, certify=True)
    if options.out:
        with ProgressBar("Rate curves", delay_s=2) as progress:
            made = export_files(result, progress, decimal_comma=options.decimal_comma)
        files = {options.out / name: data for name, data in made.items()}
    if options.mat:
        files[options.mat] = mat_bytes(result)
    if files:
        write(files, options)
    for remark in remarks(result):
        say(remark.text)
    show(json.dumps(as_json(result), allow_nan=False) if options.json else as_text(result))
    return 0


def _studies(scenario: Scenario, options: Namespace) -> list[Study]:
    plan = {key: value for key in ("draws", "seed", "fading") if (value := getattr(options, key)) is not None}
    if options.sweep or (plan and not scenario.studies):
        parts = options.sweep.split(":") if options.sweep else []
        if len(parts) not in (0, 3, 4):
            raise SceneError("Write --sweep as PARAMETER:START:STOP:POINTS, such as relay-power:-10:20:31.")
        sweep = dict(zip(("parameter", "start", "stop", "points"), parts, strict=False))
        curves = [{"method": name} for name in compared_methods(scenario)]
        return [Study.checked({"curves": curves, "sweep": sweep or None, "monte_carlo": plan or None})]
    if not scenario.studies:
        raise SceneError("This scenario has no studies. Save one from the window, or give --sweep or --draws.")
    name = options.name and options.name.casefold()
    chosen = [s for n, s in enumerate(scenario.studies, 1) if name in (None, s.name.casefold(), str(n))]
    if not chosen:
        raise SceneError(
            f"There is no study {options.name!r}; the studies are {', '.join(repr(s.name) for s in scenario.studies)}."
        )
    if "design.method" in options:
        chosen = [study.changed(curves=[{"method": scenario.design.method}]) for study in chosen]
    return [s.changed(monte_carlo=(vars(s.monte_carlo) if s.monte_carlo else {}) | plan) if plan else s for s in chosen]


def _run(scenario: Scenario, study: Study) -> StudyResult:
    """Ctrl+C keeps the results so far."""
    result = StudyResult(scenario, study)
    try:
        with ProgressBar(study.name) as progress:
            for result in run_study(scenario, study, progress):  # noqa: B007
                pass
    except KeyboardInterrupt:
        say("Stopped early; keeping the results so far.")
    reasons = dict.fromkeys(point.problem for point in result.points if point.problem)
    if result.complete and all(point.rate is None for point in result.points):
        raise SceneError(f"No point of {study.name!r} has an answer. {next(iter(reasons))}")
    if result.failures():
        say(f"{result.failures()} points or draws failed, and are marked in the output.")
    for reason in list(reasons)[:5]:
        say(reason)
    return result


def study(options: Namespace) -> int:
    scenario, results = _scenario(options), []
    studies = _studies(scenario, options)
    if not set(studies) <= set(scenario.studies):
        scenario = scenario.changed(studies=studies)
    for one in studies:
        results.append(_run(scenario, one))
        if not results[-1].complete:
            break
    if options.out:
        made = study_files(results, options.decimal_comma) | {"scenario.json": scenario_bytes(scenario)}
        write({options.out / name: data for name, data in made.items()}, options)
    else:
        tables = (csv_bytes(study_table(result), options.decimal_comma).decode("utf-8-sig") for result in results)
        show("\n".join(tables).replace("\r\n", "\n").rstrip("\n"))
    return 0 if results[-1].complete else 130


def figure(options: Namespace) -> int:
    if reason := why_qt_cannot_start(needs_display=False):
        say(reason)
        return 1
    from relaygui.ui.shell.figure_files import figure_files

    scenario = paper_figure(options.number, options.seed)
    result, stem = _run(scenario, scenario.studies[0]), f"figure_{options.number}"
    say(result.study.note)
    made = figure_files(result, stem)
    made |= {
        f"{stem}.csv": csv_bytes(study_table(result), options.decimal_comma),
        f"{stem}.json": scenario_bytes(scenario),
    }
    write({(options.out or Path()) / name: data for name, data in made.items()}, options)
    return 0 if result.complete else 130
