"""A user's function on its way through files of draws, exports and scenario records."""

# ruff: noqa: F811
import hashlib
import json

import numpy as np
import pytest

from relaygui.api import SceneError, import_file, load_plugin, save_scenario, solve_scenario, write_draws
from relaygui.cli import main
from solvers import InputError
from tests.plugin_files import BODY_LINE, EQUAL_GAIN, design, write_design  # noqa: F401

pytestmark = pytest.mark.long


def test_a_function_that_fails_in_some_draws_labels_the_others(design, scene):
    load_plugin(write_design(design, f"assert channels.h[0].real > 0\n{EQUAL_GAIN}"))
    write_draws(scene, path := design.with_name("d.npz"), 30, fading="rayleigh", method="mine")
    with np.load(path) as arrays:
        assert 5 < np.isnan(arrays["rate"]).sum() < 25
        np.testing.assert_array_equal(np.isnan(arrays["rate"]), arrays["h"][:, 0].real <= 0)


def test_a_function_that_always_fails_names_its_line_and_writes_nothing(design, scene):
    load_plugin(write_design(design, "1 / 0"))
    with pytest.raises(InputError, match=f"mine.py, line {BODY_LINE}"):
        write_draws(scene, path := design.with_name("d.npz"), 30, fading="rayleigh", method="mine")
    assert not path.exists()


def test_a_parameter_is_set_by_its_full_name(design, scene):
    load_plugin(design)
    scene = scene.with_value("design.method", "mine")
    full, quarter = (solve_scenario(scene.with_value("parameters.mine.share", x)).solution for x in (1, 0.25))
    np.testing.assert_allclose(quarter.weights, full.weights / 2)
    with pytest.raises(SceneError, match="has a parameter shear"):
        scene.with_value("parameters.mine.shear", 1)


def test_the_export_of_an_af_function_opens_as_af(design, scene):
    design.write_text(design.read_text("utf-8").replace("label='Mine'", "relaying='AF'"), encoding="utf-8")
    save_scenario(scene, file := design.with_name("s.json"))
    export = design.with_name("m.mat")
    assert main(["solve", str(file), "--plugin", str(design), "--method", "mine", "--mat", str(export)]) == 0
    assert import_file(export).scenario().scheme.name == "AF"


def test_a_namesake_of_the_recorded_file_is_pointed_out(design, scene, tmp_path, capsys):
    recorded = write_design(tmp_path / "mine.py", "return 0 * channels.h")
    save_scenario(scene, file := tmp_path / "s.json")
    values = json.loads(file.read_text("utf-8")) | {"design": {"method": "mine"}}
    values["plugins"] = [{"path": "mine.py", "digest": hashlib.sha256(recorded.read_bytes()).hexdigest()}]
    file.write_text(json.dumps(values), encoding="utf-8")
    assert main(["solve", str(file), "--plugin", str(design)]) == 0
    assert "is not the mine.py that the scenario records" in capsys.readouterr().err


def test_the_labels_of_jamming_are_not_scored_as_df(scene, tmp_path, capsys):
    write_draws(scene, path := tmp_path / "j.npz", 3, fading="rayleigh", method="jam")
    assert main(["score", str(path)]) == 2
    assert "rated as DF or AF, not as jam" in capsys.readouterr().err
    assert main(["score", str(path), "--relaying", "DF"]) == 0
