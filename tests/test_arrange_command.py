"""`relaygui arrange`, and the same from Python."""

import json

import pytest

from relaygui import api
from relaygui.cli import main

NINE = [{"x": x, "y": y} for x in (-6, 1, 8) for y in (-5, 0.5, 6)]


@pytest.fixture
def arrange(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    api.save_scenario(api.load_example().changed(mounts=NINE), "scene.json")

    def run(flags):
        return main(
            ["arrange", "scene.json", "--out", "new.json", "--workers", "0", *flags.split()]
        ), *capsys.readouterr()

    return run


def test_the_file_and_the_figures_are_those_of_the_python_function(arrange):
    code, out, _ = arrange("--relays 2 --json")
    found = api.arrange_relays(api.load_scenario("scene.json"), 2)
    assert (code, api.load_scenario("new.json")) == (0, found.scenario)
    assert (json.loads(out)["rate"]["mean"], json.loads(out)["before"]["mean"]) == (found.rate.mean, found.before.mean)


@pytest.mark.long
def test_the_fewest_for_a_target_in_mbit_come_with_their_numbers(arrange, tmp_path):
    code, out, _ = arrange("--fewest --bandwidth 2MHz --target-rate 11Mbit/s --plot counts.csv")
    assert code == 0
    assert "The target of 11.00 bit/symbol (11 Mbit/s) takes 3 relays" in out
    rows = [line.split(",") for line in (tmp_path / "counts.csv").read_text("utf-8").splitlines()]
    assert [row[0] for row in rows] == ["relays", "1", "2", "3"]
    assert float(rows[3][1]) == float(rows[3][4]) == api.mean_rate(api.load_scenario("new.json")).mean


@pytest.mark.long
def test_a_target_out_of_reach_is_explained_and_plotted(arrange, tmp_path):
    (tmp_path / "mounts.csv").write_text("name,x,y\ndoor,1,0\ndesk,5,3\n", "utf-8")
    code, out, _ = arrange("--fewest --target-rate 30 --mounts mounts.csv --plot counts.pdf")
    assert code == 0
    for words in ("is out of reach", "(desk)", "The relays' power limits it", "no usable mount for another relay"):
        assert words in out
    assert (tmp_path / "counts.pdf").read_bytes().startswith(b"%PDF")
    found = api.fewest_relays(api.load_scenario("new.json"))
    curves = [list(line.get_ydata()) for line in api.plot(found).axes[0].lines]
    assert [rate.mean for rate in found.by_count.values()] in curves


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--relays 10", "There are 9 mounts for 10 relays"),
        ("--relays 0", "from 1 to 1000"),
        ("--fewest", "needs a target rate"),
        ("--plot a.pdf", "needs --fewest"),
        ("--mounts missing.csv", "missing.csv"),
    ],
)
def test_a_refusal_writes_nothing(arrange, tmp_path, flags, words):
    code, out, err = arrange(flags)
    assert (code, out, [path.name for path in tmp_path.iterdir()]) == (2, "", ["scene.json"])
    assert words in err
