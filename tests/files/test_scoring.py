"""Draws go out to a file, weights come back, and their rates agree with formulas written here."""

import json
import subprocess
import sys
from collections import deque

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from relaygui.api import (
    FileError,
    Scenario,
    SceneError,
    Study,
    import_file,
    load_scenario,
    run_study,
    save_scenario,
    saved_results,
    score,
    write_draws,
)
from relaygui.cli import main
from relaygui.figures.study_charts import study_chart
from relaygui.model.studies.findings import findings
from relaygui.model.studies.imported_curves import with_weights
from relaygui.model.studies.scores import score_of
from tests.truth import af_rate, df_rate, gaussian

PAPER = Scenario.checked(
    {"channels": {"kind": "gaussian", "relays": 4}, "radio": {"noise_dbm": 27}, "power": {"total_dbm": 40}}
).with_value("radio.source_power_dbm", 50)
NOISE, SOURCE, TOTAL = 10**-0.3, 100, 10


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def finished(scenario, study):
    return deque(run_study(scenario, study), 1)[0]


def drawn(scenario=PAPER, count=40, **options):
    write_draws(scenario, "d.npz", count, **options)
    with np.load("d.npz") as file:
        return import_file("d.npz").scenario(), dict(file)


def matched(h, power=TOTAL):
    return h.conj() / np.linalg.norm(h, axis=1, keepdims=True) * power**0.5


def true_df(d, w):
    first_hop = np.log2(1 + SOURCE * (np.abs(d["g"]) ** 2).min(1) / NOISE)
    return np.minimum([df_rate(h, z[0], one, NOISE) for h, z, one in zip(d["h"], d["z"], w, strict=True)], first_hop)


def scored(capsys, *arguments):
    assert main(["score", *arguments, "--json", "--workers", "0"]) == 0
    return json.loads(capsys.readouterr().out)


def more_listeners(scene):
    nodes = [*scene.nodes, {"role": "eavesdropper", "name": "Array", "x": 15, "y": 12, "antennas": 2}]
    return scene.changed(nodes=nodes)


SCENES = {
    "plain": lambda s: s,
    "AF": lambda s: s.with_value("design.method", "af-achievable"),
    "arrays and both limits": lambda s: more_listeners(s).with_value("power.total_dbm", -3),
    "colluding at half rate": lambda s: more_listeners(s).changed(design={"colluding": True, "half_rate": True}),
    "noise": lambda s: more_listeners(s).with_value("design.method", "df-noise-null"),
    "selection": lambda s: s.with_value("design.select_relays", True).with_value("radio.relay_noise_dbm", -60),
    "shared budget": lambda s: s.changed(power={"shared_dbm": 5}),
    "direct links": lambda s: s.with_value("propagation.direct_links", True),
    "chosen source power": lambda s: SCENES["direct links"](s).with_value("design.choose_source_power", True),
    "noise figure": lambda s: s.changed(radio={"bandwidth_hz": 2e7, "noise_figure_db": 7}),
}


@pytest.mark.parametrize(("name", "kind"), [(name, ("mat", "npz")[n % 2]) for n, name in enumerate(SCENES)])
def test_the_file_alone_gives_its_labels_the_rates_of_a_study(scene, name, kind, capsys):
    # As many draws as relays, so that only the file itself can say which axis is which.
    scenario, plan = SCENES[name](scene), {"draws": 5, "seed": 3, "fading": "rayleigh"}
    method = scenario.design.method
    save_scenario(scenario, "s.json")
    flags = ["--draws", "5", "--seed", "3", "--fading", "rayleigh", "--method", method, "--workers", "0"]
    assert main(["draws", "s.json", *flags, "--out", f"d.{kind}"]) == 0
    study = Study.checked({"curves": [{"method": method}], "monte_carlo": plan})
    expected = finished(scenario, study).points[0].rate
    assert expected > 0
    assert (loadmat if kind == "mat" else np.load)(f"d.{kind}")["rate"].mean() == pytest.approx(expected)
    assert finished(import_file(f"d.{kind}").scenario(), study).points[0].rate == pytest.approx(expected, abs=1e-5)
    found = scored(capsys, f"d.{kind}")
    assert (found["draws"], found["over_limit"], found["warnings"]) == (5, 0, [])
    assert found["mean_rate"] == pytest.approx(expected, abs=1e-5)
    if name != "chosen source power":  # Its scan proves nothing.
        assert found["mean_gap"] > -1e-6 and (method != "df-optimal" or found["mean_gap"] < 1e-3)


