"""A line chart on paper. No two lines differ by colour alone."""

from collections import Counter
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from relaygui.figures.chart import MBIT_AXIS, MOST_DOTS, NO_ANSWER, OPERATING_POINT, Chart, Line
from relaygui.figures.colours import SERIES_COLOURS
from relaygui.figures.printing.sheet import INK, Sheet
from relaygui.figures.ranges import log_ticks

DASHES: list[Any] = [
    "solid",
    *((0, dash) for dash in ((4, 1.6), (1, 1.3), (5, 1.3, 1, 1.3), (8, 2), (4, 1.2, 1, 1.2, 1, 1.2), (2.2, 2.6))),
]
_DOTS = "os^Dv<>ph*"
_GREY = "#707070"


def line_looks(lines: list[Line]) -> list[tuple[int, str]]:
    """For each line a dash and a dot, or "" for none. They are the screen's unless two lines would then be alike."""
    sharing = Counter(line.dash % len(DASHES) for line in lines if line.colour is not None)
    looks: list[tuple[int, str]] = []
    for line in lines:
        dash = line.dash % len(DASHES)
        dotted = line.dots or (line.colour is not None and sharing[dash] > 1)
        own = dash, _DOTS[(line.colour or 0) % len(_DOTS)] if dotted else ""
        others = ((other, dot) for dot, other in product([own[1], *_DOTS], range(len(DASHES))))
        looks.append(own if own not in looks else next((look for look in others if look not in looks), own))
    return looks


def draw_chart(sheet: Sheet, chart: Chart) -> None:
    style, axes = sheet.style, sheet.figure.add_subplot()
    chart = chart if style.log_y is None else replace(chart, log_y=style.log_y)
    _set_axes(sheet, axes, chart)
    gap = np.full((1, 2), np.nan)
    data = [gap]
    for line, (dash, dot) in zip(chart.lines, line_looks(chart.lines), strict=True):
        colour, y = _colour(line), np.where(chart.shows(line), line.y, np.nan)
        (drawn,) = axes.plot(line.x, y, color=colour, ls=DASHES[dash], marker=dot, mfc="none", label=line.label)
        if len(line.x) > MOST_DOTS or not line.dots:
            drawn.set_markevery(max(len(line.x) // 12, 1))
        if line.colour is None:
            drawn.set(linewidth=0.8 * sheet.scale, zorder=1.9)
        sheet.key(drawn, line.label)
        data += [np.column_stack([line.x, y]), gap]
        if line.interval is not None:
            reach = np.abs(line.interval - y)
            axes.errorbar(line.x, y, reach, fmt="none", ecolor=colour, lw=0.6 * sheet.scale, capsize=1.5 * sheet.scale)
            data += [part for ends in line.interval for part in (np.column_stack([line.x, ends + 0 * y]), gap)]
    if chart.operating_point:
        (point,) = axes.plot(*chart.operating_point, "o", color=INK, mec="white", ms=5.5 * sheet.scale, zorder=3)
        sheet.key(point, OPERATING_POINT)
    _mark_failures(sheet, axes, chart)
    sheet.finish(axes, [*chart.remarks(), *chart.caption], np.concatenate(data), beside=sheet.page.width > 6)


def _colour(line: Line) -> str:
    return _GREY if line.colour is None else SERIES_COLOURS[line.colour % len(SERIES_COLOURS)]


def _mark_failures(sheet: Sheet, axes: Axes, chart: Chart) -> None:
    """Crosses between the x axis and its numbers, outside the frame, where they cannot be read as values."""
    step, rows = 5.5 * sheet.scale, 0
    for row, line in chart.failure_rows():
        if failed := [x for x in line.failed if axes.viewLim.containsx(x)]:
            below = offset_copy(axes.get_xaxis_transform(), sheet.figure, y=-(row + 1.1) * step, units="points")
            axes.plot(failed, [0] * len(failed), "x", color=_colour(line), transform=below, clip_on=False)
            rows = max(rows, row + 1)
    if rows:
        axes.tick_params(axis="x", pad=(rows + 0.5) * step)
        sheet.key(Line2D([], [], color=INK, marker="x", ls=""), NO_ANSWER)


def _set_axes(sheet: Sheet, axes: Axes, chart: Chart) -> None:
    own_x, own_y = chart.ranges()
    sheet.set_axis(axes, "x", own_x, chart.log_x)
    sheet.set_axis(axes, "y", own_y, chart.log_y)
    if chart.whole_x:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.grid(True)
    sheet.label_axes(axes, chart.x_label, chart.y_label)
    add_mbit_axis(axes, "x", chart.mbit_x)
    add_mbit_axis(axes, "y", chart.mbit_y)


def add_mbit_axis(axes: Axes, axis: str, mbit_per_bit: float | None) -> None:
    """Repeat the rate axis "x" or "y" in Mbit/s, on the opposite side."""
    if not mbit_per_bit:
        return
    functions = (lambda bits: bits * mbit_per_bit, lambda mbit: mbit / mbit_per_bit)
    second = getattr(axes, f"secondary_{axis}axis")("top" if axis == "x" else "right", functions=functions)
    second.set(**{f"{axis}label": MBIT_AXIS})
    if getattr(axes, f"get_{axis}scale")() == "log":
        ends = np.multiply(getattr(axes, f"get_{axis}lim")(), mbit_per_bit)
        second.set_ticks(*zip(*log_ticks(*ends), strict=True))
        second.minorticks_off()
