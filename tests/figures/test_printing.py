"""Printed figures, judged from their files."""

import base64
import io
import os
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from fontTools.ttLib import TTFont
from PIL import Image
from pypdf import PdfReader

from relaygui.api import Grid, SceneError, compute_map, load_example, plot, run_study, save_scenario, solve_scenario
from relaygui.cli import main
from relaygui.figures import plots
from relaygui.figures.chart import Chart, Line
from relaygui.figures.describing import describe
from relaygui.figures.plots import scenario_subject
from relaygui.figures.printing.output import drawn, file_bytes
from relaygui.figures.ranges import log_ticks
from relaygui.figures.scene import Scene
from relaygui.files.scenario_file import parse_scenario, scenario_bytes
from relaygui.model.scenario import edits
from relaygui.model.scenario.figure import FigureStyle, style_of, with_style
from relaygui.model.studies.saved_results import with_results
from solvers import unwatched
from tests.truth import ROOT

NAMES = ["$x$", "_a", "<b>x&y", r"$\frac$"]
SWEEP = {"name": "Power", "sweep": {"parameter": "relay-power", "start": -20, "stop": 0, "points": 3}}
X = np.arange(5.0)


def sheet_of(scenario, what, **choices):
    style = FigureStyle(**choices)
    return drawn(scenario_subject(scenario, what, style, unwatched), style)


def chart_of(names, **fields):
    return Chart("x", "y", [Line(name, X, X + n, n) for n, name in enumerate(names)], **fields)


def page_of(data):
    (page,) = PdfReader(io.BytesIO(data)).pages
    return page


def svg_words(data):
    return [text.text for text in ET.fromstring(data).iter("{http://www.w3.org/2000/svg}text")]


def saved(figure, kind):
    figure.savefig(buffer := io.BytesIO(), format=kind)
    return buffer.getvalue()


def assert_fit_for_print(page):
    sizes = [float(operands[1]) for operands, name in page.get_contents().operations if name == b"Tf"]
    assert min(sizes) >= 8
    for font in page["/Resources"]["/Font"].values():
        font = font.get_object()
        assert font["/Subtype"] == "/Type0"
        assert font["/DescendantFonts"][0].get_object()["/FontDescriptor"]["/FontFile2"].get_data()


def assert_inside_the_page(figure):
    box, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
    assert page.contains(*box.p0)
    assert page.contains(*box.p1)


@pytest.mark.parametrize("what", ["canvas", "pattern", "powers", "curves", "study"])
@pytest.mark.parametrize(("size", "inches"), [("column", 3.5), ("page", 7.16), ("slide", 40 / 3)])
def test_every_plot_has_its_size_and_embedded_type_of_8_pt(scene, what, size, inches):
    figure = plot(scene.changed(studies=[SWEEP]), what, size=size, dpi=72, log_y=what == "study")
    page = page_of(saved(figure, "pdf"))
    assert float(page.mediabox.width) == pytest.approx(72 * inches)
    assert size != "slide" or page.mediabox.width / page.mediabox.height == pytest.approx(16 / 9)
    assert_fit_for_print(page)
    assert_inside_the_page(figure)


@pytest.mark.parametrize("what", ["canvas", "powers", "chart"])
def test_names_stay_text(scene, what):
    scene = edits.change_nodes(scene, {f"R{n}": {"name": name} for n, name in enumerate(NAMES, 1)})
    style = {"size": "page", "layer": "none"}
    sheet = drawn(chart_of(NAMES), FigureStyle(**style)) if what == "chart" else sheet_of(scene, what, **style)
    assert set(NAMES) <= set(svg_words(file_bytes(sheet, "svg")))
    text = page_of(file_bytes(sheet, "pdf")).extract_text()
    assert [name for name in NAMES if name not in text] == []


@pytest.mark.parametrize("name", ["Ωμέγα Жук", "窃听者", "\U0010fffd"])
def test_a_letter_is_embedded_or_reported(name):
    sheet = drawn(chart_of([name, "bell\x07"]), FigureStyle(font="serif"))
    svg = file_bytes(sheet, "svg")
    assert name in svg_words(svg)
    fonts = [TTFont(io.BytesIO(base64.b64decode(data))) for data in re.findall(rb"woff;base64,([^)]*)", svg)]
    lacking = set(name) - {chr(code) for font in fonts for code in font.getBestCmap() or ()}
    assert lacking == sheet.fonts.missing
    assert bool(lacking) == any("No font" in note for note in sheet.notes)
    assert bool(lacking) == {"Ω": False, "\U0010fffd": True}.get(name[0], bool(lacking))


