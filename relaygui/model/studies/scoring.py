"""Scoring weights that were designed elsewhere, as a study with that one curve."""

from collections import deque

from numpy.typing import ArrayLike

from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.imported_weights import ImportedWeights, draws_of
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Study
from relaygui.model.studies.imported_curves import with_weights
from relaygui.model.studies.results import StudyResult
from relaygui.model.studies.running import run_study
from relaygui.model.studies.scores import Score, score_of
from solvers import Progress, checked_array, unwatched


def score(
    scenario: Scenario,
    weights: ArrayLike,
    noise_weights: ArrayLike | None = None,
    *,
    relaying: str | None = None,
    source_power: ArrayLike | None = None,
    progress: Progress = unwatched,
) -> Score:
    """Rate your own weights for each draw of imported channels, such as those of a file from `write_draws`.

    Weights over the limits are scaled into them.

    Args:
        weights: complex, (draws, relays), in square roots of watts. The destination receives `sum(h * weights)`.
        noise_weights: the artificial noise, (draws, relays, streams).
        relaying: "DF" or "AF"; by default the scenario's.
        source_power: the watts that the design chose for the source in each draw.
    """
    if not isinstance(scenario.channels, ChannelTable):
        raise SceneError("Scoring needs the channels that the weights are for: import_file(DRAWS).scenario() has them.")
    w = checked_array("weights", weights, complex)
    if w.ndim != 2:
        raise SceneError(f"weights must have the shape (draws, relays), not {w.shape}.")
    noise = None if noise_weights is None else checked_array("noise_weights", noise_weights, complex)
    power = None if source_power is None else checked_array("source_power", source_power, float)
    imported = ImportedWeights.of("w", draws_of(scenario.channels), w, noise, power)
    scenario = with_weights(scenario.changed(studies=(), imported_weights=()), imported, relaying)
    (result,) = deque(run_study(scenario, without_rivals(scenario.studies[-1]), progress), 1)
    return first_score(result)


def without_rivals(study: Study) -> Study:
    """A study from `with_weights`, with only the curve of its weights."""
    return study.changed(curves=study.curves[:1])


def first_score(result: StudyResult) -> Score:
    """The score of the first curve, or a SceneError that says why it has none."""
    if found := score_of(result.points[0]):
        return found
    raise SceneError(result.points[0].problem or "")
