"""Runs the commands of an installed or bundled app, which the arguments start, and checks what they give."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).absolute().parents[1]
SCENE, DATA = CHECKOUT / "resources" / "examples" / "first-scene.json", CHECKOUT / "tests" / "data"
PROGRAM = [str(Path(shutil.which(sys.argv[1]) or sys.argv[1]).absolute()), *sys.argv[2:]]


def output(*arguments: object) -> str:
    command = [*PROGRAM, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, input="", capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0 and "Traceback" not in done.stderr, (arguments, done.returncode, done.stderr)
    return done.stdout


def rate(*arguments: object) -> float:
    return json.loads(output("solve", *arguments, "--total-power", 10, "--json"))["rate"]


with tempfile.TemporaryDirectory(suffix=" Größe") as folder:
    assert abs(rate(DATA / "tables" / "clean.csv") - 5.512781) < 1e-6
    assert abs(rate(DATA / "tables" / "clean.csv", "--method", "df-sdr") - 5.512781) < 1e-2
    print("It solves, also through cvxpy.")
    assert "version 7.3" in output("inspect", DATA / "inputs" / "v73.mat")
    print("It reads HDF5 in a child process.")
    study = ("study", SCENE, "--method", "af-optimal", "--draws", 4000, "--fading", "rayleigh", "--workers")
    table = output(*study, 2)
    assert ",4000,0," in table and table == output(*study, 0), table
    print("A study on two workers gives the numbers that it gives on none.")
    for kind, signature in {"pdf": b"%PDF", "svg": b"<?xml", "png": b"\x89PNG"}.items():
        output("plot", SCENE, "canvas", "--out", f"scene.{kind}")
        assert Path(folder, f"scene.{kind}").read_bytes().startswith(signature)
    print("It prints a figure as PDF, SVG and PNG.")
    output("report", SCENE, "--out", "report.pdf")
    assert Path(folder, "report.pdf").read_bytes().startswith(b"%PDF")
    print("It writes a report.")
    Path(folder, "mine.py").write_text("def mine(channels, limits):\n    return channels.h.conj()\n", encoding="utf-8")
    own = ("--plugin", "mine.py", "--method", "mine", "--draws", 40, "--fading", "rayleigh", "--workers", 2)
    output("draws", SCENE, *own, "--out", "draws.mat")
    score = json.loads(output("score", "draws.mat", "--json"))
    assert score["draws"] == 40 and 0 < score["mean_rate"] < score["mean_bound"], score
    print("It runs a user's design on two workers, and scores its weights.")