def test_a_missing_font_is_reported():
    assert "no font 'Nowhere Sans'" in drawn(chart_of(["a"]), FigureStyle(font="Nowhere Sans")).notes[0]


def test_no_two_lines_differ_by_colour_alone():
    lines = [Line(f"{n}", X, X + n, n // 5 if n < 25 else None, n % 5, dots=n % 2 == 0) for n in range(30)]
    (axes,) = drawn(Chart("x", "y", lines), FigureStyle()).figure.axes
    looks = {(repr(line._unscaled_dash_pattern), line.get_marker()) for line in axes.lines}
    assert len(looks) == 30


def test_the_legend_covers_no_data_and_long_names_fit():
    crossing = Chart("x", "y", [Line("word " * 30 + str(n), X, np.roll(X, n), n) for n in range(5)])
    figure = drawn(crossing, FigureStyle()).figure
    assert not figure.legends[0].get_window_extent().overlaps(figure.axes[0].get_tightbbox())
    assert_inside_the_page(figure)
    assert drawn(chart_of(["a"]), FigureStyle()).figure.axes[0].get_legend()


def test_the_choices_are_obeyed():
    style = FigureStyle(
        size="custom",
        width_in=4,
        height_in=3,
        font_size_pt=11,
        title="T",
        x_label="Mine",
        names=(("a", "b"), ("c", "")),
    ).changed(x_min=1, x_max=2, y_min=0.01, y_max=100, log_y=True, footnote=True)
    sheet = drawn(chart_of(["a", "c"], footnote="Small print."), style)
    (axes,), svg = sheet.figure.axes, file_bytes(sheet, "svg")
    assert (axes.get_xlim(), axes.get_ylim(), axes.get_yscale()) == ((1, 2), (0.01, 100), "log")
    assert {"T", "Mine", "y", "b", "10⁻²"} <= set(svg_words(svg)) - {"a", "c"}
    assert not {"a", "c", "x"} & set(svg_words(svg))
    assert b"Small print." in svg
    assert set(re.findall(rb"(?:font|font-size): ([\d.]+)px", svg)) == {b"11"}
    assert Image.open(io.BytesIO(file_bytes(sheet, "png"))).size == (1200, 900)
    assert b"Small print." not in file_bytes(drawn(chart_of(["a"], footnote="Small print."), FigureStyle()), "svg")


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"log_y": True, "y_min": 0}, "above zero"),
        ({"x_min": 99}, "must rise"),
        ({"size": "custom", "width_in": 1, "height_in": 1, "font_size_pt": 40}, "no room"),
    ],
)
def test_impossible_choices_are_refused(choices, words):
    with pytest.raises(SceneError, match=words):
        drawn(chart_of(["a"]), FigureStyle(**choices))


@pytest.mark.parametrize("layer", ["snr", "adapted"])
def test_maps_are_lossless_at_300_dpi(scene, layer):
    sheet = sheet_of(scene, "canvas", layer=layer)
    images = [image.get_object() for image in page_of(file_bytes(sheet, "pdf"))["/Resources"]["/XObject"].values()]
    images = [image for image in images if image["/Subtype"] == "/Image"]
    assert {image["/Filter"] for image in images} == {"/FlateDecode"}
    assert max(image["/Width"] for image in images) >= 300 * sheet.figure.axes[0].bbox.width / sheet.figure.dpi
    assert any("enlarged" in note for note in sheet.notes) == (layer == "adapted")


def pixel_at(sheet, x, y):
    picture = Image.open(io.BytesIO(file_bytes(sheet, "png", sheet.figure.dpi))).convert("RGB")
    column, row = sheet.figure.axes[0].transData.transform((x, y))
    return picture.getpixel((int(column), int(picture.height - row)))


