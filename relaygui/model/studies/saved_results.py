"""From a study's results to the records that are saved with a scenario, and back, exactly."""

from collections.abc import Iterable
from typing import Any

from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.saved import Packed, SavedPoint, SavedResult
from relaygui.model.studies.monte_carlo import Draws, file_draws
from relaygui.model.studies.results import Point, StudyResult
from relaygui.model.studies.sweeps import Series

IDLE_KEYS = (
    "description",
    "studies",
    "results",
    "floor_plan",
    "mounts",
    "relay_regions",
    "figures",
    "what_if",
    "imported_weights",
)
"""The parts of a scenario on which no number depends."""
_PLAIN = [name for name in SavedPoint.model_fields if name not in (*Series._fields, "cdf", "each")]


def _settings(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(mode="json", exclude=set(IDLE_KEYS))


def to_saved(result: StudyResult) -> SavedResult:
    def saved(point: Point) -> SavedPoint:
        values = point.series._asdict() | {name: getattr(point, name) for name in _PLAIN}
        if point.cdf is not None:
            values["cdf"] = Packed.of(point.cdf)
        if point.each:
            values["each"] = {name: Packed.of(array) for name, array in point.each.arrays().items()}
        return SavedPoint.model_construct(**values)

    return SavedResult.model_construct(
        study=result.study,
        settings=_settings(result.scenario),
        complete=result.complete,
        pin=result.pin,
        points=tuple(map(saved, result.points)),
    )


def from_saved(saved: SavedResult, scenario: Scenario) -> StudyResult:
    """`scenario` is the one that it was saved with. Raises SceneError if its settings are damaged."""

    def point(record: SavedPoint) -> Point:
        arrays: dict[str, Any] = {name: packed.array() for name, packed in (record.each or {}).items()}
        return Point(
            Series(record.method, record.limits, record.non_outage, record.weights),
            cdf=record.cdf.array() if record.cdf else None,
            each=Draws(**arrays) if arrays else None,
            **{name: getattr(record, name) for name in _PLAIN},
        )

    values = saved.settings | {key: value for key, value in vars(scenario).items() if key in IDLE_KEYS}
    table = values.get("channels")
    if isinstance(table, dict) and isinstance(table.get("draws"), dict):
        # A file's draws are saved once, with the scenario. If they have been replaced, only the one on show is left.
        held = file_draws(scenario)
        same = held is not None and held.digest == table["draws"].get("digest")
        values["channels"] = table | ({"draws": held} if same else {"draws": None, "draw": 1})
    then = Scenario.checked(values | {"results": ()})
    return StudyResult(then, saved.study, tuple(map(point, saved.points)), saved.complete, saved.pin)


def saved_results(scenario: Scenario) -> list[StudyResult]:
    """The results that were saved with `scenario`, pins included. `is_for` tells which are still current."""
    return [from_saved(saved, scenario) for saved in scenario.results]


def with_results(scenario: Scenario, results: Iterable[StudyResult]) -> Scenario:
    """`scenario` with `results` in place of any earlier ones of their studies."""
    results = list(results)
    renewed = {(result.study, result.pin) for result in results}
    results += [result for result in saved_results(scenario) if (result.study, result.pin) not in renewed]
    return scenario.changed(results=[to_saved(result) for result in results])
