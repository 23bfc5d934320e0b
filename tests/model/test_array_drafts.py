"""Drafts against antenna arrays are rated on the scenario, and claim no bound that only their own problem has."""

import pytest

from relaygui.model.scenario import edits
from relaygui.model.solving.batches import is_batched
from relaygui.model.solving.judge import judge
from relaygui.model.solving.solve import solve_scenario


def test_a_draft_against_two_arrays_has_a_true_rate(scene):
    scenario, _ = edits.place(edits.arrange(scene, "ring", 10, 2, (0, 0)), "eavesdropper", (25, 15))
    scenario = edits.change_nodes(scenario, {node.id: {"antennas": 4} for node in scenario.having("eavesdropper")})
    scenario = scenario.with_value("design.method", "auto")
    draft, full = (solve_scenario(scenario, draft=draft).solution for draft in (True, False))
    assert draft.rate == pytest.approx(judge(scenario, draft.weights, draft.noise_weights).solution.rate)
    assert full.rate - 1 < draft.rate <= full.rate + 1e-6
    assert draft.upper_bound is None


def test_af_against_one_array_has_a_close_draft_and_still_solves_in_batches(scene):
    single = edits.arrange(scene, "ring", 10, 2, (0, 0)).with_value("design.method", "af-optimal")
    scenario = edits.change_nodes(single, {"E": {"antennas": 4}})
    draft, full = (solve_scenario(scenario, draft=draft) for draft in (True, False))
    assert draft.draft and draft.solution.upper_bound is None
    assert draft.solution.rate == pytest.approx(judge(scenario, draft.solution.weights).solution.rate)
    assert full.solution.rate - 0.2 < draft.solution.rate < full.solution.rate
    assert is_batched(scenario)
    assert not solve_scenario(single, draft=True).draft


@pytest.mark.long
def test_a_draft_with_an_array_errors_and_an_area_is_near_the_rate_of_its_weights(scene):
    area = {"corners": [[18, -13], [26, -13], [26, -5], [18, -5]]}
    scenario = edits.change_nodes(edits.arrange(scene, "ring", 10, 2, (0, 0)), {"E": {"antennas": 4}})
    scenario = scenario.changed(areas=[area], imperfections={"phase_error_deg": 10}).with_value("design.method", "auto")
    full = solve_scenario(scenario)
    moved = edits.shift(scenario, {"E"}, 1, 0)
    draft = solve_scenario(moved, draft=True, previous=full).solution
    assert draft.rate == pytest.approx(judge(moved, draft.weights, draft.noise_weights).solution.rate, abs=0.15)
    assert draft.rate > full.solution.rate - 1
