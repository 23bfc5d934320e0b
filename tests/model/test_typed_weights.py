"""Typed weights are a design like any other."""

import json

import numpy as np
import pytest

import solvers
from relaygui.api import SceneError, Study, judge, load_scenario, run_study, save_scenario, solve_scenario, what_if
from relaygui.cli import main
from relaygui.model.radio.typed import with_typed
from relaygui.model.scenario import edits
from relaygui.model.solving.remarks import remarks
from relaygui.model.solving.suggestions import suggestions
from relaygui.ui.forms.method_list import listed_methods

W = np.array([8 - 6j, -2 + 1j, 4j, 7, -5 - 5j]) * 1e-3


def turned(scene):
    """Good weights that no method gives."""
    return 0.9 * solve_scenario(scene).solution.weights * np.exp(0.01j * np.arange(5))


def test_the_rate_is_that_of_the_formula_and_the_gap_is_to_the_optimum(scene):
    weights = turned(scene)
    result = solve_scenario(with_typed(scene, weights))
    channels, solution = result.channels, result.solution
    heard, leaked = (abs(gains @ weights) ** 2 / channels.noise for gains in (channels.h, channels.z[0]))
    assert solution.rate == pytest.approx(np.log2((1 + heard) / (1 + leaked))) and solution.rate > 1
    assert solution.gap == pytest.approx(solve_scenario(scene).solution.rate - solution.rate, abs=1e-5)
    assert solution.weights == pytest.approx(weights, rel=1e-12) and not solution.notes


@pytest.mark.parametrize(
    "changes",
    [
        {"design.method": "af-optimal"},
        {"propagation.direct_links": True},
        {"imperfections.phase_error_deg": 3},
        {"guard_zone": {"x": 20, "y": 20, "radius_m": 0.2}},
    ],
    ids=str,
)
def test_the_rate_is_the_judges_in_any_scene(scene, changes):
    weights = turned(scene)
    for path, value in changes.items():
        scene = scene.with_value(path, value)
    result = solve_scenario(with_typed(scene, weights))
    assert result.method.scheme is scene.scheme
    expected = judge(scene, weights).solution
    assert result.solution.end_to_end_rate == pytest.approx(expected.end_to_end_rate, abs=1e-6)
    assert result.solution.eavesdropper_snr == pytest.approx(expected.eavesdropper_snr, rel=1e-4)


def test_a_design_with_noise_keeps_its_rate_when_it_is_taken_over(scene):
    scene = edits.place(scene, "eavesdropper", (15, -20))[0].with_value("design.method", "df-noise-null")
    scene = scene.with_value("guard_zone", {"x": 20, "y": 20, "radius_m": 1})
    designed = solve_scenario(scene).solution
    typed = solve_scenario(with_typed(scene, designed.weights, designed.noise_weights)).solution
    assert designed.noise_powers.sum() > 0 and typed.noise_powers == pytest.approx(designed.noise_powers)
    assert typed.end_to_end_rate == pytest.approx(designed.end_to_end_rate, abs=1e-3)


def test_weights_over_the_limits_are_scaled_and_that_is_said_first(scene):
    limit = 10 ** (scene.power.per_relay_dbm / 10) / 1000
    loud = W / abs(W).max() * (100 * limit) ** 0.5
    result = solve_scenario(with_typed(scene, loud))
    assert result.solution.weights == pytest.approx(loud / 10)
    assert "20 dB over the power limits" in remarks(result)[0].text
    assert sum("20 dB over" in remark.text for remark in remarks(result)) == 1
    assert remarks(result)[0].fix.applied(result.scenario).design.method == "auto"


def test_each_weight_stays_with_its_relay(scene):
    typed, relays = with_typed(scene, W), [relay.id for relay in scene.having("relay")]
    typed = edits.remove(edits.shift(typed, relays[2:], 1, 2), relays[:1])
    assert solve_scenario(typed).solution.weights == pytest.approx(W[1:])
    result = solve_scenario(with_typed(edits.remove(scene, relays[:1]), W[1:]).changed(nodes=scene.nodes))
    assert result.solution.weights == pytest.approx([0, *W[1:]])
    assert any("No weight has been typed for R1" in remark.text for remark in remarks(result))


def test_conjugated_weights_are_pointed_out(scene):
    weights = turned(scene)
    slipped = solve_scenario(with_typed(scene, weights.conj()))
    (hint,) = [remark for remark in suggestions(slipped) if "onjugate" in remark.text]
    mended = solve_scenario(hint.fix.applied(slipped.scenario))
    assert mended.solution.weights == pytest.approx(weights)
    assert not [remark for remark in suggestions(mended) if "onjugate" in remark.text]


def test_they_are_saved_exactly_and_reach_the_command_line(scene, tmp_path, capsys):
    typed = with_typed(scene, turned(scene))
    save_scenario(typed, tmp_path / "typed.json")
    assert load_scenario(tmp_path / "typed.json") == typed
    assert main(["solve", str(tmp_path / "typed.json"), "--json", "--out", str(tmp_path / "out")]) == 0
    assert json.loads(capsys.readouterr().out)["rate"] == solve_scenario(typed).solution.rate
    assert load_scenario(tmp_path / "out" / "scenario.json").design == typed.design


def test_studies_and_what_if_take_them(scene):
    typed = with_typed(scene, weights := turned(scene))
    sweep = {"parameter": "noise", "start": -95, "stop": -85, "points": 2}
    *_, result = run_study(typed, Study.checked({"curves": [{"method": "df-typed"}], "sweep": sweep}))
    rates = [judge(scene.with_value("radio.noise_dbm", n), weights).solution.end_to_end_rate for n in (-95, -85)]
    assert [point.rate for point in result.points] == pytest.approx(rates)
    row = next(row for row in what_if(typed).rows if row.key == "source")
    heard = judge(scene.with_value("propagation.direct_links", True), weights)
    assert row.kept == pytest.approx(heard.solution.end_to_end_rate) and row.method != "df-typed"


def test_without_weights_the_method_is_neither_listed_nor_solved(scene):
    assert "df-typed" not in [*solvers.METHODS, *listed_methods(scene)]
    assert "df-typed" in listed_methods(with_typed(scene, W).with_value("design.method", "auto"))
    with pytest.raises(SceneError, match="has none for these relays"):
        solve_scenario(scene.with_value("design.method", "df-typed"))
    with pytest.raises(solvers.InputError, match="needs the option weights"):
        solvers.solve(solvers.Channels([1, 2], [1, 0]), solvers.PowerLimits(1), "df-typed")


@pytest.mark.parametrize(
    ("method", "weights", "cause"),
    [("df-optimal", W[:4], "4 weights for 5 relays"), ("df-optimal", W * 1e200, "at most"), ("jam", W, "Relaying")],
)
def test_weights_that_do_not_fit_are_refused(scene, method, weights, cause):
    with pytest.raises(SceneError, match=cause):
        with_typed(scene.with_value("design.method", method), weights)
