"""From what a plot holds to its description for print. Maps and patterns are computed afresh, as finely as it needs."""

import math
from dataclasses import replace

from relaygui.figures.bars import Bars, power_bars
from relaygui.figures.beam import SILENT, WHOLE_CIRCLE, Beam, beam_of, is_silent
from relaygui.figures.chart import Chart
from relaygui.figures.ranges import Range, Ranges, chosen_range
from relaygui.figures.scene import Scene, fitted_ranges
from relaygui.figures.sizes import page_of
from relaygui.model.maps.image import LAYER_LABELS, SOLVED_LAYERS, Grid, MapImage
from relaygui.model.maps.layers import compute_map
from relaygui.model.maps.pattern import Pattern, beam_pattern
from relaygui.model.maps.solved_layers import DRAWS
from relaygui.model.scenario.figure import FigureStyle
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.result import Result
from relaygui.model.solving.what_if import WhatIf
from solvers import Progress, unwatched

Subject = Chart | Result | Pattern | Scene | WhatIf
Description = Chart | Bars | Beam | Scene | WhatIf

NO_MAP = "none"
TALLEST_MAP_IN = 7.0
_FLATTEST = 0.42
_MOST_PIXELS = 5_000_000
_MOST_SAMPLES, _PREVIEW_SAMPLES = 100_000_000, 1_500_000
"""Pixels times links, where a link through many walls counts as several."""
_SOLVED_PIXELS = 30_000
"""Of a layer that solves the problem again at each of them. If the screen has that view of it, its image is used."""


def describe(
    subject: Subject, style: FigureStyle, progress: Progress = unwatched, preview: bool = False
) -> Description:
    if isinstance(subject, Result):
        return power_bars(subject, style.slot)
    if isinstance(subject, Pattern):
        if is_silent(subject):
            raise SceneError(SILENT)
        left, right = chosen_range(WHOLE_CIRCLE, style.ends("x"), "bearing")
        sector = (left, right) if right - left < 360 else WHOLE_CIRCLE
        return beam_of(beam_pattern(subject.result, sector=sector, slot=style.slot))
    if isinstance(subject, Scene):
        return replace(subject, image=_map(subject, style, progress, preview), contour_rate=style.contour_rate)
    return subject


def with_view(subject: Subject, style: FigureStyle, view: Ranges) -> FigureStyle:
    """`style` with the ranges on screen in place of those that it leaves open."""
    if style.log_y is not None and style.log_y != (isinstance(subject, Chart) and subject.log_y):
        view = view._replace(y=None)
    ends = {}
    for axis, shown in view._asdict().items():
        for name, end in zip((f"{axis}_min", f"{axis}_max"), shown or (), strict=False):
            if getattr(style, name) is None:
                ends[name] = end
    return style.changed(**ends)


def printed_ranges(scenario: Scenario, style: FigureStyle) -> tuple[Range, Range]:
    """A range that was left open grows until the plot is no thin strip."""
    x, y = fitted_ranges(scenario)
    x, y = chosen_range(x, style.ends("x"), "x"), chosen_range(y, style.ends("y"), "y")
    if style.ends("y") == (None, None):
        y = _at_least(y, _FLATTEST * (x[1] - x[0]))
    if style.ends("x") == (None, None):
        x = _at_least(x, y[1] - y[0])
    return x, y


def _at_least(ends: Range, length: float) -> Range:
    spare = max(length - (ends[1] - ends[0]), 0) / 2
    return ends[0] - spare, ends[1] + spare


def _map(scene: Scene, style: FigureStyle, progress: Progress, preview: bool) -> MapImage | None:
    if style.layer == NO_MAP or scene.result is None:
        return None
    layer = next((layer for layer in LAYER_LABELS if layer == style.layer), None)
    if layer is None:
        raise SceneError(f"There is no map {style.layer!r}; the maps are {', '.join(LAYER_LABELS)} and {NO_MAP}.")
    (left, right), (bottom, top) = printed_ranges(scene.scenario, style)
    width, height, page = right - left, top - bottom, page_of(style)
    # The axes are smaller than the page, so the map gets somewhat more than the resolution that was asked for.
    per_metre = style.dpi * min(page.width / width, (page.height if page.fixed else TALLEST_MAP_IN) / height)
    grid = Grid(
        left, bottom, width, height, max(math.ceil(width * per_metre), 2), max(math.ceil(height * per_metre), 2)
    )
    if layer in SOLVED_LAYERS:
        if scene.image and scene.image.layer == layer and _same_view(scene.image.grid, grid):
            return scene.image
        pixels = _SOLVED_PIXELS / (DRAWS / 2 if style.averaged or layer == "placement" else 1) / (25 if preview else 1)
        moving = _ids(scene.scenario, style.moving) if layer == "placement" else []
        return compute_map(
            scene.result,
            layer,
            grid.with_about(pixels),
            progress,
            moving=moving,
            averaged=style.averaged,
            slot=style.slot,
        )
    pieces = sum(len(wall.corners) - 1 for wall in scene.scenario.walls)
    links = scene.result.channels.relays * (1 + pieces / 20)
    pixels = min((_PREVIEW_SAMPLES if preview else _MOST_SAMPLES) / links, _MOST_PIXELS)
    return compute_map(scene.result, layer, grid.with_about(pixels), progress, slot=style.slot)


def _same_view(one: Grid, other: Grid) -> bool:
    return all(abs(a - b) <= one.spacing for a, b in zip(one[:4], other[:4], strict=True))


def _ids(scenario: Scenario, nodes: tuple[str, ...]) -> list[str]:
    """Of the nodes that the placement map moves, given by id or by name."""
    known = {node.name: node.id for node in scenario.nodes} | {node.id: node.id for node in scenario.nodes}
    if unknown := [node for node in nodes if node not in known]:
        raise SceneError(f"There is no node {unknown[0]!r} to move.")
    if not nodes:
        raise SceneError("The placement map needs the nodes to move: name them with --move, or `moving` in Python.")
    return [known[node] for node in nodes]
