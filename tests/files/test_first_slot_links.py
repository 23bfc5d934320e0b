"""Direct links and the first slot's other links come from files too."""

import json

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from relaygui.api import FileError, import_file, load_scenario, save_scenario, solve_scenario, write_draws
from relaygui.files.export import mat_bytes
from relaygui.model.radio.gains import build_channels
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS, LINK_AXES
from tests.truth import gaussian

SHAPES = {"h": (3,), "z": (2, 3), "g": (3,), "direct_h": (), "direct_z": (2,), "relay_links": (3, 3)}
SHAPES["destination_z"] = (2,)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def links(rng, *draws):
    return {name: gaussian(rng, *draws, *shape, 1)[..., 0] for name, shape in SHAPES.items()}


def assert_same(gains, expected):
    assert gains.keys() == expected.keys()
    for name, values in expected.items():
        np.testing.assert_allclose(gains[name], values, rtol=1e-12, err_msg=name)


def test_one_draw_by_name(rng):
    given = links(rng)
    usual = {"direct_h": "h_sd", "direct_z": "h_se", "relay_links": "H_rr", "destination_z": "h_de"}
    np.savez("a.npz", **given)
    savemat("a.mat", {usual.get(name, name): values for name, values in given.items()})
    for path in ("a.npz", "a.mat"):
        imported = import_file(path)
        assert_same(imported.content.gains(), given)
        assert imported.scenario().direct_links and "direct links" in imported.notes[-1]
    assert not import_file("a.npz", "direct_h=none").scenario().direct_links


def test_draws_by_use_with_a_link_that_never_changes(rng):
    given = links(rng, 7)
    given["relay_links"] = np.broadcast_to(given["relay_links"][0], (7, 3, 3))
    own = {"a": given["direct_h"], "b": given["direct_z"].T, "c": given["relay_links"][0]}
    own |= {"d_re": given["destination_z"].real, "d_im": given["destination_z"].imag}
    np.savez("a.npz", h=given["h"], z=given["z"], g=given["g"], **own)
    use = ["h=h(draw,relay)", "direct_h=a", "direct_z=b", "relay_links=c"]
    use += ["destination_z_re=d_re", "destination_z_im=d_im(draw,antenna)"]
    assert_same(import_file("a.npz", use).content.draws.gains(), given)


def test_columns_of_a_table(tmp_path):
    (tmp_path / "a.csv").write_text("h,z,z2,direct_h,direct_z\n1,2,3,1j,4\n2,1,1,,5j\n3,1,2,,\n", encoding="utf-8")
    table = import_file("a.csv").content
    assert (table.direct_h, table.direct_z) == ((0, 1), ((4, 0), (0, 5)))
    rows = "trial,h,z,h_sd,h_se\n1,1,2,1j,3\n1,2,1,1j,\n2,3,1,2j,4\n2,1,1,{},\n"
    (tmp_path / "b.csv").write_text(rows.format("2j"), encoding="utf-8")
    draws = import_file("b.csv").content.draws
    assert (draws.direct_h.tolist(), draws.direct_z.tolist()) == ([1j, 2j], [[3], [4]])
    (tmp_path / "b.csv").write_text(rows.format("5j"), encoding="utf-8")
    with pytest.raises(FileError, match="h_sd differs between the rows of one draw"):
        import_file("b.csv")


def test_what_is_missing_or_does_not_fit_is_named(rng):
    given = links(rng)
    np.savez("a.npz", **{name: given[name] for name in ("h", "z", "direct_h")})
    assert "there is direct_h but no direct_z" in import_file("a.npz").notes[-1]
    np.savez("a.npz", **given | {"direct_z": given["direct_h"]})
    imported = import_file("a.npz")
    assert "1 eavesdropper antenna, but the channels have 2" in imported.notes[0]
    assert imported.content.direct_z is None
    np.savez("a.npz", **given | {"relay_links": gaussian(rng, 4, 4)})
    with pytest.raises(FileError, match="16 relay-to-relay links, but the channels have 9"):
        import_file("a.npz", "relay_links=relay_links")


@pytest.mark.parametrize(("count", "moved"), [(7, False), (8000, False), (8000, True)])
def test_draws_are_saved_whole(rng, tmp_path, count, moved):
    given = links(rng, count)
    np.savez("a.npz", **given)
    scenario = import_file("a.npz", "h=h(draw,relay)").scenario()
    if moved:
        (tmp_path / "a.npz").unlink()
    save_scenario(scenario, "s.json")
    assert_same(load_scenario("s.json").channels.draws.gains(), given)


def test_a_scenario_that_was_saved_without_the_files_direct_links_still_opens(rng, tmp_path):
    np.savez("a.npz", **links(rng, 20_000))
    scenario = import_file("a.npz", ["h=h(draw,relay)", *(f"{link}=none" for link in FIRST_SLOT_LINKS)]).scenario()
    save_scenario(scenario, "s.json")
    assert "direct" not in str(json.loads((tmp_path / "s.json").read_bytes())["channels"]["draws"]["use"])
    assert load_scenario("s.json") == scenario


@pytest.mark.parametrize("kind", ["mat", "npz"])
def test_a_file_of_draws_has_the_scenarios_links(scene, kind):
    scenario = scene.with_value("propagation.direct_links", True).with_value("propagation.fading", "rician")
    write_draws(scenario, f"d.{kind}", 5)
    table = import_file(f"d.{kind}", draw=3).content
    channels = build_channels(scenario.with_value("propagation.seed", 0), 2)
    assert_same(table.gains(), {name: getattr(channels, name) for name in LINK_AXES})
    if kind == "mat":
        np.testing.assert_allclose(loadmat("d.mat")["relay_links"][:, :, 2], channels.relay_links)
    write_draws(scenario.with_value("propagation.direct_links", False), f"d.{kind}", 5)
    assert set(import_file(f"d.{kind}").content.gains()) == {"g", "h", "z"}


def test_the_matlab_export_opens_with_its_links(scene, tmp_path):
    result = solve_scenario(scene.with_value("propagation.direct_links", True))
    (tmp_path / "r.mat").write_bytes(mat_bytes(result))
    assert_same(import_file("r.mat").content.gains(), {name: getattr(result.channels, name) for name in LINK_AXES})