@pytest.mark.long
@pytest.mark.parametrize("method", ["df-covered", "af-covered"])
def test_labels_that_cover_the_first_slot_score_their_own_rates(scene, method, capsys):
    scenario = SCENES["chosen source power"](scene).with_value("power.destination_dbm", 10)
    write_draws(scenario, "d.mat", 3, fading="rayleigh", method=method)
    labels, found = loadmat("d.mat"), scored(capsys, "d.mat")
    assert labels["cover_weights" if method == "df-covered" else "chosen_destination_power"].any()
    assert found["mean_rate"] == pytest.approx(labels["rate"].mean()) and not found["warnings"]


@pytest.mark.long
def test_a_users_own_method_gives_labels_and_the_file_opens_without_it(tmp_path):
    code = "import solvers\n@solvers.own_method()\ndef aimed(channels, limits):\n    return channels.h.conj() / 9\n"
    (tmp_path / "mine.py").write_text(code, encoding="utf-8")
    save_scenario(PAPER.with_value("radio.noise_dbm", 30), "s.json")
    flags = ["--draws", "6", "--plugin", "mine.py", "--method", "aimed", "--out", "d.npz"]
    subprocess.run([sys.executable, "-m", "relaygui", "draws", "s.json", *flags], check=True)
    with np.load("d.npz") as file:
        assert file["w"] == pytest.approx(file["h"].conj() / 9)
        assert score(import_file("d.npz").scenario(), file["w"]).rates == pytest.approx(file["rate"])


def test_the_file_replaces_the_powers_of_the_open_scenario(scene):
    drawn(scene, fading="rayleigh")
    other = PAPER.with_value("radio.relay_noise_dbm", 0).with_value("design.half_rate", True)
    applied = import_file("d.npz").applied_to(other)
    assert (applied.radio, applied.design, applied.power.total_dbm) == (scene.radio, scene.design, None)
    assert applied.power.per_relay_dbm == pytest.approx(scene.power.per_relay_dbm)


def test_df_rates_bounds_interval_and_worst_draws():
    table, d = drawn()
    w = matched(d["h"])
    found, truth = score(table, w), true_df(d, w)
    assert found.rates == pytest.approx(truth)
    assert found.margin == pytest.approx(2.0227 * truth.std(ddof=1) / 40**0.5, rel=1e-4)
    assert found.worst_draws == (np.argsort(found.rates, kind="stable")[:5] + 1).tolist()
    assert all(share == (found.rates <= level).mean() for level, share in found.cdf)
    best = []
    for h, z, g in zip(d["h"], d["z"][:, 0], d["g"], strict=True):
        ends = [np.eye(4) / TOTAL + np.outer(c.conj(), c) / NOISE for c in (z, h)]
        ratio = np.linalg.eigvals(np.linalg.solve(*ends)).real.max()
        best.append(np.log2(min(ratio, 1 + SOURCE * (np.abs(g) ** 2).min() / NOISE)))
    assert found.bounds == pytest.approx(best, abs=1e-6)
    assert found.mean_gap == pytest.approx(np.mean(best - truth), abs=1e-6)
    assert found.furthest_draws[0] == np.argmax(best - truth) + 1
    assert (found.over_limit, found.conjugated_rate, found.warnings()) == (0, None, [])


def test_af_rates():
    table, d = drawn(count=4)
    w = matched(d["h"] * d["g"])
    powers = {"source_power": SOURCE, "relay_noise": NOISE, "noise": NOISE}
    truth = [af_rate(h, z[0], g, one, **powers) for h, z, g, one in zip(d["h"], d["z"], d["g"], w, strict=True)]
    found = score(table, w, relaying="AF")
    assert max(truth) > 0 and found.rates == pytest.approx(truth)
    assert (found.bounds > found.rates).all()
    with pytest.raises(SceneError, match="no artificial noise"):
        score(table, w, w[:, :, None], relaying="AF")


