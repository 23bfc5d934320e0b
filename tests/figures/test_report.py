"""The PDF report, read back by another library, and the words on a printed map."""

import base64
import io
import os
import re
import subprocess
import sys

import numpy as np
import pypdfium2
import pytest
from PIL import Image
from pypdf import PdfReader

from relaygui import __version__
from relaygui.api import Grid, compute_map, mean_rate, paper_figure, report, save_scenario, solve_scenario, what_if
from relaygui.cli import main
from relaygui.figures.printing.output import drawn, file_bytes
from relaygui.figures.printing.report import make_report
from relaygui.figures.report.findings import answer, map_guide, placement
from relaygui.figures.report.outlook import other_examples, outlook
from relaygui.figures.scene import STATEMENT, Scene
from relaygui.model.arranging.rating import MeanRate
from relaygui.model.scenario import edits
from relaygui.model.scenario.figure import FigureStyle
from solvers import unwatched


def pages_of(data):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(data)).pages]


def assert_margins_are_clear(data):
    for page in pypdfium2.PdfDocument(data):
        ink = np.asarray(page.render(scale=1).to_pil().convert("L")) < 200
        assert ink.any()
        assert ink.sum() == ink[45:-25, 45:-45].sum()


def test_the_answer_names_its_probability_and_never_claims_secrecy_without_any(scene):
    result = solve_scenario(scene.with_value("imperfections.phase_error_deg", 5).with_value("radio.bandwidth_hz", 2e6))
    rate = result.solution.end_to_end_rate
    assert f"{rate:.3g} Mbit/s ({rate:.2f} bit/symbol) in secret" in answer(result)
    assert answer(result).endswith("with probability 90%.")
    destination = scene.having("destination")[0]
    assert "nothing in secret" in answer(solve_scenario(edits.move(scene, {"E": (destination.x, destination.y)})))
    beside = edits.move(result.scenario, {"E": (destination.x, destination.y)})
    assert re.search("no secret rate .* that holds with probability 90%", answer(solve_scenario(beside)))
    alone = scene.changed(nodes=[node for node in scene.nodes if node.role != "eavesdropper"])
    assert "secret" not in answer(solve_scenario(alone))


@pytest.mark.long
@pytest.mark.parametrize("kind", ["fading", "gaussian", "direct"])
def test_the_range_to_expect_is_that_of_other_seeds(scene, kind):
    scene = paper_figure(2) if kind == "gaussian" else scene.with_value("propagation.fading", "rayleigh")
    if kind == "direct":
        scene = scene.changed(design={"relaying": "direct"})
        scene = edits.move(scene, {"S": (0, 0), "D": (3, 0), "E": (40, 0)})
    result = solve_scenario(scene)
    assert answer(result).startswith("In one random example of the ")
    said = outlook(result, other_examples(scene, unwatched))[0].text
    mean, low, high = map(float, re.findall(r"\d+\.\d+", said))
    seeds = (scene.with_value(scene.seed_path, seed) for seed in range(1, 301))
    rates = np.array([solve_scenario(one).solution.end_to_end_rate for one in seeds])
    # Three standard errors of 128 draws against 300.
    assert mean == pytest.approx(rates.mean(), abs=0.32 * rates.std())
    assert [np.mean(rates < low), np.mean(rates > high)] == pytest.approx([0.1, 0.1], abs=0.095)


