"""`df-tolerant` in placed scenes, and as the choice of the automatic method."""

import pytest

from relaygui.api import judge, load_example, load_scenario, solve_scenario
from relaygui.model.radio.methods import candidates
from relaygui.model.scenario import edits
from tests.truth import DATA

ZONE = {"x": 22, "y": -9, "radius_m": 1}


def solved(scenario, method):
    return solve_scenario(scenario.with_value("design.method", method))


def test_the_first_scene_withstands_phase_errors(scene):
    result = solved(scene.changed(imperfections={"phase_error_deg": 10}), "auto")
    assert (result.method.name, result.left_out) == ("df-tolerant", ())
    assert result.solution.rate == pytest.approx(9.93, abs=0.05)


@pytest.mark.long
def test_it_beats_the_other_designs_under_rician_fading():
    scenario = load_scenario(DATA / "faults" / "rician-promise.json")
    best = solved(scenario, "auto")
    assert best.method.name == "df-tolerant"
    assert best.solution.rate > 0.1 + max(solved(scenario, name).solution.rate for name in ("df-outage", "df-noise"))


@pytest.mark.long
@pytest.mark.parametrize(
    "changes",
    [
        {"imperfections": {"phase_error_deg": 0.1}},
        {"imperfections": {"phase_error_deg": 5}, "propagation": {"direct_links": True}},
        {"imperfections": {"unknown_fading": True}, "propagation": {"fading": "rayleigh"}},
        {"imperfections": {"phase_error_deg": 3}, "guard_zone": ZONE},
        {"propagation": {"fading": "rician", "rician_k_db": 25}, "guard_zone": ZONE},
        {"propagation": {"shadowing_db": 6}, "guard_zone": ZONE},
    ],
)
def test_the_methods_that_auto_skips_would_not_win(scene, changes):
    scenario = scene.changed(**changes)
    best = solved(scenario, "auto").solution.end_to_end_rate
    for name in ("df-noise", "df-optimal", "df-noise-null", "df-null-space"):
        assert best > solved(scenario, name).solution.end_to_end_rate - 0.05


def test_auto_keeps_only_the_rivals_whose_model_is_near_the_truth(scene):
    def tried(scenario):
        return [method.name for method in candidates(scenario.with_value("design.method", "auto"))]

    assert tried(load_example("office")) == ["df-covered", "df-tolerant"]
    assert tried(scene.changed(guard_zone=ZONE, propagation={"fading": "rayleigh"})) == ["df-tolerant", "df-outage"]
    assert tried(scene.changed(guard_zone=ZONE, imperfections={"phase_error_deg": 0.1})) == ["df-tolerant", "df-noise"]


@pytest.mark.long
def test_a_tolerant_draft_knows_the_weak_spots_of_the_room():
    scenario = load_scenario(DATA / "faults" / "room-draft.json").with_value("design.method", "df-tolerant")
    full = solve_scenario(scenario)
    assert full.solution.end_to_end_rate > 2.8
    for node, step in (("D", (0.4, 0.3)), ("R1", (-0.5, 0.4)), ("S", (0.5, -0.6))):
        dragged = edits.shift(scenario, {node}, *step)
        draft = solve_scenario(dragged, draft=True, previous=full)
        assert draft.solution.end_to_end_rate == pytest.approx(
            solve_scenario(dragged).solution.end_to_end_rate, abs=0.3
        )


@pytest.mark.long
@pytest.mark.parametrize("shift", [(0.4, 0.3), (-0.3, 0.2)])
def test_a_covered_draft_in_the_room_claims_little_more_than_its_weights_keep(shift):
    scenario = load_scenario(DATA / "faults" / "room-draft.json").with_value("design.method", "df-covered")
    full = solve_scenario(scenario)
    dragged = edits.shift(scenario, {"D"}, *shift)
    draft = solve_scenario(dragged, draft=True, previous=full).solution
    sent = {name: getattr(draft, name) for name in ("active", "source_power", "cover_weights")}
    kept = judge(dragged, draft.weights, draft.noise_weights, **sent).solution.end_to_end_rate
    assert draft.end_to_end_rate == pytest.approx(kept, abs=0.3)
    assert kept > full.solution.end_to_end_rate / 2


@pytest.mark.long
def test_a_draft_faces_every_antenna_in_a_zone(scene):
    scenario = scene.changed(guard_zone=ZONE, area_listener={"antennas": 2}, imperfections={"phase_error_deg": 5})
    full = solved(scenario, "auto")
    draft = solve_scenario(full.scenario, draft=True, previous=full)
    assert draft.solution.rate == pytest.approx(full.solution.rate, abs=0.3)
