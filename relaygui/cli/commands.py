"""What each command does."""

import contextlib
import json
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from relaygui.cli import plotting
from relaygui.cli.inputs import scenario_of
from relaygui.cli.output import as_json, as_text
from relaygui.cli.studying import StudyRunner, chosen_studies, results_to_resume
from relaygui.cli.terminal import ProgressBar, say, show
from relaygui.cli.writing import Destination, is_repeat
from relaygui.figures.sizes import FORMATS
from relaygui.files.disk import naming
from relaygui.files.draw_tables import draw_mat_bytes
from relaygui.files.export import RESULT_FILES, SCENARIO_FILE, export_files, mat_bytes, study_file_names, study_files
from relaygui.files.opening import look_into
from relaygui.files.roles.assembly import Imported
from relaygui.files.roles.choices import advice
from relaygui.files.scenario_file import scenario_files
from relaygui.files.stored_draws import MissingDrawsError
from relaygui.files.study_tables import study_table
from relaygui.files.tables import csv_bytes
from relaygui.model.radio.network import members
from relaygui.model.scenario.paper_figures import paper_figure
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.solving.remarks import remarks
from relaygui.model.solving.solve import solve_scenario
from relaygui.model.solving.suggestions import suggestions
from relaygui.model.studies.saved_results import with_results
from relaygui.ui.shell.requirements import why_qt_cannot_start


def window(options: Namespace) -> int:
    if options.scenario and sys.stderr:
        # With a terminal, a file that cannot be read at all is reported there.
        with contextlib.suppress(MissingDrawsError):
            look_into(options.scenario)
    if reason := why_qt_cannot_start():
        say(reason)
        return 1
    from relaygui.ui.shell.app import run

    return run(options.scenario)


def inspect(options: Namespace) -> int:
    with ProgressBar("Reading", delay_s=2) as progress:
        found = look_into(options.file, options.encoding, progress=progress)
        names = ", ".join(path.name for path in options.file)
        if isinstance(found, Imported):
            scenario = found.scenario()
            counts = [f"{len(members(scenario, role)):,} {role}s" for role in ("relay", "eavesdropper")]
            draws = scenario.at("channels.draws")
            text = f"scenario with {', '.join(counts)}" + (f", {len(draws):,} draws" if draws else "")
            sentences = []
        else:
            with found, naming("open", options.file[0]):
                text, sentences = f"{found.format}\n{found.listing()}".rstrip(), advice(found, progress)
    show(f"{names}: {text}")
    for sentence in sentences:
        say(sentence)
    return 0


def _destination(
    options: Namespace, names: Iterable[str], scenario: Scenario, studies: Iterable[Study] = ()
) -> Destination:
    """Claim --mat, and the files `names` and the scenario's in --out."""
    destination = Destination(options)
    if options.out:
        paths = [options.out / name for name in (*names, SCENARIO_FILE)]
        destination.claim(paths, is_repeat(paths[-1], scenario, studies))
    if options.mat:
        destination.claim([options.mat])
    return destination


def solve(options: Namespace) -> int:
    scenario, files = scenario_of(options), {}
    destination = _destination(options, RESULT_FILES, scenario)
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
    destination.write(files)
    for remark in remarks(result):
        say(remark.text)
    show(json.dumps(as_json(result), allow_nan=False) if options.json else as_text(result))
    if not options.json:
        with ProgressBar("Suggestions", delay_s=2) as progress:
            found = list(suggestions(result, progress))
        for remark in found:
            say(remark.text)
    return 0


def study(options: Namespace) -> int:
    scenario, results = scenario_of(options), []
    studies = chosen_studies(scenario, options)
    if options.mat and not (len(studies) == 1 and studies[0].monte_carlo and scenario.at("channels.draws")):
        raise SceneError("--mat saves each draw's rate and weights, so it needs one study over a file's draws.")
    if not set(studies) <= set(scenario.studies):
        scenario = scenario.changed(studies=studies)
    destination = _destination(options, study_file_names(scenario, studies), scenario, studies)
    earlier = results_to_resume(scenario, studies) if options.resume else {}
    with StudyRunner(options.workers, options.dask) as run:
        for one in studies:
            results.append(run(scenario, one, earlier.get(one)))
            if not results[-1].complete:
                break
    files = {}
    if options.out:
        made = study_files(results, options.decimal_comma)
        made |= scenario_files(with_results(scenario, results), SCENARIO_FILE, options.out.absolute())
        files = {options.out / name: data for name, data in made.items()}
    else:
        tables = (csv_bytes(study_table(result), options.decimal_comma).decode("utf-8-sig") for result in results)
        show("\n".join(tables).replace("\r\n", "\n").rstrip("\n"))
    if options.mat:
        files[options.mat] = draw_mat_bytes(results[0])
    destination.write(files)
    return run.exit_code


def plot(options: Namespace) -> int:
    with StudyRunner(options.workers) as run:
        code = plotting.plot(scenario_of(options), options, run)
    return run.exit_code or code


def figure(options: Namespace) -> int:
    scenario, stem = paper_figure(options.number, options.seed), f"figure_{options.number}"
    destination, folder = Destination(options), options.out or Path()
    paths = [folder / f"{stem}.{kind}" for kind in (*FORMATS, "csv", "json")]
    destination.claim(paths, is_repeat(paths[-1], scenario, scenario.studies[:1]))
    with StudyRunner(options.workers) as run:
        result = run(scenario, scenario.studies[0])
    made = plotting.figure_files(result, stem, options)
    made[f"{stem}.csv"] = csv_bytes(study_table(result), options.decimal_comma)
    made |= scenario_files(with_results(scenario, [result]), f"{stem}.json")
    destination.write({folder / name: data for name, data in made.items()})
    return run.exit_code
