"""The beam pattern on paper: polar, or Cartesian for a sector or by choice."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from relaygui.figures.beam import BEARING, SHADE, WHOLE_CIRCLE, Beam
from relaygui.figures.colours import ROLE_COLOURS
from relaygui.figures.printing.chart import DASHES
from relaygui.figures.printing.markers import draw_labels, draw_markers
from relaygui.figures.printing.sheet import Sheet
from relaygui.figures.ranges import Range, chosen_range, padded

_WIDTHS = (1.1, 0.7, 0.8)


def draw_beam(sheet: Sheet, beam: Beam) -> None:
    polar = sheet.style.polar and beam.sector is None
    low, high = chosen_range(beam.levels(), sheet.style.ends("y"), "y")
    axes = _polar_axes(sheet, (low, high)) if polar else _cartesian_axes(sheet, beam, (low, high))
    turn = np.pi / 180 if polar else 1
    if beam.slot_title:
        sheet.key(Line2D([], [], ls=""), beam.slot_title)
    for line, dash, width in zip(beam.lines, DASHES, _WIDTHS, strict=False):
        bearings, levels = line.bearing_deg * turn, line.level_db.clip(low, high)
        (drawn,) = axes.plot(bearings, levels, color=line.colour, ls=dash, lw=width * sheet.scale, label=line.label)
        sheet.key(drawn, line.label, line.alias)
        if line.shaded:
            # An opaque tint, since EPS has no transparency.
            tint = 1 - SHADE * (1 - np.array(to_rgb(line.colour)))
            axes.fill_between(bearings, low, levels, color=tint, lw=0, zorder=0.1 - levels.mean() / 1e4)
    places, nulls = [], []
    for marker in beam.markers:
        x, y = marker.bearing_deg * turn, min(max(marker.snr_db, low), high)
        axes.plot([x, x], [y, high], color=ROLE_COLOURS[marker.role], ls=DASHES[2], lw=0.6 * sheet.scale)
        draw_markers(sheet, axes, marker.role, [(x, y)])
        places.append((x, y))
        # A label must not cover the null that leads to its marker.
        nulls += [(x, y + (high - y) * share) for share in (0.2, 0.4, 0.6)]
    sheet.finish(axes, beam.notes, beside=polar and sheet.page.width > 6)
    rings = [(np.radians(130), level) for level in axes.get_yticks()] if polar else []
    draw_labels(sheet, axes, zip(places, beam.labels, strict=False), places + nulls + rings)


def _polar_axes(sheet: Sheet, levels: Range) -> Axes:
    axes = sheet.figure.add_subplot(projection="polar")
    assert isinstance(axes, PolarAxes)
    sheet.set_height(min(0.9 * sheet.page.width, 4))
    bearings = range(0, 360, 30)
    axes.set_thetagrids(bearings, [f"{b if b <= 180 else b - 360}°".replace("-", "−") for b in bearings])
    axes.tick_params(axis="x", pad=1.7 * sheet.page.font_size - 7)  # matplotlib adds 7 pt.
    axes.set_ylim(levels)
    rings = _rings(levels)
    axes.set_yticks(rings, [""] * len(rings))
    axes.spines["polar"].set_color("#999999")
    # Tick labels would lie under the lines.
    backing = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none"}
    for level in rings:
        text = f"{level:g} dB".replace("-", "−")
        axes.text(np.radians(135), level, text, ha="left", va="top", bbox=backing, zorder=4, in_layout=False)
    sheet.label_axes(axes, "", "")
    axes.yaxis.labelpad = 4.2 * sheet.page.font_size
    return axes


def _rings(levels: Range) -> list[float]:
    """Thirds of the scale if they are whole numbers, or else a few round ones."""
    low, high = levels
    thirds = np.linspace(low, high, 4)
    rings = thirds if (thirds % 1 == 0).all() else MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [ring for ring in rings if low + 0.2 * (high - low) < ring <= high]


def _cartesian_axes(sheet: Sheet, beam: Beam, levels: Range) -> Axes:
    axes = sheet.figure.add_subplot()
    axes.set(xlim=beam.sector or WHOLE_CIRCLE, ylim=padded(levels, 0.04))
    if beam.sector is None:
        axes.set_xticks(range(-180, 181, 90))
    else:
        axes.locator_params(axis="x", nbins=5)
    axes.grid(True)
    sheet.label_axes(axes, BEARING, beam.y_label)
    return axes