def test_the_map_and_the_floor_plan_are_the_right_way_up(scene):
    sheet = sheet_of(scene, "canvas", size="page", dpi=100)
    assert sum(pixel_at(sheet, 26, -10.5)) < sum(pixel_at(sheet, 26, 10.5)) - 50
    plan = Image.new("RGB", (40, 20), "blue")
    plan.paste("red", (0, 0, 20, 10))
    plan.save(buffer := io.BytesIO(), "PNG")
    image = base64.b64encode(buffer.getvalue()).decode()
    scene = scene.changed(floor_plan={"image": image, "x": 0, "y": 20, "width_m": 40, "opacity": 1})
    sheet = sheet_of(scene, "canvas", layer="none")
    assert [pixel_at(sheet, *at) for at in ((10, 35), (30, 35), (10, 25))] == [(255, 0, 0), (0, 0, 255), (0, 0, 255)]


def test_nodes_in_a_line_do_not_make_a_strip_of_the_map():
    (axes,) = plot(load_example("in-line"), dpi=72).axes
    assert axes.bbox.height > 0.4 * axes.bbox.width
    assert np.ptp(axes.transData.transform([(0, 0), (1, 1)]), axis=0).std() < 1e-6


def test_a_saved_study_is_drawn_without_a_rerun_unless_it_is_stale(scene, monkeypatch):
    scene = scene.changed(studies=[SWEEP])
    result = list(run_study(scene, scene.studies[0]))[-1]
    scene, runs = with_results(scene, [result]), []
    monkeypatch.setattr(plots, "run_study", lambda *given, **more: (runs.append(given), run_study(*given, **more))[1])
    assert list(plot(scene, "study").axes[0].lines[0].get_ydata()) == [point.rate for point in result.points]
    assert not runs
    assert (
        plot(scene.with_value("radio.noise_dbm", -80), "study").axes[0].lines[0].get_ydata()[0] < result.points[0].rate
    )
    assert runs


def test_saved_pins_are_drawn_from_python_and_the_command_line(scene, tmp_path):
    scene = scene.changed(studies=[SWEEP])
    noisy = scene.with_value("radio.noise_dbm", -80)
    now, before = (list(run_study(each, scene.studies[0]))[-1] for each in (scene, noisy))
    scene = with_results(scene, [now, replace(before, pin="Noisy"), replace(now, pin="Same")])
    drawn_rates = sorted(list(line.get_ydata()) for line in plot(scene, "study").axes[0].lines)
    assert drawn_rates == [[point.rate for point in result.points] for result in (before, now)]
    assert len(plot(replace(now, scenario=scene)).axes[0].lines) == 1
    save_scenario(scene, tmp_path / "s.json")
    assert main(["plot", str(tmp_path / "s.json"), "study", "--out", str(tmp_path / "a.pdf")]) == 0
    text = page_of((tmp_path / "a.pdf").read_bytes()).extract_text()
    assert ("Noisy: Optimal" in text, "Same" in text) == (True, False)


def test_walls_areas_and_noise_are_in_the_legend(scene):
    scene = scene.with_value("design.method", "df-noise-null").changed(
        walls=[{"corners": [[8, -15], [8, 0]]}], areas=[{"corners": [[20, -12], [24, -12], [24, -8]]}]
    )
    result = solve_scenario(scene)
    assert {"concrete", "eavesdropper may be here", "worst point", "SINR (dB)"} <= set(
        sheet_of(result, "canvas", dpi=72).names
    )
    cropped = sheet_of(result, "canvas", layer="none", x_max=10)
    assert "worst point" not in cropped.names
    assert "out of view" in cropped.notes[-1]
    assert [name.split(" at ")[0] for name in sheet_of(result, "pattern").names] == ["SINR", "SINR", "Artificial noise"]
    signal, noise = plot(result, "powers").axes[0].containers
    assert [bar.get_height() for bar in signal] == pytest.approx(np.abs(result.solution.weights) ** 2 * 1e3)
    assert [bar.get_y() + bar.get_height() for bar in noise] == pytest.approx(result.solution.powers * 1e3)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"design": {"target_rate": 3}},
        {"design": {"target_rate": 3}, "guard_zone": {"x": 22, "y": -9, "radius_m": 0.5}},
        {"design": {"target_rate": 40}},
        {"power": {"shared_dbm": 10}},
    ],
)
def test_the_operating_point_is_the_result_and_lies_on_its_curve(scene, changes):
    result = solve_scenario(scene.changed(**changes))
    chart = scenario_subject(result, "curves", FigureStyle(), unwatched)
    (x, y), line = chart.operating_point, chart.lines[0]
    assert line.label == "Optimal"
    assert np.interp(x, line.x, line.y) == pytest.approx(y)
    assert y == pytest.approx(result.solution.end_to_end_rate, abs=2e-3)


