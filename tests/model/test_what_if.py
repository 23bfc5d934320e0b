import numpy as np
import pytest

from relaygui.api import (
    Scenario,
    SceneError,
    judge,
    load_example,
    load_scenario,
    save_scenario,
    solve_scenario,
    what_if,
)
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.solving.what_if import blank_rows, fill_in, with_kept, with_redesign
from solvers import unwatched
from tests import oracle


def kept_rows(scenario):
    result = solve_scenario(scenario)
    return {row.key: with_kept(result, row) for row in blank_rows(scenario)}


def one_row(scenario, key):
    result = solve_scenario(scenario)
    (row,) = (row for row in blank_rows(scenario) if row.key == key)
    return with_redesign(result, with_kept(result, row))


def test_the_first_scene_has_the_published_figures(scene):
    found = what_if(scene)
    rows = {row.key: row for row in found.rows}
    assert list(rows) == ["moves", "antennas", "gain", "source", "phases", "estimates"]
    assert (found.finished, found.worst.key) == (True, "source")
    assert found.rate == pytest.approx(11.73, abs=0.005)
    assert [rows[key].kept for key in ("antennas", "source")] == pytest.approx([4.88, 0.53], abs=0.005)
    assert rows["antennas"].redesigned == pytest.approx(10.43, abs=0.005)
    assert [rows["phases"].kept, rows["phases"].redesigned] == pytest.approx([4.94, 9.93], abs=0.05)
    assert [row.key for row in found.rows if row.promise] == ["phases", "estimates"]


def test_an_adopted_row_gives_its_redesign_and_is_then_assumed(scene):
    for row in what_if(scene).rows:
        adopted = solve_scenario(row.fix.applied(scene))
        assert (adopted.solution.end_to_end_rate, adopted.method.name) == (row.redesigned, row.method)
        (blank,) = (other for other in blank_rows(adopted.scenario) if other.key == row.key)
        again = with_kept(adopted, blank)
        assert (again.kept, again.fix, again.note) == (None, None, "The scenario assumes this already.")


def test_a_move_and_a_gain_match_plain_geometry(scene):
    scene = scene.changed(what_if={"move_m": 0.5, "gain_db": 20}).with_value("design.method", "df-matched")
    scene = edits.move(scene, {"E": (-200, 300)}).with_value("radio.source_power_dbm", 40)
    solution, rows = solve_scenario(scene).solution, kept_rows(scene)
    disc = -200 + 300j + np.outer(np.linspace(0, 0.5, 20), np.exp(2j * np.pi * np.arange(720) / 720)).ravel()
    gains = oracle.links(scene, oracle.places(scene.having("relay")), disc)
    snrs = np.abs(gains @ solution.weights) ** 2 / 1e-12
    expected = np.log2((1 + solution.destination_snr) / (1 + np.array([snrs.max(), 100 * snrs[0]])))
    assert [rows["moves"].kept, rows["gain"].kept] == pytest.approx(expected, abs=1e-4)


def test_a_moved_eavesdropper_keeps_its_antennas(scene):
    array = edits.change_nodes(scene, {"E": {"antennas": 2, "heading_deg": 30, "gain_db": 3}})
    result, row = solve_scenario(array), one_row(array, "moves")
    rim = 22 - 9j + np.exp(2j * np.pi * np.arange(120) / 120)
    moved = [judge(edits.move(array, {"E": (at.real, at.imag)}), result.solution.weights) for at in rim]
    assert row.kept == pytest.approx(min(one.solution.end_to_end_rate for one in moved), abs=0.01)
    assert (row.fix.applied(array).area_listener.antennas, row.fix.applied(array).area_listener.gain_db) == (2, 3)


