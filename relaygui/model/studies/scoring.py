"""Scoring weights that were designed elsewhere."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from relaygui.model.radio.methods import require_solvable
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.imported_weights import ImportedWeights, draws_of
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.studies.imported_curves import sampler_for, with_weights
from relaygui.model.studies.monte_carlo import Draws, draw_count, randomised
from relaygui.model.studies.results import Point, summarised
from relaygui.model.studies.scores import Score, score_of
from relaygui.model.studies.sweeps import cells_of, pose
from solvers import Progress, checked_array, chunk_rows, portion, unwatched


def score(
    scenario: Scenario,
    weights: ArrayLike,
    noise_weights: ArrayLike | None = None,
    *,
    relaying: str | None = None,
    progress: Progress = unwatched,
    **more: ArrayLike | None,
) -> Score:
    """Rate your own weights for each draw of imported channels, such as those of a file from `write_draws`.

    Weights over the limits are scaled into them.

    Args:
        weights: complex, (draws, relays), in square roots of watts. The destination receives `sum(h * weights)`.
        noise_weights: the artificial noise, (draws, relays, streams).
        relaying: "DF" or "AF"; by default the scenario's.
        **more: `active`, `source_power`, `cover_weights` and `destination_power` as for `judge`, for each draw.
    """
    if not isinstance(scenario.channels, ChannelTable):
        raise SceneError("Scoring needs the channels that the weights are for: import_file(DRAWS).scenario() has them.")
    w = checked_array("weights", weights, complex)
    if w.ndim != 2:
        raise SceneError(f"weights must have the shape (draws, relays), not {w.shape}.")
    arrays = {"weights": w}
    for name, values in ({"noise_weights": noise_weights} | more).items():
        if values is not None:
            numbers = np.asarray(values, float) if name == "active" else values
            arrays[name] = checked_array(name, numbers, complex if name.endswith("weights") else float)
    imported = ImportedWeights.of("w", draws_of(scenario.channels), arrays)
    scenario = with_weights(scenario.changed(studies=(), imported_weights=()), imported, relaying)
    return score_alone(scenario, scenario.studies[-1], progress)


def score_alone(scenario: Scenario, study: Study, progress: Progress) -> Score:
    """The score of the first curve of a study from `with_weights`, with no rivals and no results along the way."""
    cell, count = cells_of(study)[0], draw_count(scenario, study)
    scenario, limits, study = pose(randomised(scenario, study), study, cell)
    require_solvable(scenario)
    sampler, parts = sampler_for(scenario, limits, study, cell.series, progress), []
    size = chunk_rows(len(scenario.at("channels.z")) * len(scenario.at("channels.h")))
    for start in range(0, count, size):
        draws = range(start, min(start + size, count))
        found = sampler.solve(draws, portion(progress, start, count, len(draws)))
        parts.append(replace(found, weights=None, noise_weights=None))
    each = Draws.joined(parts)
    return required_score(summarised(Point(cell.series, None, None, each=each), each, 0))


def required_score(point: Point) -> Score:
    """The score of `point`, or a SceneError that says why it has none."""
    if found := score_of(point):
        return found
    raise SceneError(point.problem or "")