def test_a_users_matplotlib_settings_neither_matter_nor_change():
    expected = file_bytes(drawn(chart_of(NAMES), FigureStyle()), "pdf")
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "font.size": 3, "pdf.fonttype": 3}):
        assert file_bytes(drawn(chart_of(NAMES), FigureStyle()), "pdf") == expected
        assert matplotlib.rcParams["font.size"] == 3


@pytest.mark.parametrize("ends", [(1e-9, 1), (0.03, 1.1), (0.41, 0.43), (1e-90, 1e90)])
def test_a_log_axis_has_a_few_ticks_within_its_range(ends):
    values = [value for value, _ in log_ticks(*ends)]
    assert 2 <= len(values) <= 9
    assert ends[0] * 0.999 < min(values) < max(values) < ends[1] * 1.001


def test_zeros_on_a_log_axis_are_remarked_on():
    chart = replace(chart_of(["a"]), log_y=True)
    assert "zero" in drawn(chart, FigureStyle()).notes[0]


def test_styles_travel_with_the_scenario_and_change_no_result(scene):
    style = FigureStyle(plot="curves", size="page", font="serif", x_label="P", names=(("Two Words", "x"),))
    styled = scene.changed(figures=with_style((FigureStyle(plot="curves"),), style))
    assert parse_scenario(scenario_bytes(styled))[0].figures == (style,)
    assert styled.same_problem(scene)
    assert style_of(styled.figures, "powers") == FigureStyle(plot="powers", size="page", font="serif")
    assert plot(styled, "curves").axes[0].get_xlabel() == "P"