@pytest.mark.long
def test_many_relays_against_an_area_get_few_examples_and_say_so(scene):
    scene = edits.with_relays_at(scene, [complex(n % 5, n // 5) for n in range(25)])
    scene = scene.changed(guard_zone={"x": 30, "y": 20, "radius_m": 2}).with_value("propagation.fading", "rayleigh")
    scene = scene.with_value("design.method", "df-matched")
    text = outlook(solve_scenario(scene), other_examples(scene, unwatched))[1].text
    assert "from 8 other examples" in text and "10 cm" not in text


def test_a_target_is_said_to_be_reached_or_not(scene):
    for target, words in ((2, "2.00 bit/symbol is reached."), (30, "30.00 bit/symbol is not reached.")):
        (said,) = outlook(solve_scenario(scene.with_value("design.target_rate", target)), None)
        assert said.text.endswith(words)
    assert outlook(solve_scenario(scene), other_examples(scene, unwatched)) == []


@pytest.mark.long
def test_page_one_of_a_fading_scene_has_the_mean_and_the_target_in_plain_words(scene):
    scene = scene.with_value("propagation.fading", "rayleigh").with_value("design.target_rate", 10)
    others, pages = mean_rate(scene), pages_of(make_report(scene).data)
    assert f"On site, expect {others.mean:.2f} bit/symbol on average" in pages[0]
    assert f"not reached in this example. Of 128 others, {others.share_reaching(10) * 128:.0f} reach it" in pages[0]
    assert not re.search(r"seed|study|\bdraw\b", " ".join(pages))


def test_the_map_guide_says_which_walls_count(scene):
    Image.new("RGB", (4, 4), "white").save(picture := io.BytesIO(), "PNG")
    plan = {"image": base64.b64encode(picture.getvalue()).decode(), "x": 0, "y": 20, "width_m": 40}

    def guide(**changes):
        result = solve_scenario(scene.changed(**changes))
        return map_guide(result, compute_map(result, "secrecy", Grid(-5, -5, 10, 10, 8, 8))).text

    assert "Only the walls in the legend count" in guide(floor_plan=plan, walls=[{"corners": [[0, 9], [9, 9]]}])
    assert "No wall is taken into account" in guide(floor_plan=plan)
    assert "wall" not in guide()


def test_the_table_gives_each_relays_place_and_power(scene):
    result = solve_scenario(scene.changed(power={"total_dbm": 0}))
    rows = {row[0]: [cell.replace("−", "-") for cell in row] for row in placement(result)[-1].rows}
    for node, weight in zip(scene.having("relay"), result.solution.weights, strict=True):
        _, job, x, y, first, second = rows[node.name]
        assert (job, float(x), float(y), first) == ("decodes", node.x, node.y, "–")
        assert float(second.split()[0]) == pytest.approx(20 * np.log10(abs(weight)) + 30, abs=0.051)
    assert rows["S"][4:] == ["10.0 dBm (10 mW)", "–"]


@pytest.mark.long
def test_it_has_every_part_and_keeps_the_users_text(scene, tmp_path):
    names = {"S": "$x_1$", "D": "<b>Приёмник</b>", "E": "W" * 200, "R1": "a long name " * 16}
    scene = edits.change_nodes(scene, {key: {"name": name} for key, name in names.items()})
    report(scene.changed(description="Costs $5 or $6. " * 120), tmp_path / "a.pdf")
    pages = pages_of(data := (tmp_path / "a.pdf").read_bytes())
    assert len(pages) in (2, 3)
    assert "the source $x_1$ can send 11.73 bit/symbol in secret to the destination <b>Приёмник</b>" in pages[0]
    assert pages[0].count("Costs $5 or $6.") == 120
    assert all(f"RelayGUI {__version__}" in page for page in pages)
    text = " ".join(pages)
    for row in what_if(scene).rows:
        assert re.search(rf"{row.kept:.2f}\*? {row.redesigned:.2f}", text)
    assert "What this assumes" in text and "What the model leaves out" in text
    assert_margins_are_clear(data)


@pytest.mark.long
def test_a_hundred_relays_fit_three_pages(scene):
    relays = [{"role": "relay", "name": f"R{n}", "x": n % 10 * 0.7, "y": n // 10 * 0.7} for n in range(100)]
    data = make_report(scene.changed(nodes=[n for n in scene.nodes if n.role != "relay"] + relays)).data
    pages = pages_of(data)
    assert len(pages) == 3
    assert sorted(map(int, re.findall(r"R(\d+) decodes", " ".join(pages)))) == list(range(100))
    assert_margins_are_clear(data)


@pytest.mark.long
def test_equal_scenarios_give_equal_files_in_any_process(scene, tmp_path):
    save_scenario(scene, tmp_path / "a.json")
    command = [sys.executable, "-m", "relaygui", "report", tmp_path / "a.json", "--out", tmp_path / "a.pdf"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": "5"})
    assert (tmp_path / "a.pdf").read_bytes() == make_report(scene).data


@pytest.mark.long
def test_channels_without_positions_have_a_report_without_a_map():
    pages = pages_of(make_report(paper_figure(2)).data)
    assert len(pages) == 2
    assert "there is no map" in " ".join(pages)


def test_bad_input_gets_a_message_and_no_file(scene, tmp_path, capsys):
    save_scenario(scene.changed(nodes=scene.having("relay")), path := tmp_path / "a.json")
    assert main(["report", str(path), "--out", str(tmp_path / "a.pdf")]) == 2
    assert "destination" in capsys.readouterr().err
    assert main(["report", str(path), "--out", str(path)]) == 2
    assert "must end in .pdf" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]


def test_a_printed_map_carries_the_rate_unless_that_is_renamed_to_nothing(scene):
    result = solve_scenario(scene.with_value("radio.bandwidth_hz", 20e6))

    def text(**choices):
        sheet = drawn(Scene(result.scenario, result=result), FigureStyle(dpi=72, **choices), preview=True)
        return pages_of(file_bytes(sheet, "pdf"))[0]

    assert "Secrecy rate 11.73 bit/symbol (117 Mbit/s). Against E, whose channel is known exactly." in text()
    assert "11.73" not in text(names=((STATEMENT, ""),))


def test_the_insecure_share_leaves_out_the_room_inside_a_fence(scene):
    fence = {"name": "Fence", "corners": [(-20, -10), (35, -10), (35, 10), (-20, 10)], "outside": True}
    result = solve_scenario(scene.changed(areas=[fence]).with_value("design.method", "df-matched"))
    grid = Grid(-40, -20, 100, 40, 100, 40)
    image, at = compute_map(result, "secrecy", grid), grid.points()
    outside = (at.real < -20) | (at.real > 35) | (abs(at.imag) > 10)
    insecure = result.field.sample(at).exact >= result.solution.destination_snr
    assert image.insecure_share == pytest.approx(insecure[outside].mean())
    assert image.insecure_share < insecure.mean() - 0.05
    assert compute_map(result, "secrecy", Grid(-5, -5, 10, 10, 8, 8)).insecure_share is None


def test_few_examples_give_their_range_and_only_many_give_a_share(scene):
    result = solve_scenario(scene.with_value("propagation.fading", "rayleigh"))
    few, many = (outlook(result, MeanRate.of(np.arange(count) + 0.5))[0].text for count in (6, 20))
    assert few.endswith("3.00 bit/symbol on average. The examples gave 0.50 to 5.50 bit/symbol.")
    assert many.endswith("2.00 to 18.00 bit/symbol in about 8 cases of 10.")