def test_weights_and_noise_over_the_limit_are_scaled_in_together(rng):
    table, d = drawn()
    w, noise = matched(d["h"], 9), gaussian(rng, 40, 4, 2)
    noise /= np.linalg.norm(noise, axis=(1, 2), keepdims=True)
    factor = np.where(np.isin(np.arange(40), (2, 30)), 2, 1)
    found = score(table, w * factor[:, None], noise * factor[:, None, None])
    assert found.over_limit_draws == [3, 31] and "by up to 6.02 dB" in found.warnings()[0]

    def sinr(c):
        return np.abs((c * w).sum(1)) ** 2 / (NOISE + (np.abs(np.einsum("dm,dms->ds", c, noise)) ** 2).sum(1))

    truth = np.log2((1 + sinr(d["h"])) / (1 + sinr(d["z"][:, 0]))).clip(0)
    assert found.rates == pytest.approx(np.minimum(truth, np.log2(1 + SOURCE * (np.abs(d["g"]) ** 2).min(1) / NOISE)))


def test_one_relay_over_its_own_limit_scales_the_whole_beam():
    table, d = drawn(PAPER.changed(power={"per_relay_dbm": 30}))
    w = matched(d["h"], 400)
    assert score(table, w).rates == pytest.approx(true_df(d, w / np.abs(w).max(1, keepdims=True)))


def test_a_design_that_covers_the_first_slot_has_its_true_rate_and_no_bound(scene, rng):
    scenario = scene.with_value("propagation.direct_links", True)
    table, d = drawn(scenario, 20, fading="rayleigh")
    w, cover = matched(d["h"] * [1, 0, 0, 0, 0], 1e-6), 1e-4 * gaussian(rng, 20, 5, 1) * np.c_[[0, 1, 1, 1, 1]]
    found = score(table, w, cover_weights=cover, source_power=np.full(20, 1e-6))
    for n in range(20):
        noise, jamming = 1e-12, cover[n, :, 0]
        hears = 1e-6 * abs(d["g"][n, 0]) ** 2 / (noise + abs(d["relay_links"][n, 0] @ jamming) ** 2)
        destination, eavesdropper = (
            1e-6 * abs(direct) ** 2 / (noise + abs(c @ jamming) ** 2) + abs(c @ w[n]) ** 2 / noise
            for c, direct in ((d["h"][n], d["direct_h"][n]), (d["z"][n, 0], d["direct_z"][n, 0]))
        )
        assert found.rates[n] == pytest.approx(max(np.log2((1 + min(hears, destination)) / (1 + eavesdropper)), 0))
    assert found.rates.any() and found.mean_bound is None


def test_imperfect_radios_harm_imported_weights_as_they_do_a_methods():
    table, d = drawn(
        PAPER.changed(imperfections={"phase_error_deg": 10, "estimate_error_z": 0.01}), method="df-optimal"
    )
    found = score(table, d["w"])
    assert found.rates == pytest.approx(finished(table, Study(monte_carlo={"draws": 40})).points[0].each.rates)
    assert found.mean_rate < true_df(d, d["w"]).mean() - 0.5 and found.mean_bound is None


def test_bad_arrays_from_python_are_named():
    table, d = drawn()
    for arrays, message in (
        ([d["h"].T], "40 relays and 4 draws, but the channels have 4 relays and 40 draws"),
        ([d["h"] * 1e200], "check their unit"),
        ([d["h"], d["h"]], r"noise_weights has the shape \(40, 4\), but needs \(draws, relays, streams\)"),
    ):
        with pytest.raises(SceneError, match=message):
            score(table, *arrays)


def test_conjugated_weights_are_noticed(capsys):
    _, d = drawn(method="df-optimal")
    savemat("mine.mat", {"W": d["w"].conj().T})
    files = ["d.npz", "mine.mat", "--use", "w=W(relay,draw)"]
    found = scored(capsys, *files)
    assert found["conjugated_rate"] == pytest.approx(d["rate"].mean()) and "far better" in found["warnings"][0]
    assert found["mean_rate"] == pytest.approx(true_df(d, d["w"].conj()).mean())
    assert scored(capsys, *files, "--conjugate-weights")["mean_gap"] == pytest.approx(0, abs=1e-6)


