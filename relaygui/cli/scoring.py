"""The commands `draws` and `score`: channels out to a program of the user's own, and its weights back in."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from relaygui.cli.inputs import scenario_of
from relaygui.cli.studying import StudyRunner
from relaygui.cli.terminal import ProgressBar, say, show
from relaygui.cli.writing import Destination, is_repeat
from relaygui.files.draws_file import DrawsWanted, draws_format, draws_writer
from relaygui.files.export import SCENARIO_FILE, study_file_names, study_files
from relaygui.files.scenario_file import scenario_files
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.studies.results import StudyResult
from relaygui.model.studies.saved_results import with_results
from relaygui.model.studies.scores import Score
from relaygui.model.studies.scoring import required_score, score_alone
from relaygui.model.workers.pool import Pool
from solvers import METHODS


def add_draws_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--draws", type=int, metavar="N", help="how many; by default all of a file's, or else 1000")
    add("--fading", metavar="F", help="rayleigh, rician or random-phase; by default the scenario's")
    add("--seed", type=int, default=0, metavar="S", help="the same seed gives the draws of a study with that seed")
    add("--out", type=Path, required=True, metavar="FILE", help="the file to write, which ends in .mat or .npz")
    add("--force", action="store_true", help="replace an existing file without asking")
    parser.set_defaults(run=draws)


def add_score_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--conjugate-weights", action="store_true", help="score the conjugates of the weights")
    parser.add_argument("--json", action="store_true", help="print the score as one JSON object")
    parser.set_defaults(run=score)


def draws(options: Namespace) -> int:
    kind, destination = draws_format(options.out), Destination(options)
    if options.draw is not None:
        raise SceneError("--draw picks one draw to solve. To write the first N, give --draws N.")
    scenario = scenario_of(options)
    destination.claim([options.out])
    method = scenario.design.method if "design.method" in options else None
    wanted = DrawsWanted(options.draws, options.fading, options.seed, method)
    with Pool(options.workers or None) as pool, ProgressBar("Drawing", delay_s=2) as progress:
        write, notes = draws_writer(scenario, kind, wanted, progress, 0 if options.workers == 0 else pool)
    destination.write({options.out: write})
    say(" ".join(notes))
    return 0


def score(options: Namespace) -> int:
    if options.draw is not None:
        raise SceneError("--draw picks one draw to solve, and score rates them all. --use can take a range of draws.")
    scenario = scenario_of(options)
    plain = (one for one in reversed(scenario.studies) if not one.parameters)
    if (study := next((one for one in plain if one.curves[0].weights is not None), None)) is None:
        raise SceneError("This scenario holds no weights. Give the file of draws and the file of weights.")
    if options.out:
        result, code = _with_rivals(scenario, study, options)
        if code:
            return code
        found = required_score(result.points[0])
    else:
        with ProgressBar("Scoring", delay_s=2) as progress:
            found = score_alone(scenario, study, progress)
    for line in found.warnings():
        say(line)
    method = study.curves[0].method
    show(json.dumps(_as_json(found, method), allow_nan=False) if options.json else _as_text(found, method))
    return 0


def _with_rivals(scenario: Scenario, study: Study, options: Namespace) -> tuple[StudyResult, int]:
    """Run the whole study and write its files. The number is the exit code."""
    destination = Destination(options)
    paths = [options.out / name for name in (*study_file_names(scenario, [study]), SCENARIO_FILE)]
    destination.claim(paths, is_repeat(paths[-1], scenario, [study]))
    with StudyRunner(options.workers) as run:
        result = run(scenario, study)
    files = study_files([result], options.decimal_comma)
    files |= scenario_files(with_results(scenario, [result]), SCENARIO_FILE, options.out.absolute())
    destination.write({options.out / name: data for name, data in files.items()})
    return result, run.exit_code


def _as_json(found: Score, method: str) -> dict[str, Any]:
    keys = ["mean_rate", "mean_bound", "mean_gap", "over_limit", "draws", "bounded_draws", "worst_draws"]
    keys += ["furthest_draws", "over_limit_draws", "conjugated_rate"]
    mean, margin = found.mean_rate, found.margin
    return {key: getattr(found, key) for key in keys} | {
        "interval": None if margin is None else [mean - margin, mean + margin],
        "relaying": METHODS[method].relaying,
        "bound_method": method,
        "warnings": found.warnings(),
        "cdf": found.cdf.tolist(),
    }


def _as_text(found: Score, method: str) -> str:
    interval = "" if found.margin is None else f" ± {found.margin:.3f}"
    levels = ", ".join(
        f"{share:.0%} up to {found.cdf[found.cdf[:, 1] >= share][0, 0]:.3f}" for share in (0.01, 0.1, 0.5, 0.9)
    )
    return "\n".join(
        [
            f"{found.name} as {METHODS[method].relaying}: mean secrecy rate {found.mean_rate:.3f}{interval} bit/symbol "
            + ("in one draw." if found.margin is None else f"(95% confidence) over {found.draws:,} draws."),
            f"Share of the draws: {levels} bit/symbol.",
            *found.details(),
            f"Over the power limits: {found.over_limit:,} of {found.draws:,} draws.",
        ]
    )
