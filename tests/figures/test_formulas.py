"""Mathematics in the labels that a user types."""

import pytest

from relaygui.api import SceneError, plot, save_scenario
from relaygui.cli import main
from relaygui.figures.printing.output import drawn, file_bytes
from relaygui.model.scenario import edits
from relaygui.model.scenario.figure import FigureStyle
from tests.figures.test_printing import assert_inside_the_page, chart_of, page_of, sheet_of, svg_words


def words(sheet):
    return page_of(file_bytes(sheet, "pdf")).extract_text()


@pytest.mark.parametrize(
    "choice",
    [{"title": r"$\beta_s$"}, {"x_label": r"$\beta_s$"}, {"y_label": r"$\beta_s$"}, {"names": [("a", r"$\beta_s$")]}],
)
def test_typed_text_is_typeset_only_with_the_switch(choice):
    assert r"$\beta_s$" in words(drawn(chart_of(["a"]), FigureStyle(**choice)))
    typeset = words(drawn(chart_of(["a"]), FigureStyle(math=True, **choice)))
    assert "β" in typeset and "$" not in typeset and "_" not in typeset


def test_names_stay_text_beside_mathematics(scene):
    scene = edits.change_nodes(scene, {"E": {"name": "$e_1$"}, "D": {"name": "_d_2"}})
    sheet = sheet_of(scene, "canvas", layer="none", math=True, x_label=r"$x_1$ at 5\$")
    assert {"$e_1$", "_d_2"} <= set(svg_words(file_bytes(sheet, "svg")))
    assert words(sheet).count("$e_1$") == 3
    assert words(sheet).replace("$e_1$", "").count("$") == 1
    assert "$x_1$" in words(drawn(chart_of(["$x_1$"]), FigureStyle(math=True)))


def test_a_long_label_breaks_between_formulas():
    sheet = drawn(chart_of(["a"]), FigureStyle(math=True, title="the rate $R_s = a + b + c$ and " * 6))
    lines = sheet.figure.axes[0].get_title().split("\n")
    assert len(lines) > 2 and all(line.count("$") % 2 == 0 for line in lines)
    assert_inside_the_page(sheet.figure)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("$R_s", "no closing"),
        ("$a\nb$", "no closing"),
        (r"$\bta$", r"\bta is not a known symbol"),
        ("$R_{s$", "braces"),
        ("$R_s_t$", "double subscript"),
        (r"$\frac$", "not a complete formula"),
        ("$" + "{" * 240 + "x" + "}" * 240 + "$", "not a complete formula"),
        (r"$a\hspace{99999999}b$", "too large"),
    ],
    ids=range(8),
)
def test_bad_mathematics_is_refused_with_its_place_and_reason(text, reason):
    with pytest.raises(SceneError, match="mathematics in the y label") as refusal:
        drawn(chart_of(["a"]), FigureStyle(math=True, y_label=text))
    assert reason in str(refusal.value)


def test_a_saved_figure_stays_text_until_the_flag_is_given(scene, tmp_path):
    saved = scene.changed(figures=[{"plot": "powers", "title": r"$\beta$"}])
    assert not plot(saved, "powers").axes[0].title.get_parse_math()
    save_scenario(saved, tmp_path / "s.json")
    assert main(["plot", str(tmp_path / "s.json"), "powers", "--math", "--out", str(tmp_path / "p.pdf")]) == 0
    assert "β" in page_of((tmp_path / "p.pdf").read_bytes()).extract_text()
