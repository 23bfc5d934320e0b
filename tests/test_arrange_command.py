"""`relaygui arrange`, and the same from Python."""

import json

import pytest

from relaygui import api
from relaygui.cli import main
from relaygui.model.scenario import edits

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
    found = api.fewest_relays(api.load_scenario("new.json"), 30)
    curves = [list(line.get_ydata()) for line in api.plot(found).axes[0].lines]
    assert [rate.mean for rate in found.by_count.values()] in curves


@pytest.mark.long
@pytest.mark.parametrize("own", [None, 3])
def test_the_target_of_a_search_is_not_saved_and_a_better_earlier_layout_is_named(arrange, own):
    scene = api.load_example().changed(mounts=NINE[4:5]).with_value("design.target_rate", own)
    api.save_scenario(scene, "scene.json")
    verdict = arrange("--fewest --target-rate 30")[1].splitlines()[0]
    assert api.load_scenario("new.json").design.target_rate == own
    assert "30.00 bit/symbol is out of reach" in verdict
    assert f"less than the {api.mean_rate(scene).mean:.2f}" in verdict


@pytest.mark.long
def test_a_source_that_suffices_alone_is_the_answer(arrange):
    scene = edits.move(api.load_example(), {"S": (-14, 0), "D": (-11, 0), "E": (40, 0)})
    api.save_scenario(scene.changed(mounts=NINE[4:5]), "scene.json")
    flags = "--fewest --bandwidth 20MHz --target-rate 150Mbps --direct-links --select-relays --force"
    out = arrange(flags)[1]
    assert out.startswith("No relay is needed for the target of 150 Mbit/s")
    assert out.count("No relay") == 1 and "out of reach" not in out and "eavesdropper" not in out
    answer = json.loads(arrange(f"{flags} --json")[1])
    assert (answer["reached"], answer["source_suffices"], answer["limit"]) == (True, True, None)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--relays 10", "There are 9 mounts for 10 relays"),
        ("--relays 0", "from 1 to 1000"),
        ("--fewest", "needs a target rate"),
        ("--fewest --target-rate 20Mbit/s", "--target-rate: a rate per second needs a bandwidth"),
        ("--plot a.pdf", "needs --fewest"),
        ("--mounts missing.csv", "missing.csv"),
    ],
)
def test_a_refusal_writes_nothing(arrange, tmp_path, flags, words):
    code, out, err = arrange(flags)
    assert (code, out, [path.name for path in tmp_path.iterdir()]) == (2, "", ["scene.json"])
    assert words in err