@pytest.mark.long
def test_the_command_needs_no_qt_and_equal_results_give_equal_bytes(tmp_path):
    save_scenario(edits.change_nodes(load_example(), {"E": {"name": "窃 Ω"}}), tmp_path / "s.json")
    script = """
import sys
from relaygui.cli import main
for kind in ("pdf", "svg", "png"):
    assert main(["plot", "s.json", "canvas", "--dpi", "72", "--out", f"{sys.argv[1]}.{kind}"]) == 0
assert not {"PySide6", "matplotlib.pyplot"} & set(sys.modules)
"""
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": str(ROOT)}
        subprocess.run([sys.executable, "-c", script, seed], cwd=tmp_path, env=environment, check=True, timeout=120)
    for kind in ("pdf", "svg", "png"):
        assert (tmp_path / f"1.{kind}").read_bytes() == (tmp_path / f"2.{kind}").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("pie --out a.pdf", "the plots are canvas"),
        ("curves --out a.jpg", ".pdf, .eps, .svg or .png"),
        ("study --out a.pdf --name Other", "the studies are 'Power'"),
        ("study --out a.pdf --view cdf", "no view 'cdf'"),
        ("canvas --out a.pdf --map heat", "the maps are snr"),
        ("canvas --out a.pdf --map placement", "--move"),
        ("curves --out a.pdf --x-range 5:-5", "must rise"),
        ("curves --out a.pdf --rename Best Ours", "its names are 'Optimal'"),
        ("pattern --out a.pdf --log-y", "does not apply to the pattern"),
        ("curves --out a.pdf --size 100x3", "width_in"),
    ],
)
def test_the_command_says_what_is_wrong(scene, tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    save_scenario(scene.changed(studies=[SWEEP]), "s.json")
    assert main(["plot", "s.json", *arguments.split()]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.glob("a.*"))


@pytest.mark.long
def test_figure_takes_a_size(tmp_path):
    assert main(["figure", "6", "--size", "page", "--out", str(tmp_path)]) == 0
    assert {path.suffix for path in tmp_path.glob("figure_6.*")} == {".pdf", ".eps", ".svg", ".png", ".csv", ".json"}
    page = page_of((tmp_path / "figure_6.pdf").read_bytes())
    assert float(page.mediabox.width) == pytest.approx(7.16 * 72)
    assert "df-statistical" not in page.extract_text()
    assert page.extract_text().count("Robust") == 1
    assert "unpublished" not in page.extract_text()


@pytest.mark.parametrize("ranges", [{}, {"x_min": 4, "x_max": 4.5, "y_min": 7, "y_max": 7.3}])
def test_a_coarse_floor_plan_is_enlarged_and_says_so(ranges):
    sheet = drawn(Scene(load_example("office")), FigureStyle(size="page", layer="none", **ranges))
    (axes,) = sheet.figure.axes
    (picture,) = axes.images
    inches = picture.get_window_extent().width / sheet.figure.dpi
    assert 300 * inches <= picture.get_array().shape[1] < 5000
    assert "floor plan" in sheet.notes[0]


def test_a_solved_map_from_the_screen_serves_only_its_own_view(scene):
    result = solve_scenario(scene)
    shown = Scene(scene, result=result, image=compute_map(result, "adapted", Grid(0, 0, 20, 10, 20, 10)))
    style = FigureStyle(layer="adapted", x_min=0, x_max=20, y_min=0, y_max=10)
    assert describe(shown, style, preview=True).image is shown.image
    assert describe(shown, style.changed(x_max=40), preview=True).image.grid.width == 40


@pytest.mark.parametrize("example", ["first-scene", "fence", "office"])
def test_a_label_is_nearest_to_its_own_node_or_has_a_line_to_it(example):
    scenario = load_example(example)
    figure = drawn(Scene(scenario), FigureStyle(layer="none")).figure
    figure.draw_without_rendering()
    (axes,) = figure.axes
    places = axes.transData.transform([(node.x, node.y) for node in scenario.nodes])
    assert len(axes.texts) == len(places)
    for label in (label for label in axes.texts if label.arrow_patch is None):
        box = label.get_window_extent()
        nearest = np.hypot(*(places - places.clip(box.p0, box.p1)).T).argmin()
        assert scenario.nodes[nearest].name == label.get_text()


def test_a_polar_scale_has_round_rings_and_room_for_a_label(scene):
    (axes,) = plot(scene, "pattern", y_min=-80, y_max=45, y_label="SNR").axes
    assert list(axes.get_yticks()) == [-50, 0]
    assert not axes.yaxis.label.get_window_extent().count_overlaps(
        t.get_window_extent() for t in axes.get_xticklabels()
    )


def test_python_is_told_what_the_command_is_told(scene, caplog):
    figure = plot(scene, "powers", font="Nowhere Sans")
    assert caplog.messages == figure.notes[:1]
    assert figure.notes[1] == "For the caption: Total 1 mW."
    with pytest.raises(SceneError, match="its names are 'signal'"):
        plot(scene, "powers", names={"Best": "Ours"})


def test_a_printed_study_says_how_sure_it_is_and_what_failed(scene):
    sweep = {"parameter": "relays", "start": 5, "stop": 6, "points": 2}
    scene = scene.changed(studies=[{"sweep": sweep, "monte_carlo": {"draws": 300, "fading": "rician"}}])
    figure = plot(scene, "study")
    assert "only 5 relays. 300 draws per point. Bars are 95% confidence intervals." in figure.notes[0]
    (cross,) = (line for line in figure.axes[0].lines if line.get_marker() == "x")
    assert cross.get_transform().transform(cross.get_xydata())[0, 1] < figure.axes[0].bbox.y0
    assert "under 0.0099, with 95%" in plot(scene, "study", view="log-outage").notes[0]


def test_plotting_a_stopped_study_resumes_it(scene, tmp_path):
    scene = scene.changed(studies=[SWEEP])
    stopped = next(run_study(scene, scene.studies[0]))
    # A rate that no solve gives shows that this point was kept.
    scene = with_results(scene, [replace(stopped, points=(replace(stopped.points[0], rate=500.0),))])
    assert list(plot(scene, "study").axes[0].lines[0].get_ydata()[::2]) == pytest.approx([500, 11.728], abs=1e-3)
    save_scenario(scene, tmp_path / "s.json")
    flags = ["--out", str(tmp_path / "a.pdf"), "--workers", "0", "--size", "12.7x8cm"]
    assert main(["plot", str(tmp_path / "s.json"), "study", *flags]) == 0
    page = page_of((tmp_path / "a.pdf").read_bytes())
    assert "500" in page.extract_text()
    assert float(page.mediabox.width) == pytest.approx(360)


def test_silent_relays_have_no_pattern(scene):
    with pytest.raises(SceneError, match="send nothing"):
        plot(scene.with_value("design.target_rate", 0), "pattern")