def test_each_move_is_protected_in_turn_and_takes_no_area_away(scene):
    two = edits.place(scene, "eavesdropper", (10, 15))[0]
    first = kept_rows(two)["moves"]
    once = first.fix.applied(two)
    second = kept_rows(once)["moves"]
    twice = second.fix.applied(once)
    assert {first.condition, second.condition} == {"E moves by 1 m", "E2 moves by 1 m"}
    assert (twice.guard_zone, len(twice.areas)) == (once.guard_zone, 1)
    assert "already" in one_row(twice, "moves").note


def test_a_longer_move_enlarges_the_zone(scene):
    zoned = scene.changed(guard_zone={"x": 22, "y": -9, "radius_m": 1}, what_if={"move_m": 2})
    adopted = one_row(zoned, "moves").fix.applied(zoned)
    assert (adopted.guard_zone.radius_m, adopted.areas) == (2, ())


def test_no_area_is_offered_against_a_moving_colluder(scene):
    row = one_row(edits.place(scene, "eavesdropper", (10, 15))[0].with_value("design.colluding", True), "moves")
    assert (row.kept > 0, row.redesigned, row.fix) == (True, None, None)
    assert "pools what it hears" in row.note


def test_rows_that_mean_nothing_say_why(scene):
    def reasons(scenario):
        return {key: row.note for key, row in kept_rows(scenario).items() if row.kept is None}

    nobody = dict.fromkeys(("moves", "antennas", "gain", "source"), "There is no eavesdropper.")
    assert reasons(edits.remove(scene, {"E"})) == nobody
    assert reasons(edits.remove(scene, {"S"})) == {"source": "There is no source."}
    assert set(reasons(scene.with_value("design.method", "direct"))) == {"source", "phases"}
    assert set(reasons(edits.use_channels(scene, GaussianChannels()))) == {"moves", "gain"}
    table = ChannelTable(names=["a", "b"], h=[(1, 0), (0, 1)], z=[[(1, 0), (1, 0)]])
    assert "no gains for further antennas" in reasons(edits.use_channels(scene, table))["antennas"]
    assert "lack direct_h and direct_z" in reasons(edits.use_channels(scene, table))["source"]


def test_further_gaussian_antennas_leave_the_other_channels_alone(scene):
    drawn = edits.use_channels(scene, GaussianChannels())
    before, row = solve_scenario(drawn), kept_rows(drawn)["antennas"]
    after = solve_scenario(row.fix.applied(drawn)).channels
    assert np.array_equal(after.h, before.channels.h)
    assert np.array_equal(after.z[:1], before.channels.z)
    assert row.kept < before.solution.end_to_end_rate


def test_fading_has_a_row_until_it_is_unknown(scene):
    faded = scene.with_value("propagation.fading", "rayleigh").with_value("radio.source_power_dbm", 40)
    row = one_row(faded, "fading")
    assert row.kept + 1 < row.redesigned < solve_scenario(faded).solution.end_to_end_rate
    assert row.promise == "with probability 90%"
    assert "already" in one_row(faded.with_value("design.method", "df-outage"), "fading").note


def test_a_robust_method_keeps_its_errors_in_the_redesign():
    assert one_row(load_example("channel-errors"), "gain").method == "df-worst-case"


def test_only_the_row_of_a_new_size_is_computed_again(scene):
    before = what_if(scene).rows
    after = list(fill_in(solve_scenario(scene.with_value("what_if.antennas", 2)), before, unwatched))[-1].rows
    assert [new.key for old, new in zip(before, after, strict=True) if new is not old] == ["antennas"]
    assert after[1].kept > before[1].kept


def test_sizes_are_saved_and_checked_and_change_no_problem(scene, tmp_path):
    sized = scene.with_value("what_if.phase_error_deg", 3)
    save_scenario(sized, tmp_path / "s.json")
    assert load_scenario(tmp_path / "s.json").what_if.phase_error_deg == 3
    assert sized.same_problem(scene)
    with pytest.raises(SceneError, match=r"what_if\.move_m"):
        Scenario.checked({"what_if": {"move_m": -1}})
