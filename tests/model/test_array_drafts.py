"""Drafts against antenna arrays are rated on the scenario, and claim no bound that only their own problem has."""

import pytest

from relaygui.model.scenario import edits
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
