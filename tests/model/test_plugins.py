"""A file of designs: it runs in a process of its own, and a scenario records it without ever running it."""

import hashlib
import json
import os
import shutil
import time

import numpy as np
import pytest

from relaygui import api
from relaygui.cli import main
from relaygui.files.plugin_template import write_template
from relaygui.model.scenario.plugins import with_parameter
from relaygui.model.solving.certainty import certainty
from relaygui.model.solving.remarks import remarks
from relaygui.model.workers import plugins
from solvers import METHODS, InputError
from tests.plugin_files import BODY_LINE, EQUAL_GAIN, design, forget_designs, runs, write_design  # noqa: F401

# ruff: noqa: F811

FAULTY = BODY_LINE + 1
SHARES = {"curves": [{"method": "mine"}], "sweep": {"parameter": "share", "start": 0.25, "stop": 1, "points": 2}}


def solved(scene, name="mine"):
    return api.solve_scenario(scene.with_value("design.method", name))


def test_it_runs_in_another_process_and_is_rated_here(design, scene):
    assert api.load_plugin(design) == ["mine"]
    mine, matched, best = (solved(scene, name) for name in ("mine", "df-matched", "df-optimal"))
    assert mine.solution.rate == pytest.approx(matched.solution.rate)
    assert mine.solution.gap == pytest.approx(best.solution.rate - matched.solution.rate, abs=1e-6)
    assert "of the proven bound" in certainty(mine)
    assert len(runs(design)) == 1 and os.getpid() not in runs(design)
    loud = solved(with_parameter(scene, "parameters.mine.share", 4))
    assert loud.solution.rate == pytest.approx(mine.solution.rate) and "6.02 dB over" in remarks(loud)[0].text


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("return 1 / 0", f"mine.py, line {FAULTY}: ZeroDivisionError: division by zero"),
        ("return np.linalg.inv(np.zeros((2, 2)))", f"mine.py, line {FAULTY}: LinAlgError"),
        ("channels.z[:] = 0", f"mine.py, line {FAULTY}: ValueError: .*read-only"),
        ("return channels.h[:2]", r"mine.py: the answer of mine has shape \(2,\).*\(5,\)"),
        ("return channels.h * np.nan", "mine.py: the answer of mine contains NaN"),
        ("sys.exit(0)", f"mine.py, line {FAULTY}: it called sys.exit"),
        ("input()", f"mine.py, line {FAULTY}: EOFError"),
        ("os._exit(3)", "mine.py: it exited with code 3"),
        ("import faulthandler; faulthandler._sigsegv()", f"mine.py, line {FAULTY}: it crashed"),
        ("while True: pass", f"mine.py, line {FAULTY}: it was still running after 1 s"),
    ],
)
def test_a_fault_costs_a_message_and_the_next_solve_works(design, scene, body, said):
    write_design(design, f"if share == 1: {EQUAL_GAIN}\n{body}")
    plugins.install(plugins.methods_in(plugins.read_source(design, 1 if "while" in body else None)))
    with pytest.raises(InputError, match=said):
        solved(with_parameter(scene, "parameters.mine.share", 2))
    assert solved(scene).solution.rate > 7


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x = 1\ndef f(:\n", "mine.py, line 2: SyntaxError"),
        ("import no_such_thing", "mine.py, line 1: ModuleNotFoundError"),
        ("import beside", "beside.py, line 1: KeyError"),
        ("x = 1", "mine.py: it has no design"),
        ("def direct(channels, limits): pass", "name of a built-in method"),
    ],
)
def test_a_file_that_does_not_load_says_why(design, text, said):
    design.write_text(text, encoding="utf-8")
    design.with_name("beside.py").write_text("{}[0]", encoding="utf-8")
    with pytest.raises(InputError, match=said):
        api.load_plugin(design)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_plain_functions_count_if_none_is_decorated(design, encoding):
    text = (
        "def aid(x): return x\r\n"
        "def Beam(channels, limits):\r\n    'Déjà vu.'\r\n    return channels.h.conj()\r\n"
        "if __name__ == '__main__': 1 / 0\r\n"
    )
    design.write_bytes((("# coding: cp1252\r\n" if encoding == "cp1252" else "") + text).encode(encoding))
    assert api.load_plugin(design) == ["Beam"] and METHODS["Beam"].description == "Déjà vu."


def test_cancelling_ends_an_endless_loop(design, scene):
    api.load_plugin(write_design(design, "while True: pass"))
    deadline = time.monotonic() + 0.2

    def progress(_):
        if time.monotonic() > deadline:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        api.solve_scenario(scene.with_value("design.method", "mine"), progress)
    assert not plugins._running


@pytest.mark.long
def test_workers_sweep_a_parameter_without_the_file(design, scene):
    api.load_plugin(design)
    design.unlink()
    *_, result = api.run_study(scene, api.Study.checked(SHARES), workers=1)
    quieter = scene.with_value("power.per_relay_dbm", scene.power.per_relay_dbm - 10 * np.log10(4))
    expected = [solved(each, "df-matched").solution.end_to_end_rate for each in (quieter, scene)]
    assert [point.rate for point in result.points] == pytest.approx(expected)


