"""The power bars on paper. Noise is hatched, so that it shows in greyscale."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from relaygui.figures.bars import BAR_WIDTH, LIMIT, LIMIT_WIDTH, Bars, Gauge, power_unit
from relaygui.figures.printing.sheet import INK, Sheet
from relaygui.figures.ranges import chosen_range
from relaygui.model.maps.slots import SLOT_NAMES
from relaygui.model.scenario.units import format_watts


def draw_bars(sheet: Sheet, bars: Bars) -> None:
    style, figure = sheet.style, sheet.figure
    if bars.gauges:
        columns = figure.add_gridspec(1, 2, width_ratios=(5, len(bars.gauges)))
        axes = figure.add_subplot(columns[0])
        _draw_gauges(sheet, figure.add_subplot(columns[1]), bars.gauges)
    else:
        axes = figure.add_subplot()
    unit, scale = power_unit(bars.peak)
    x = np.arange(len(bars.names)) + 1
    edge = INK if len(x) <= 60 else "none"
    cover, _, noise = bars.series
    for series in bars.drawn:
        hatch = sheet.hatch(4) if series is noise else sheet.hatch(3).replace("/", "x") if series is cover else None
        look: dict[str, Any] = {"facecolor": series.colour, "edgecolor": edge, "hatch": hatch}
        axes.bar(series.x, (series.top - series.bottom) / scale, series.width, series.bottom / scale, **look)
        if len(bars.drawn) > 1 or hatch or len(bars.limited):
            sheet.key(Patch(**look), series.name)
    if len(bars.limited):
        at = x[bars.limited]
        sheet.key(
            axes.hlines(bars.limits[bars.limited] / scale, at - LIMIT_WIDTH / 2, at + LIMIT_WIDTH / 2, INK), LIMIT
        )
    axes.set_xlim(chosen_range(bars.x_range, style.ends("x"), "x"))
    _set_power_axis(sheet, axes, np.append(bars.powers, bars.cover) / scale, bars.peak / scale)
    axes.grid(True, axis="y")
    slot = f", {SLOT_NAMES[bars.slot]}" if bars.slot else ""
    sheet.label_axes(axes, "Relay", f"Power per relay{slot} ({unit})")
    _name_relays(sheet, axes, bars.names)
    readings = [f"{gauge.name}: {gauge.reading}." for gauge in bars.gauges]
    sheet.finish(axes, [f"{bars.total}.", *readings])


def _draw_gauges(sheet: Sheet, axes: Axes, gauges: list[Gauge]) -> None:
    """On an axis of their own. Each has its value written on it, since a chosen power can be too small to see."""
    peak = max(max(gauge.power, gauge.limit or 0) for gauge in gauges) or 1e-3
    unit, scale = power_unit(peak)
    for x, gauge in enumerate(gauges):
        axes.bar(x, gauge.power / scale, BAR_WIDTH, color=gauge.colour, edgecolor=INK)
        if gauge.limit is not None:
            axes.hlines(gauge.limit / scale, x - LIMIT_WIDTH / 2, x + LIMIT_WIDTH / 2, INK)
        foot = 0 if gauge.power > peak / 2 else gauge.power
        text = f"{gauge.name}, {format_watts(gauge.power)}"
        axes.text(x, (foot + 0.03 * peak) / scale, text, rotation=90, ha="center", va="bottom", in_layout=False)
    axes.set(xlim=(-0.6, len(gauges) - 0.4), ylim=(0, 1.08 * peak / scale), xticks=[])
    axes.yaxis.set(ticks_position="right", label_position="right")
    axes.spines["right"].set_visible(True)
    axes.spines["left"].set_visible(False)
    sheet.write(axes.yaxis.label, f"Power ({unit})", math.inf)


def _set_power_axis(sheet: Sheet, axes: Axes, powers: np.ndarray, peak: float) -> None:
    if sheet.style.log_y:
        least = max(powers[powers > 0].min(initial=peak), 1e-8 * peak)
        sheet.set_axis(axes, "y", (10 ** math.floor(math.log10(least / 2)), 1.5 * peak), log=True)
    else:
        sheet.set_axis(axes, "y", (0, 1.08 * peak), log=False)


def _name_relays(sheet: Sheet, axes: Axes, names: list[str]) -> None:
    """As many names as have room."""
    left, right = axes.get_xlim()
    room = (sheet.page.width * (0.75 if sheet.style.legend == "right" else 1) - 0.6 * sheet.scale) / (right - left)
    numbers = range(max(math.ceil(left), 1), min(math.floor(right), len(names)) + 1)
    numbers = numbers[:: len(numbers) // 100 + 1]
    longest = room - 0.05 * sheet.scale if room > 0.3 * sheet.scale else 0.6 * sheet.scale
    shown = [sheet.shortened(names[n - 1], longest) for n in numbers]
    widest = max(map(sheet.width_in, shown), default=0) + (0.04 if len(shown) < 12 else 0.1) * sheet.scale
    every = int(widest // (room * numbers.step)) + 1
    axes.set_xticks(numbers[::every], shown[::every], fontfamily=sheet.fonts.families)