def test_every_layout_of_weights_reads_alike(capsys):
    _, d = drawn(method="df-matched")
    w = matched(d["h"] + d["g"] / 30)
    np.save("out.npy", w.astype(np.complex64))
    np.savez("parts.npz", w_re=w.real.T, w_im=w.imag.T)
    np.savez("net.npz", y=np.hstack([w.real, w.imag]), pairs=np.stack([w.real, w.imag], 2))
    np.savez("added.npz", **d, W_net=w)
    for arguments in (
        ["d.npz", "out.npy"],
        ["parts.npz", "d.npz"],
        ["d.npz", "net.npz", "--use", "w_re=y(draw,1:4)", "--use", "w_im=y(draw,5:8)"],
        ["d.npz", "net.npz", "--use", "w=pairs(draw,relay,re-im)"],
        ["added.npz"],
    ):
        found = scored(capsys, *arguments)
        assert found["mean_rate"] == pytest.approx(true_df(d, w).mean(), abs=1e-5) and not found["over_limit"]


def test_a_users_own_channels_and_a_single_draw(rng, capsys):
    h, z = gaussian(rng, 2, 30, 4)
    savemat("own.mat", {"H": h.T, "Z": z.T, "W": matched(h).T})
    truth = [df_rate(*one) for one in zip(h, z, matched(h), strict=True)]
    assert scored(capsys, "own.mat", "--total-power", "10")["mean_rate"] == pytest.approx(np.mean(truth))
    best = int(np.argmax(truth))
    np.savez("one.npz", h=h[best], z=z[best], w=matched(h)[best])
    found = scored(capsys, "one.npz", "--total-power", "10")
    assert (found["draws"], found["interval"]) == (1, None) and found["mean_rate"] == pytest.approx(truth[best])


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((39, 4), "39 draws, but the channels have 40 draws"),
        ((5, 40), "5 relays, but the channels have 4 relays"),
        ((3, 50), "3 relays and 50 draws, but the channels have 4 relays and 40 draws"),
        ((4,), "1 draw, but the channels have 40 draws"),
    ],
)
def test_counts_that_do_not_match_are_both_named(shape, message, rng, capsys):
    drawn()
    np.save("w.npy", gaussian(rng, *shape))
    assert main(["score", "d.npz", "w.npy"]) == 2
    assert message in capsys.readouterr().err


def test_nan_stops_the_score_unless_its_draw_is_skipped(capsys):
    _, d = drawn()
    w = matched(d["h"])
    truth = np.delete(true_df(d, w), 6).mean()
    w[6, 1] = np.nan
    np.save("w.npy", w)
    assert main(["score", "d.npz", "w.npy"]) == 2
    assert "relay 2 in draw 7" in capsys.readouterr().err
    found = scored(capsys, "d.npz", "w.npy", "--use", "bad_draws=skip")
    assert found["draws"] == 39 and found["mean_rate"] == pytest.approx(truth)


def test_doubts_and_missing_parts_are_refused_by_name(rng):
    drawn(count=4, method="df-optimal")
    np.savez("square.npz", w=gaussian(rng, 4, 4))
    np.savez("two.npz", W1=gaussian(rng, 4, 4), W2=gaussian(rng, 4, 4))
    for paths, use, message in (
        (["square.npz"], [], "no channels for its weights"),
        (["d.npz", "square.npz"], [], "equally long axes"),
        (["d.npz", "square.npz"], ["w=w"], "write d.w or square.w"),
        (["d.npz", "two.npz"], [], "more than one array could be the weights"),
    ):
        with pytest.raises(FileError, match=message):
            import_file(paths, use, weights=True)


def test_what_cannot_be_drawn_is_refused(scene):
    nodes = [node for node in scene.nodes if node.role != "eavesdropper"]
    zone = scene.changed(guard_zone={"x": 20, "y": -8, "radius_m": 2}, nodes=nodes)
    for scenario, path, count, options, message in (
        (scene, "d.mat", 10, {}, "Nothing is random"),
        (zone, "d.mat", 10, {"fading": "rayleigh"}, "protected area"),
        (PAPER, "d.csv", 10, {}, ".mat or .npz"),
        (PAPER, "d.mat", 0, {}, "from 1"),
        (PAPER.with_value("channels.relays", 1000), "d.mat", 10**6, {}, "fewer draws"),
        (drawn()[0], "e.mat", 41, {}, "41 draws are asked for, but the imported channels have 40"),
    ):
        with pytest.raises(ValueError, match=message):
            write_draws(scenario, path, count, **options)


