import csv
import errno
import io
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
from scipy.io import loadmat

from relaygui import cli
from relaygui.cli import commands, main, plotting, studying
from relaygui.files import opening
from relaygui.files.scenario_file import load_scenario, save_scenario
from relaygui.model.solving.solve import solve_scenario
from relaygui.ui.shell import requirements
from tests.truth import DATA, ROOT

TABLE, SCENE = DATA / "tables" / "clean.csv", ROOT / "resources" / "examples" / "first-scene.json"


@pytest.fixture
def run(capsys, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temporary")))

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def headless(*arguments, cwd):
    environment = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    command = [sys.executable, str(ROOT / "main.py"), *map(str, arguments)]
    return subprocess.run(command, env=environment, cwd=cwd, capture_output=True, text=True, encoding="utf-8")


def test_solve_needs_no_display_and_gives_the_models_numbers(tmp_path, scene):
    done = headless("solve", SCENE, "--json", "--out", "out", cwd=tmp_path)
    answer, solution = json.loads(done.stdout), solve_scenario(scene).solution
    assert (answer["method"], answer["rate"], answer["upper_bound"]) == (
        "df-optimal",
        solution.rate,
        solution.upper_bound,
    )
    assert [complex(*pair) for pair in answer["weights"]] == solution.weights.tolist()
    assert load_scenario(tmp_path / "out" / "scenario.json") == scene


@pytest.mark.parametrize(
    "flags",
    [
        "--total-power 10",
        "--total-power 40dBm --noise 1000mW",
        "--total-power 0,01 --noise 0dBm",
        "--total-power -50dBm --noise -60dBm",
    ],
)
def test_powers_are_linear_or_have_units(run, flags):
    assert json.loads(run("solve", TABLE, "--json", *flags.split())[1])["rate"] == pytest.approx(5.512781, abs=1e-6)


def test_conjugating_a_table_conjugates_the_weights(run):
    plain, flipped = (json.loads(run("solve", TABLE, "--json", *flag)[1])["weights"] for flag in ([], ["--conjugate"]))
    assert [complex(*pair).conjugate() for pair in plain] == pytest.approx([complex(*pair) for pair in flipped])


@pytest.mark.parametrize(
    ("flags", "path", "value"),
    [
        ("--direct-links", "propagation.direct_links", True),
        ("--half-rate", "design.half_rate", True),
        ("--target-rate 4", "design.target_rate", 4),
        ("--shared-power 1mW", "power.shared_dbm", 0),
        ("--guard-zone 22:-9:1", "guard_zone", {"x": 22, "y": -9, "radius_m": 1}),
        ("--method df-worst-case", "design.method", "df-worst-case"),
    ],
)
def test_flags_change_the_scenario(run, scene, flags, path, value):
    rate = json.loads(run("solve", SCENE, "--json", *flags.split())[1])["end_to_end_rate"]
    assert (
        rate
        == solve_scenario(scene.with_value(path, value)).solution.end_to_end_rate
        != solve_scenario(scene).solution.rate
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.json"], "missing.json"),
        (["solve", DATA], "Cannot open"),
        (["solve", DATA / "tables" / "refuse-nan.csv"], "line 2, column z"),
        (["solve", TABLE, "--total-power", "-1"], "negative"),
        (["solve", TABLE, "--total-power", "lots"], "not a power"),
        (["solve", TABLE, "--noise", "0"], "noise"),
        (["solve", TABLE, "--method", "best"], "unknown method"),
        (["solve", TABLE, "--method", "jam"], "needs the direct links"),
        (["solve", TABLE, "--direct-links"], "lack direct_h and direct_z"),
        (["study", SCENE], "no studies"),
        (["study", SCENE, "--sweep", "colour:1:2"], "parameter"),
        (["figure", "7"], "invalid choice"),
        (["missing.json"], "missing.json"),
    ],
)
def test_bad_input_exits_2_with_its_cause(run, arguments, words):
    code, out, errors = run(*arguments)
    assert (code, out) == (2, "")
    assert words in errors


