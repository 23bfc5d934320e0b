"""Relays that cannot decode can still send noise."""

from pathlib import Path

from relaygui.api import load_scenario, solve_scenario


def test_df_covered_beats_relay_selection_without_direct_links():
    scenario = load_scenario(Path(__file__).parents[1] / "data" / "faults" / "idle-relays.json")
    found = solve_scenario(scenario.with_value("design.method", "df-covered")).solution
    assert found.end_to_end_rate > 8.71 > solve_scenario(scenario).solution.end_to_end_rate + 0.5
    assert found.powers[~found.active].any() and not found.cover_powers.any()
