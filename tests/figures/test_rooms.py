"""Floor plans and walls on paper, and the EPS format, which has no transparency."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image, ImageDraw

from relaygui.api import load_example
from relaygui.figures.plan_lines import plan_lines
from relaygui.figures.printing.output import drawn, file_bytes
from relaygui.figures.scene import Scene
from relaygui.model.radio.materials import MATERIALS
from relaygui.model.scenario.figure import FigureStyle
from tests.figures.test_printing import chart_of, pixel_at, sheet_of, svg_words


def room(paper="white", fill="#fff2d6", ink="black"):
    """A filled room, 400 by 200 pixels, with a line across its upper half."""
    picture = Image.new("RGB", (400, 200), paper)
    ImageDraw.Draw(picture).rectangle((40, 20, 360, 180), fill)
    ImageDraw.Draw(picture).line((0, 50, 400, 50), ink, 6)
    return picture


def plan_of(picture, **values):
    picture.save(buffer := io.BytesIO(), "PNG")
    return {"image": base64.b64encode(buffer.getvalue()).decode(), "x": 0, "y": 20, "width_m": 40} | values


@pytest.mark.parametrize("colours", [(), ("#d8d2c4", "#7fb0e0", "#555555"), ("#102a60", "#102a60", "white")])
def test_only_the_lines_of_a_plan_are_kept(colours):
    lines = plan_lines(np.asarray(room(*colours).convert("RGBA")))
    assert lines[49:52].min() > 150
    assert not lines[:46].any() and not lines[55:].any()


def test_the_map_keeps_its_colours_under_a_plan(scene):
    view = {"x_min": -5, "x_max": 45, "y_min": 15, "y_max": 45, "dpi": 100}
    bare = sheet_of(scene, "canvas", **view)
    covered = sheet_of(scene.changed(floor_plan=plan_of(room())), "canvas", **view)
    for at in ((2, 25), (20, 30), (30, 24)):
        assert pixel_at(covered, *at) == pixel_at(bare, *at)
    assert np.ptp(pixel_at(covered, 20, 35)) < np.ptp(pixel_at(bare, 20, 35)) / 2  # Greyed.


def test_a_line_of_the_plan_is_far_fainter_than_a_concrete_wall(scene):
    view = {"x_min": -5, "x_max": 45, "y_min": 15, "y_max": 45, "dpi": 200}
    wall = {"corners": [[0, 25], [40, 25]], "material": "concrete"}
    sheet = sheet_of(scene.changed(floor_plan=plan_of(room()), walls=[wall]), "canvas", **view)
    line, concrete = (sum(pixel_at(sheet, 20, y)) for y in (35, 25))
    assert line > concrete + 150


def test_lettering_is_printed_black_but_a_pillar_stays_grey(scene):
    picture = Image.new("RGB", (400, 200), "white")
    ImageDraw.Draw(picture).line([(100, 92), (100, 104), (110, 104)], "black", 3)  # An L.
    ImageDraw.Draw(picture).rectangle((294, 94, 306, 106), "black")
    view = {"x_min": -5, "x_max": 45, "y_min": 15, "y_max": 45, "dpi": 300}
    sheet = sheet_of(scene.changed(floor_plan=plan_of(picture)), "canvas", **view)
    letter, pillar = (sum(pixel_at(sheet, x, 30)) for x in (10.05, 30))
    assert letter < 60 and pillar > 200


def test_a_plan_is_turned_anticlockwise_about_its_centre(scene):
    picture = Image.new("RGB", (40, 20), "blue")
    picture.paste("red", (0, 0, 20, 10))
    sheet = sheet_of(scene.changed(floor_plan=plan_of(picture, rotation_deg=90, opacity=1)), "canvas", layer="none")
    assert [pixel_at(sheet, *at) for at in ((15, 20), (15, 42), (35, 30))] == [(255, 0, 0), (0, 0, 255), (255,) * 3]


def test_every_material_looks_different_in_greyscale(scene):
    kinds = [*({"material": material} for material in MATERIALS), {"loss_db": 3}]
    pictures = set()
    for kind in kinds:
        walled = Scene(scene.changed(nodes=[], walls=[{"corners": [[0, 0], [9, 0]]} | kind]))
        sheet = drawn(walled, FigureStyle(layer="none", legend="none", dpi=150))
        grey = Image.open(io.BytesIO(file_bytes(sheet, "png"))).convert("L")
        pictures.add((np.asarray(grey) > 128).tobytes())
    assert len(pictures) == len(kinds)


def test_the_legend_names_the_materials_unless_walls_were_renamed_as_one():
    def words(**choices):
        return svg_words(file_bytes(drawn(Scene(load_example("office")), FigureStyle(dpi=72, **choices)), "svg"))

    assert {"concrete", "glass", "metal", "plasterboard"} <= set(words())
    renamed = words(names=[("wall", "Wand")])
    assert renamed.count("Wand") == 1 and "glass" not in renamed


def test_an_eps_file_holds_the_map_with_the_plan_blended_in(scene):
    view = {"x_min": 0, "x_max": 40, "y_min": 20, "y_max": 40, "dpi": 72}
    data = file_bytes(sheet_of(scene.changed(floor_plan=plan_of(room())), "canvas", **view), "eps")
    pictures = [bytes.fromhex(digits.decode()) for digits in re.findall(rb"colorimage\n([0-9a-f\n]+)\n", data)]
    pixels = np.frombuffer(max(pictures, key=len), np.uint8).reshape(-1, 3)
    assert (pixels.min(1) > 240).mean() < 0.01
    assert 0.01 < (np.ptp(pixels, axis=1) < 40).mean() < 0.06  # The grey of the lines.


def test_an_eps_file_has_its_size_its_fonts_and_no_date():
    data = file_bytes(drawn(chart_of(["a"]), FigureStyle(size="custom", width_in=4, height_in=3)), "eps")
    assert data.startswith(b"%!PS-Adobe-3.0 EPSF-3.0") and b"%%BoundingBox: 0 0 288 216" in data
    assert data.count(b"/FontType 42 def") == data.count(b"/FontName /") > 0
    assert b"CreationDate" not in data