def test_other_results_are_replaced_only_on_request(run, tmp_path):
    assert [run("solve", SCENE, "--out", tmp_path)[0] for _ in range(2)] == [0, 0]
    before = (tmp_path / "summary.csv").read_bytes()
    code, _, errors = run("solve", TABLE, "--out", tmp_path)
    assert (code, "--force" in errors, (tmp_path / "summary.csv").read_bytes()) == (2, True, before)
    assert run("solve", TABLE, "--out", tmp_path, "--force")[0] == 0
    assert (tmp_path / "summary.csv").read_bytes() != before


SWEEP = ("--sweep", "relay-power:-10:0:2", "--workers", "0")
WRITERS = {
    "solve": (("solve", SCENE, "--out"), "", "summary.csv"),
    "solve --mat": (("solve", SCENE, "--mat"), "a.mat", "a.mat"),
    "study": (("study", SCENE, *SWEEP, "--out"), "", "scenario.json"),
    "plot": (("plot", SCENE, "pattern", "--out"), "a.pdf", "a.pdf"),
    "figure": (("figure", "6", "--out"), "", "figure_6.svg"),
}
"""The words of each command, the name that follows them in a folder, and one file that it writes there."""


@pytest.fixture
def no_computing(monkeypatch):
    def computed(*_, **__):
        pytest.fail("the command began to compute")

    monkeypatch.setattr(commands, "solve_scenario", computed)
    monkeypatch.setattr(studying, "run_study", computed)
    monkeypatch.setattr(plotting.plots, "scenario_subject", computed)


@pytest.mark.parametrize("command", WRITERS)
def test_a_place_that_cannot_be_written_exits_1_before_any_computing(run, no_computing, tmp_path, command):
    words, name, written = WRITERS[command]
    (tmp_path / "file").touch()
    (tmp_path / written).mkdir()
    for folder in (tmp_path / "file" / "below", tmp_path):
        code, _, errors = run(*words, folder / name)
        assert (code, "Cannot write" in errors) == (1, True)
    assert {path.name for path in tmp_path.iterdir()} == {"file", written}


@pytest.mark.parametrize("command", ["solve", "study", "figure"])
def test_other_results_in_the_folder_are_refused_before_any_computing(run, no_computing, tmp_path, command):
    words, _, written = WRITERS[command]
    (tmp_path / written).write_bytes(b"mine")
    code, _, errors = run(*words, tmp_path)
    assert (code, written in errors, "--force" in errors, (tmp_path / written).read_bytes()) == (2, True, True, b"mine")


def test_two_results_for_one_file_are_refused_before_any_computing(run, no_computing, tmp_path):
    code, _, errors = run("solve", SCENE, "--out", tmp_path, "--mat", tmp_path / "summary.csv")
    assert (code, "both be written" in errors) == (2, True)


def test_a_study_may_be_repeated_but_another_one_is_refused_at_once(run, tmp_path, request):
    assert [run("study", SCENE, *SWEEP, "--out", tmp_path)[0] for _ in range(2)] == [0, 0]
    request.getfixturevalue("no_computing")
    assert run("study", SCENE, *SWEEP, "--half-rate", "--out", tmp_path)[0] == 2


@pytest.mark.parametrize(("answer", "code"), [("y", 0), ("", 2)])
def test_a_terminal_is_asked_once_and_first(run, tmp_path, monkeypatch, answer, code):
    (tmp_path / "a.mat").write_bytes(b"mine")
    monkeypatch.setattr(sys, "stdin", typed := io.StringIO(answer + "\n"))
    typed.isatty = lambda: True
    solved = []
    monkeypatch.setattr(
        commands, "solve_scenario", lambda s, *_, **__: solved.append(typed.tell()) or solve_scenario(s)
    )
    assert run("solve", SCENE, "--json", "--mat", tmp_path / "a.mat")[0] == code
    assert (solved, (tmp_path / "a.mat").read_bytes() == b"mine") == (([2], False) if answer else ([], True))


