"""The public Python interface to scenarios. These names keep working in every later release. See docs/api.md."""

import logging
from pathlib import Path

from relaygui.figures.plots import plot
from relaygui.files.disk import FileError, write_files
from relaygui.files.draws_file import write_draws
from relaygui.files.examples import load_example
from relaygui.files.export import export_files
from relaygui.files.mounts import read_mounts
from relaygui.files.opening import import_file, inspect_file, read_file
from relaygui.files.roles.assembly import Imported
from relaygui.files.scenario_file import load_scenario, save_scenario
from relaygui.model.arranging.arrangement import Arrangement, arrange_relays, fewest_relays, mean_rate
from relaygui.model.arranging.rating import MeanRate
from relaygui.model.maps.layers import Grid, compute_map
from relaygui.model.scenario.paper_figures import paper_figure
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.solving.judge import judge
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import solve_scenario
from relaygui.model.solving.what_if import what_if
from relaygui.model.studies.running import run_study
from relaygui.model.studies.saved_results import saved_results, with_results
from relaygui.model.studies.scores import Score
from relaygui.model.studies.scoring import score
from relaygui.model.workers.plugins import load_plugin
from relaygui.model.workers.pool import Pool

__all__ = [
    "Arrangement",
    "FileError",
    "Grid",
    "Imported",
    "MeanRate",
    "Pool",
    "Result",
    "Scenario",
    "SceneError",
    "Score",
    "Study",
    "arrange_relays",
    "compute_map",
    "export",
    "fewest_relays",
    "import_file",
    "inspect_file",
    "judge",
    "load_example",
    "load_plugin",
    "load_scenario",
    "mean_rate",
    "paper_figure",
    "plot",
    "read_file",
    "read_mounts",
    "report",
    "run_study",
    "save_scenario",
    "saved_results",
    "score",
    "solve_scenario",
    "what_if",
    "with_results",
    "write_draws",
]


def export(result: Result, folder: str | Path, *, decimal_comma: bool = False) -> None:
    """Write a result as a folder of CSV files, replacing files of the same names."""
    files = export_files(result, decimal_comma=decimal_comma)
    write_files({Path(folder) / name: data for name, data in files.items()})


def report(source: Scenario | Result, path: str | Path) -> None:
    """Write a PDF for someone who does not know the app, replacing a file of that name. A scenario is solved first."""
    from relaygui.figures.printing.report import make_report

    made = make_report(source)
    write_files({Path(path): made.data})
    for note in made.notes:
        logging.getLogger("relaygui").warning(note)
