"""What each command does."""

import contextlib
import json
from argparse import Namespace
from pathlib import Path

from relaygui.cli import plotting
from relaygui.cli.inputs import scenario_of
from relaygui.cli.output import as_json, as_text
from relaygui.cli.terminal import ProgressBar, say, show, write
from relaygui.files.disk import naming
from relaygui.files.export import export_files, mat_bytes, study_files
from relaygui.files.opening import look_into
from relaygui.files.reading.assembly import Imported
from relaygui.files.reading.proposal import propose
from relaygui.files.reading.uses import as_flags
from relaygui.files.scenario_file import scenario_bytes
from relaygui.files.stored_draws import MissingDrawsError
from relaygui.files.study_tables import study_table
from relaygui.files.tables import csv_bytes
from relaygui.model.analysis.curves import compared_methods
from relaygui.model.analysis.remarks import remarks
from relaygui.model.analysis.result import solve_scenario
from relaygui.model.analysis.study_run import StudyResult, run_study
from relaygui.model.analysis.suggestions import suggestions
from relaygui.model.radio.network import members
from relaygui.model.scenario.paper import paper_figure
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.ui.shell.requirements import why_qt_cannot_start


def window(options: Namespace) -> int:
    if options.scenario:
        # A file that cannot be read at all is reported here. The window asks about roles and about moved draws.
        with contextlib.suppress(MissingDrawsError):
            look_into(options.scenario)
    if reason := why_qt_cannot_start(needs_display=True):
        say(reason)
        return 1
    from relaygui.ui.shell.app import run

    return run(options.scenario)


def inspect(options: Namespace) -> int:
    with ProgressBar("Reading", delay_s=2) as progress:
        found = look_into(options.file, options.encoding, progress=progress)
    if isinstance(found, Imported):
        scenario = found.scenario()
        counts = [f"{len(members(scenario, role)):,} {role}s" for role in ("relay", "eavesdropper")]
        draws = scenario.at("channels.draws")
        show(f"{options.file.name}: scenario with {', '.join(counts)}" + (f", {len(draws):,} draws" if draws else ""))
        return 0
    with found, naming("open", options.file):
        show(f"{options.file.name}: {found.format}\n{found.listing()}".rstrip())
        proposal = propose(found)
    for sentence in found.notes + found.passed_over + proposal.notes:
        say(sentence)
    for question in proposal.questions:
        say(f"Unclear: {question}.")
    if proposal.uses:
        say(f"{'A guess' if proposal.questions else 'Proposed'}: {as_flags(proposal.uses)}")
    return 0


def solve(options: Namespace) -> int:
    scenario, files = scenario_of(options), {}
    if (draws := scenario.at("channels.draws")) and options.draw is None:
        number = scenario.at("channels.draw")
        say(f"This is draw {number:,} of {len(draws):,}. --draw N picks another, and `relaygui study` runs them all.")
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
    if not options.json:
        with ProgressBar("Suggestions", delay_s=2) as progress:
            found = list(suggestions(result, progress))
        for remark in found:
            say(remark.text)
    return 0


def _studies(scenario: Scenario, options: Namespace) -> list[Study]:
    plan = {key: value for key in ("draws", "seed", "fading") if (value := getattr(options, key)) is not None}
    if draws := scenario.at("channels.draws"):
        if options.draw is not None:
            if not (options.sweep or scenario.studies):
                raise SceneError("--draw leaves one draw, which has no statistics. Add --sweep, or leave --draw out.")
        elif plan.get("draws", 0) > len(draws):
            raise SceneError(f"--draws asks for {plan['draws']:,} draws, but the file has {len(draws):,}.")
        elif options.sweep or not scenario.studies:
            plan.setdefault("draws", len(draws))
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
    scenario, results = scenario_of(options), []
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


def plot(options: Namespace) -> int:
    return plotting.plot(scenario_of(options), options, _run)


def figure(options: Namespace) -> int:
    scenario = paper_figure(options.number, options.seed)
    result, stem = _run(scenario, scenario.studies[0]), f"figure_{options.number}"
    made = plotting.figure_files(result, stem, options)
    made |= {
        f"{stem}.csv": csv_bytes(study_table(result), options.decimal_comma),
        f"{stem}.json": scenario_bytes(scenario),
    }
    write({(options.out or Path()) / name: data for name, data in made.items()}, options)
    return 0 if result.complete else 130