def test_a_study_of_many_draws_says_by_how_much_weights_were_scaled_in(design, scene):
    api.load_plugin(design)
    plan = {"curves": [{"method": "mine"}], "monte_carlo": {"draws": 20, "fading": "rayleigh"}}
    study = api.Study.checked(plan | {"sweep": {"parameter": "share", "start": 1, "stop": 4, "points": 2}})
    *_, result = api.run_study(scene.changed(imperfections={"phase_error_deg": 5}), study)
    within, over = result.points
    assert within.problem is None and over.rate == pytest.approx(within.rate)
    assert "20 of 20 draws" in over.problem and "6.02 dB" in over.problem


def test_it_does_not_see_fading_that_is_unknown(design, scene):
    api.load_plugin(write_design(design, f"np.save(__file__ + '.npy', channels.z)\n{EQUAL_GAIN}"))

    def seen(fading, unknown):
        solved(scene.with_value("propagation.fading", fading).with_value("imperfections.unknown_fading", unknown))
        return np.load(f"{design}.npy")

    assert seen("rayleigh", True) == pytest.approx(seen("none", False))
    assert seen("rayleigh", False) != pytest.approx(seen("none", False))


@pytest.fixture
def saved(design, scene):
    """A scenario beside the file, with a finished study of its design, and the program started afresh."""
    api.load_plugin(design)
    study = api.Study.checked(SHARES)
    scene = scene.with_value("design.method", "mine").changed(studies=[study])
    *_, result = api.run_study(scene, study)
    api.save_scenario(api.with_results(scene, [result]), design.with_name("scene.json"))
    forget_designs()
    design.with_name("ran").unlink()
    return design.with_name("scene.json"), [point.rate for point in result.points]


def test_a_scenario_opens_whole_and_runs_nothing(design, saved):
    path, rates = saved
    (record,) = json.loads(path.read_text("utf-8"))["plugins"]
    assert (record["path"], record["digest"]) == ("mine.py", hashlib.sha256(design.read_bytes()).hexdigest())
    scenario = api.load_scenario(path)
    (result,) = api.saved_results(scenario)
    assert [point.rate for point in result.points] == rates and result.is_for(scenario)
    with pytest.raises(api.SceneError, match=r"needs mine\.py, which is not loaded"):
        api.solve_scenario(scenario)
    with pytest.raises(api.SceneError, match="not loaded"):
        next(api.run_study(scenario, result.study))
    assert solved(scenario, "auto").solution.rate > 11
    api.save_scenario(scenario, path.with_name("again.json"))
    assert path.with_name("again.json").read_bytes() == path.read_bytes() and not runs(design)


def test_saved_curves_are_current_for_the_same_code_wherever_it_is(design, saved, tmp_path):
    moved = shutil.move(design.parent, tmp_path / "moved")
    scenario = api.load_scenario(moved / "scene.json")
    (result,) = api.saved_results(scenario)
    api.load_plugin(moved / "mine.py")
    assert result.is_for(scenario)
    api.load_plugin(write_design(moved / "mine.py", "return channels.h.conj()"))
    assert not result.is_for(scenario)


def test_a_record_of_path_and_digest_alone_is_enough(design, scene):
    values = scene.model_dump(mode="json") | {"plugins": [{"path": "mine.py", "digest": "0"}]}
    values["design"]["method"] = "my_beam"
    assert api.Scenario.checked(values).design.method == "my_beam"


@pytest.mark.long
def test_saved_curves_plot_without_the_file_and_the_rest_with_it(design, saved, qapp):
    path, out = str(saved[0]), design.with_name("figure.svg")
    assert main(["plot", path, "study", "--out", str(out)]) == 0 and out.exists() and not runs(design)
    for command in (["what-if"], ["study", "--workers", "0"], ["solve", "--out", str(out.with_name("results"))]):
        assert main([command[0], path, *command[1:], "--plugin", str(design)]) == 0
    assert api.load_scenario(out.with_name("results") / "scenario.json").plugins[0].path == str(design)


def test_the_command_line_runs_a_file_only_with_the_flag(design, saved, capfd):
    path, rates = saved
    assert main(["solve", str(path)]) == 2 and "--plugin" in capfd.readouterr().err and not runs(design)
    write_design(design, f"print('hello'); os.write(1, b'there')\n{EQUAL_GAIN}")
    assert main(["solve", str(path), "--json", "--plugin", str(design), "--parameter", "share=0.25"]) == 0
    out, err = capfd.readouterr()
    assert json.loads(out)["end_to_end_rate"] == pytest.approx(rates[0])
    assert "hello" in err and "there" in err and "mine.py has changed" in err
    assert main(["solve", str(path), "--plugin", str(design), "--parameter", "shore=1"]) == 2
    assert "parameter shore" in capfd.readouterr().err


@pytest.mark.parametrize(("file", "name"), [("My Design.py", "my_design"), ("df-noise.py", "my_df_noise")])
def test_the_template_works(design, scene, file, name):
    write_template(design.with_name(file))
    assert api.load_plugin(design.with_name(file)) == [name]
    for limited in (scene, scene.changed(power={"total_dbm": 0})):
        result = solved(limited, name)
        assert result.solution.rate > solved(limited, "df-matched").solution.rate + 1 and not result.solution.notes