def test_unknown_fading_keeps_the_eavesdropper_from_the_labels():
    _, d = drawn(PAPER.with_value("imperfections.unknown_fading", True), 6, method="df-null-space")
    assert (d["z_without_fading"] == 2).all()
    assert np.abs(d["w"].sum(1)).max() < 1e-9 < np.abs((d["w"] * d["z"][:, 0]).sum(1)).min()


@pytest.mark.parametrize("count", [40, 30_000])
def test_weights_are_saved_plotted_and_exported_with_their_study(count, tmp_path, capsys):
    table, d = drawn(count=count)
    np.savez("mine.npz", W=2 * matched(d["h"]))
    imported = import_file(["d.npz", "mine.npz"], weights=True)
    save_scenario(with_weights(table, imported.weights), "s.json")
    assert len(list(tmp_path.glob("s.*.weights"))) == (count > 40)
    scenario = load_scenario("s.json")
    assert scenario.imported_weights == (imported.weights,)
    if count > 40:
        next(tmp_path.glob("s.*.weights")).unlink()
        with pytest.warns(UserWarning, match="imported weights are left out"):
            scenario = load_scenario("s.json")
        assert "Import them again" in finished(scenario, scenario.studies[0]).points[0].problem
        return
    found = scored(capsys, "s.json", "--out", "out")
    (result,) = saved_results(load_scenario("out/scenario.json"))
    assert score_of(result.points[0]).mean_gap == found["mean_gap"] > 1
    assert [line.label for line in study_chart(result, "cdf").lines] == ["W (imported, DF)", "Optimal"]
    assert "in 40 of 40 draws" in " ".join(findings(result))
    header, own, _ = (tmp_path / "out/study_1_score_of_w.csv").read_text("utf-8").splitlines()
    row = dict(zip(header.split(","), own.split(","), strict=True))
    assert (row["method"], row["over_limit_draws"]) == ("imported:W", "40")
    assert loadmat("out/study_1_score_of_w_draws.mat")["power_over_limit"][0] == pytest.approx(4)
    assert scored(capsys, "s.json", "mine.npz", "--conjugate-weights")["mean_rate"] < found["mean_rate"]


def test_a_sweep_rates_the_same_weights_and_other_channels_are_refused():
    table, d = drawn()
    np.save("w.npy", matched(d["h"]))
    scenario = with_weights(table, import_file(["d.npz", "w.npy"], weights=True).weights)
    study = scenario.studies[0].changed(sweep={"parameter": "relay-power", "start": 30, "stop": 50, "points": 2})
    own = [point.rate for point in finished(scenario, study).points if point.series.weights]
    assert own == pytest.approx([true_df(d, matched(d["h"], power)).mean() for power in (1, TOTAL)])
    other = scenario.changed(channels=drawn(seed=1)[0].channels)
    assert "other channels" in finished(other, other.studies[0]).points[0].problem


@pytest.mark.parametrize("name", ["d.mat", "d.npz"])
def test_the_command_may_repeat_a_file_of_draws_but_not_change_it(name, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(spare := tmp_path / "spare"))
    spare.mkdir()
    save_scenario(PAPER, "s.json")
    write_draws(PAPER, name, 9)
    before, command = (tmp_path / name).read_bytes(), ["draws", "s.json", "--draws", "9", "--out", name]
    assert main(command) == 0
    assert main([*command, "--seed", "1"]) == 2
    assert (tmp_path / name).read_bytes() == before
    write_draws(PAPER, name, 9, seed=1)
    assert next(spare.glob(f"*/{name}")).read_bytes() == (tmp_path / name).read_bytes() != before


@pytest.mark.parametrize(("failure", "code"), [(KeyboardInterrupt, 130), (OSError, 1)])
def test_a_write_of_draws_that_stops_half_way_leaves_only_the_old_file(failure, code, tmp_path, monkeypatch):
    def stops(file, **_):
        file.write(b"half")
        raise failure

    save_scenario(PAPER, "s.json")
    (old := tmp_path / "d.npz").write_bytes(b"old")
    monkeypatch.setattr(np, "savez", stops)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert main(["draws", "s.json", "--draws", "9", "--out", "d.npz", "--force"]) == code
    assert old.read_bytes() == b"old"
    assert {path.name for path in tmp_path.rglob("*") if path.is_file()} == {"s.json", "d.npz"}
