"""Files of draws with unknown fading, errors or areas, and the .mat export, give the numbers of their scenarios."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from relaygui.api import FileError, Study, import_file, load_scenario, save_scenario, score, write_draws
from relaygui.cli import main
from relaygui.model.studies.imported_curves import with_weights
from tests.files.test_scoring import PAPER, drawn, finished, matched, more_listeners, scored, true_df
from tests.truth import gaussian


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def hidden(scene):
    return scene.with_value("propagation.fading", "rician").with_value("imperfections.unknown_fading", True)


def rates(scenario, method, count):
    study = Study.checked({"curves": [{"method": method}], "monte_carlo": {"draws": count}})
    return finished(scenario, study).points[0].rate


@pytest.mark.parametrize(("name", "count"), [("d.mat", 1), ("d.mat", 6), ("d.npz", 1), ("d.npz", 6)])
def test_links_without_fading_are_never_taken_for_weights(hidden, name, count, capsys):
    scenario = more_listeners(hidden).with_value("propagation.direct_links", True)
    write_draws(scenario, name, count, method="df-null-space")
    labels = loadmat(name) if name == "d.mat" else dict(np.load(name))
    np.save("mine.npy", labels["w"])
    for files in ([name], [name, "mine.npy"]):
        assert scored(capsys, *files)["mean_rate"] == pytest.approx(labels["rate"].mean())
        assert import_file(files, weights=True).weights.name in ("w", "mine")
    assert "without_fading" not in " ".join(import_file(name).account)


@pytest.mark.parametrize("method", ["df-optimal", pytest.param("df-tolerant", marks=pytest.mark.long)])
def test_built_in_methods_see_in_the_file_what_they_see_in_the_scene(hidden, method):
    table, _ = drawn(hidden, 4)
    save_scenario(table, "s.json")
    expected = rates(hidden, method, 4)
    assert expected > 2
    assert rates(load_scenario("s.json"), method, 4) == pytest.approx(expected, abs=1e-3)


def test_a_copy_of_the_labels_ties_with_their_method(hidden):
    table, d = drawn(hidden, 12, method="df-optimal")
    scenario = with_weights(table, import_file("d.npz", weights=True).weights)
    own, best = finished(scenario, scenario.studies[0]).points[:2]
    assert own.rate == pytest.approx(d["rate"].mean()) and best.rate == pytest.approx(own.rate, abs=1e-4)
    assert (own.each.bounds > own.each.rates).all()


def test_links_without_fading_follow_their_table(hidden):
    table, d = drawn(more_listeners(hidden), 4)
    unfaded, channels = d["z_without_fading"][0], table.channels
    cut = import_file(
        "d.npz",
        [f"{name}={name}(draw,{axes}relay 2:4)" for name, axes in (("h", ""), ("g", ""), ("z", "eavesdropper,"))],
    )
    for changed, expected in (
        (channels.conjugated(), unfaded.conj()),
        (channels.first_relays(3), unfaded[:, :3]),
        (channels.first_eavesdroppers(1), unfaded[:1]),
        (cut.content, unfaded[:, 1:4]),
    ):
        assert (changed.fading.gains()["z"] == expected).all()
    np.savez("less.npz", **{name: values for name, values in d.items() if name != "z_without_fading"})
    with pytest.raises(FileError, match="z_without_fading in place of z"):
        import_file("less.npz")


def test_the_label_is_the_rate_of_its_draw_and_the_promise_stands_beside_it():
    _, d = drawn(PAPER.with_value("imperfections.unknown_fading", True), 12, method="df-optimal")
    assert d["rate"] == pytest.approx(true_df(d, d["w"]))
    assert d["promised_rate"].mean() < d["rate"].mean() - 0.2
    assert "promised_rate" not in drawn(count=3, method="df-optimal")[1]


@pytest.mark.parametrize("errors", [{"phase_error_deg": 5}, {"estimate_error_z": 0.01, "gain_error_db": 1}])
def test_labels_with_errors_score_their_own_rates(scene, errors):
    table, d = drawn(scene.changed(imperfections=errors), 12, fading="rician", seed=4, method="df-optimal")
    assert score(table, d["w"]).rates == pytest.approx(d["rate"])
    assert d["promised_rate"].mean() < d["rate"].mean() - 0.5


def test_a_robust_methods_label_is_the_rate_of_its_draw():
    _, d = drawn(PAPER.with_value("design.errors.z", 0.05), 2, method="df-worst-case")
    assert d["rate"] == pytest.approx(true_df(d, d["w"])) and (d["promised_rate"] < d["rate"] - 0.1).all()


def test_a_protected_area_is_left_out_with_a_note(scene, capsys):
    zone = scene.changed(guard_zone={"x": 20, "y": -8, "radius_m": 2})
    options = {"fading": "rayleigh", "method": "df-optimal"}
    with pytest.warns(UserWarning, match="area plays no part"):
        found = drawn(zone, 3, **options)[1]
    assert all((found[name] == values).all() for name, values in drawn(scene, 3, **options)[1].items())
    save_scenario(zone, "s.json")
    assert main(["draws", "s.json", "--draws", "3", "--fading", "rayleigh", "--out", "e.mat"]) == 0
    assert "area plays no part" in capsys.readouterr().err


def test_too_few_relays_are_named_first(rng, capsys):
    h, z = gaussian(rng, 2, 30, 4)
    np.savez("channels.npz", h=h, z=z)
    np.save("w.npy", matched(h)[:, :3])
    assert main(["score", "channels.npz", "w.npy", "--total-power", "10"]) == 2
    assert "3 relays, but the channels have 4 relays" in capsys.readouterr().err.split("Also")[0]


@pytest.mark.parametrize("name", ["d.mat", "d.npz"])
def test_python_writes_straight_to_the_disk_what_the_command_writes(name):
    save_scenario(PAPER, "s.json")
    assert main(["draws", "s.json", "--draws", "9", "--out", name]) == 0
    write_draws(PAPER, f"again_{name}", 9)
    assert Path(f"again_{name}").read_bytes() == Path(name).read_bytes()


def solved(capsys, *arguments):
    assert main(["solve", *arguments, "--json"]) == 0
    out, err = capsys.readouterr()
    return json.loads(out), err


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"design": {"method": "af-achievable", "half_rate": True}, "power": {"total_dbm": -3}},
        {"power": {"shared_dbm": 5}, "radio": {"bandwidth_hz": 2e7, "noise_figure_db": 7}},
    ],
)
def test_the_mat_export_opens_with_its_own_noise_and_powers(scene, changes, capsys):
    save_scenario(scene.changed(**changes), "s.json")
    first, _ = solved(capsys, "s.json", "--mat", "m.mat")
    again, said = solved(capsys, "m.mat")
    assert first["rate"] > 1 and again["rate"] == pytest.approx(first["rate"], abs=1e-5)
    assert "Not used" not in said
    assert solved(capsys, "m.mat", "--noise", "1")[0]["rate"] < 0.01


def test_the_mat_export_says_what_it_cannot_give_back(scene, capsys):
    save_scenario(scene, "s.json")
    solved(capsys, "s.json", "--mat", "m.mat")
    saved = loadmat("m.mat")
    values = json.loads(saved["scenario_json"][0])
    for text, note in (
        (json.dumps(values | {"design": {"method": "mine"}}), "mine is not a built-in"),
        (json.dumps(values | {"guard_zone": {"x": 1}}), "no protected area"),
        ("{", "is damaged"),
    ):
        savemat("e.mat", {"h": saved["h"], "z": saved["z"], "scenario_json": text})
        assert note in " ".join(import_file("e.mat").notes)