@pytest.mark.parametrize(("obstacle", "code"), [(Path.mkdir, 1), (Path.touch, 2)])
def test_results_are_kept_elsewhere_if_their_place_is_taken_meanwhile(run, tmp_path, monkeypatch, obstacle, code):
    study = studying.run_study
    monkeypatch.setattr(studying, "run_study", lambda *a, **k: obstacle(tmp_path / "scenario.json") or study(*a, **k))
    found, _, errors = run("study", SCENE, *SWEEP, "--out", tmp_path)
    (spare,) = Path(tempfile.gettempdir()).iterdir()
    assert (found, str(spare) in errors, load_scenario(spare / "scenario.json").results[0].complete) == (
        code,
        True,
        True,
    )


@pytest.mark.parametrize(("module", "name"), [(commands, "solve_scenario"), (opening, "parse_scenario")])
def test_an_internal_value_error_is_not_blamed_on_the_input(run, monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_, **__: int("a slip"))
    code, _, errors = run("solve", SCENE)
    assert (code, "fault in RelayGUI" in errors, "Traceback" in errors) == (1, True, True)


def test_on_windows_an_invalid_argument_from_the_output_is_a_closed_pipe(monkeypatch):
    error = OSError(errno.EINVAL, "Invalid argument")
    monkeypatch.setattr(cli, "sys", type("sys", (), {"platform": "linux"}))
    assert not cli._is_closed_pipe(error)
    cli.sys.platform = "win32"
    assert cli._is_closed_pipe(error)
    assert not cli._is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.csv"))


@pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")
@pytest.mark.parametrize("children", [1, 3, pytest.param(4, marks=pytest.mark.long)])
def test_ctrl_c_while_workers_start_exits_130_quietly(children):
    """The first two children are loky's and Python's resource trackers."""
    command = [sys.executable, ROOT / "main.py", "study", SCENE, "--draws", "1000000", "--fading", "rayleigh"]
    with subprocess.Popen(
        [*command, "--workers", "2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as program:
        listing = Path(f"/proc/{program.pid}/task/{program.pid}/children")
        while program.poll() is None and len(listing.read_bytes().split()) < children:
            time.sleep(0.002)
        time.sleep(0.04)
        os.killpg(program.pid, signal.SIGINT)
        out, errors = program.communicate(timeout=100)
    assert (program.returncode, b"Stopped early" in errors) == (130, True)
    assert not any(word in out + errors for word in (b"Traceback", b"KeyboardInterrupt", b"Warning"))


def test_study_prints_tidy_csv_and_progress(run, scene, tmp_path):
    study = {
        "name": "../N",
        "sweep": {"parameter": "relays", "start": 5, "stop": 6, "points": 2},
        "monte_carlo": {"draws": 20, "fading": "rayleigh"},
    }
    save_scenario(scene.changed(studies=[study]), tmp_path / "s.json")
    code, out, errors = run("study", tmp_path / "s.json")
    good, failed = csv.DictReader(io.StringIO(out))
    assert (code, good["draws"], failed["mean_rate_bit_per_symbol"], failed["failed"]) == (0, "20", "", "1")
    assert float(good["ci95_low_bit_per_symbol"]) < float(good["mean_rate_bit_per_symbol"])
    assert "100%" in errors
    run("study", tmp_path / "s.json", "--out", tmp_path / "out")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "study_1_n.csv",
        "study_1_n_cdf.csv",
        "scenario.json",
    }


@pytest.mark.long
def test_figure_needs_no_display(tmp_path):
    done = headless("figure", "6", "--seed", "3", cwd=tmp_path)
    assert "unpublished" in done.stderr
    assert (tmp_path / "figure_6.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "figure_6.csv").read_text(encoding="utf-8").splitlines()) == 1 + 4 * 11
    assert load_scenario(tmp_path / "figure_6.json").channels.seed == 3


@pytest.mark.skipif(sys.platform != "linux", reason="other systems bring their own libraries")
def test_a_missing_library_or_display_is_explained(tmp_path, monkeypatch):
    assert "no display" in headless(cwd=tmp_path).stderr

    def missing(_):
        raise OSError("libxcb-cursor.so.0: cannot open shared object file")

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(requirements.ctypes, "CDLL", missing)
    advice = requirements.why_qt_cannot_start()
    assert "apt install" in advice
    assert "libxcb-cursor0" in advice


@pytest.mark.skipif(sys.platform != "linux", reason="needs a device that is always full")
@pytest.mark.parametrize(("redirection", "cause"), [(">/dev/full", b"No space"), (">&-", b"output is closed")])
def test_an_output_that_takes_nothing_gives_a_message(redirection, cause):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, ROOT / "main.py", "inspect", TABLE]
    done = subprocess.run(command, stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert cause in done.stderr
    assert b"Error" not in done.stderr


@pytest.mark.parametrize("arguments", [["solve", TABLE], ["inspect", TABLE], ["solve", "--help"]])
def test_a_closed_pipe_gives_no_traceback(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([sys.executable, ROOT / "main.py", *arguments], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode in (0, 141)
    assert b"Error" not in done.stderr


INPUTS = DATA / "inputs"
AXES = ("--use", "h=h(relay,draw)", "--use", "z=z(relay,draw)", "--total-power", "10")


def test_inspect_lists_every_array(run):
    code, out, err = run("inspect", INPUTS / "names-cut-at-ten.mat")
    assert (code, len(out.splitlines()), out.splitlines()[-1].split()) == (0, 13, ["h_eve", "3x1", "complex"])
    assert "--use h=h_bob --use z=h_eve" in err


def test_use_and_draw(run):
    code, out, err = run("solve", INPUTS / "many-draws.mat", *AXES, "--draw", "3", "--json")
    assert (code, json.loads(out)["rate"]) == (0, pytest.approx(5.423533, abs=1e-6))
    assert "4 draws: h(relay,draw) as h" in err
    assert run("solve", INPUTS / "many-draws.mat", *AXES, "--draw", "5")[0] == 2
    twice = ("--use", "h=h", "--use", "z=z2", "--use", "z=z", "--total-power", "10", "--json")
    assert json.loads(run("solve", INPUTS / "second-eve-z2.mat", *twice)[1])["rate"] == pytest.approx(
        1.536794, abs=1e-6
    )


def test_a_study_runs_over_the_files_draws(run, tmp_path):
    code, out, _ = run("study", INPUTS / "many-draws.mat", *AXES, "--mat", tmp_path / "a.mat")
    (row,) = csv.DictReader(io.StringIO(out))
    assert (code, row["draws"], float(row["mean_rate_bit_per_symbol"])) == (0, "4", pytest.approx(3.290764, abs=1e-6))
    assert loadmat(tmp_path / "a.mat")["rate"][0] == pytest.approx([3.239639, 4.020931, 5.423533, 0.478951], abs=1e-6)
    assert run("study", INPUTS / "many-draws.mat", *AXES, "--out", tmp_path, "--workers", "0")[0] == 0
    assert run("study", tmp_path / "scenario.json", "--workers", "0")[1] == out


def test_flags_replace_the_powers_in_a_file(run):
    path = INPUTS / "path-loss-scale.mat"
    assert json.loads(run("solve", path, "--json")[1])["rate"] == pytest.approx(6.216097, abs=1e-6)
    _, out, err = run("solve", path, "--json", "--per-relay-power", "5")
    assert sum(json.loads(out)["powers"]) > 5
    assert "replace the file's total power" in err


def test_an_area_from_the_flags_is_protected(run, scene):
    corners = [[21, -9], [23, -9], [22, -8]]
    rate = json.loads(run("solve", SCENE, "--json", "--area", "21:-9,23:-9,22:-8")[1])["rate"]
    assert rate == solve_scenario(scene.changed(areas=[{"name": "Area 1", "corners": corners}])).solution.rate
    assert "need positions" in run("solve", TABLE, "--fence", "-1:0,1:0,0:1")[2]


def test_auto_designs_for_the_relaying_and_exports_name_the_method_that_it_chose(run, scene, tmp_path):
    code, out, _ = run("solve", SCENE, "--method", "auto", "--relaying", "AF", "--json", "--out", tmp_path)
    (row,) = csv.DictReader(io.StringIO((tmp_path / "summary.csv").read_text("utf-8-sig")))
    assert (code, json.loads(out)["method"], row["method"], row["left_out"]) == (0, "af-optimal", "af-optimal", "")
    assert "Against E" in row["assumptions"]
