"""The files of an export, as bytes by name, ready for `write_files`."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from relaygui.files import result_tables as tables
from relaygui.files.draw_tables import draw_files
from relaygui.files.matlab import mat_file
from relaygui.files.scenario_file import scenario_bytes, scenario_files, with_one_draw
from relaygui.files.stored_draws import needs_new_file
from relaygui.files.stored_results import too_large_inside, weights_too_large_inside
from relaygui.files.study_tables import cdf_table, study_table
from relaygui.files.tables import csv_bytes
from relaygui.files.vocabulary import ANTENNAS, EXPORTED_SCENARIO
from relaygui.model.maps.layers import MapImage
from relaygui.model.maps.pattern import beam_pattern
from relaygui.model.radio.network import members
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.study import Study
from relaygui.model.solving.curves import RateCurve, compared_methods, rate_curve
from relaygui.model.solving.result import Result
from relaygui.model.studies.running import StudyResult
from solvers import Progress, unwatched


def file_stem(name: str) -> str:
    """A user's name for something, made safe as part of a file name on every system."""
    return re.sub(r"[^a-z0-9]+", "_", name.lower())[:40].strip("_")


SCENARIO_FILE = "scenario.json"
RESULT_FILES = ("summary.csv", "relays.csv", "receivers.csv", "beam_pattern.csv", "rate_curve.csv")


def _study_stem(scenario: Scenario, study: Study, place: int) -> str:
    number = scenario.studies.index(study) + 1 if study in scenario.studies else place
    return f"study_{number}_{file_stem(study.name)}".rstrip("_")


def study_file_names(scenario: Scenario, studies: Iterable[Study]) -> list[str]:
    """The names that `study_files` may give, known before the studies have run."""
    names = []
    for place, study in enumerate(studies, 1):
        endings = [".csv", "_cdf.csv"] if study.monte_carlo else [".csv"]
        if study.monte_carlo and scenario.at("channels.draws"):
            endings += ["_draws.csv", "_draws.mat"]
        names += [_study_stem(scenario, study, place) + ending for ending in endings]
    return names


def study_files(results: Iterable[StudyResult], decimal_comma: bool = False) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    for place, result in enumerate(results, 1):
        stem = _study_stem(result.scenario, result.study, place)
        found[f"{stem}.csv"] = csv_bytes(study_table(result), decimal_comma)
        if result.study.monte_carlo:
            found[f"{stem}_cdf.csv"] = csv_bytes(cdf_table(result), decimal_comma)
        found |= draw_files(result, stem, decimal_comma)
    return found


def export_files(
    result: Result,
    progress: Progress = unwatched,
    *,
    curves: Sequence[RateCurve] | None = None,
    image: MapImage | None = None,
    studies: Iterable[StudyResult] = (),
    decimal_comma: bool = False,
) -> dict[str, bytes]:
    """The export folder. The rate curves are computed unless finished ones are given."""
    scenario = result.scenario
    if curves is None:
        curves = [list(rate_curve(scenario, name, progress, result))[-1] for name in compared_methods(scenario)]
    made = (
        tables.summary_table(result),
        tables.relay_table(result),
        tables.receiver_table(result),
        tables.pattern_table(beam_pattern(result) if scenario.placed else None),
        tables.curve_table(curves),
    )
    found = dict(zip(RESULT_FILES, made, strict=True))
    if result.sent.scheme.covers:
        found["cover_links.csv"] = tables.cover_link_table(result)
    if image:
        found[f"map_{image.layer}.csv"] = tables.map_table(image, result)
    files = {name: csv_bytes(table, decimal_comma) for name, table in found.items()}
    return files | study_files(studies, decimal_comma) | scenario_files(scenario, SCENARIO_FILE)


def _scenario_text(scenario: Scenario) -> str:
    """The scenario without whatever would need a new file beside it. It still reproduces the result."""
    if needs_new_file(scenario.at("channels.draws")):
        scenario = with_one_draw(scenario)
    if weights_too_large_inside(scenario.imported_weights):
        scenario = scenario.changed(imported_weights=())
    if too_large_inside(scenario.results):
        scenario = scenario.changed(results=())
    return scenario_bytes(scenario).decode()


def mat_bytes(result: Result) -> bytes:
    """Channels, weights and the summary as MATLAB variables. It is also a valid channel table."""
    channels = result.channels
    variables: dict[str, Any] = {name: next(iter(column)) for name, column in tables.summary_table(result).items()}
    variables |= {
        "h": channels.h,
        "z": channels.z,
        ANTENNAS: channels.antennas and np.array(channels.antennas, float),
        "g": channels.g,
        "w": result.solution.weights,
        "noise_weights": result.solution.noise_weights,
        "direct_h": channels.direct_h,
        "direct_z": channels.direct_z,
        "relay_links": channels.relay_links,
        "destination_z": channels.destination_z,
        "cover_weights": result.solution.cover_weights if result.solution.cover_weights.size else None,
        "active": result.solution.active if result.method.covers else None,
        "max_power_w": result.limits.per_relay,
        "names": np.array([relay.name for relay in members(result.scenario, "relay")], dtype=object),
        EXPORTED_SCENARIO: _scenario_text(result.scenario),
    }
    if worst := result.worst_point_gains():
        variables |= {"worst_point_z": worst[0], "worst_point_direct_z": worst[1]}
    return mat_file(variables)
