"""The bars of "What if" on paper. Those of the redesigns are hatched, so that they show in greyscale."""

from typing import Any

from matplotlib.patches import Patch

from relaygui.figures.colours import ROLE_COLOURS
from relaygui.figures.printing.chart import add_mbit_axis
from relaygui.figures.printing.sheet import INK, Sheet
from relaygui.figures.ranges import chosen_range
from relaygui.figures.what_if import KEPT, PRESENT, RATE_AXIS, REDESIGNED, rate_range, rate_text, star_notes
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.what_if import WhatIf

_BAR = 0.38


def draw_what_if(sheet: Sheet, found: WhatIf) -> None:
    rows = [row for row in found.rows if row.kept is not None]
    if not rows:
        raise SceneError("No row of “What if” has a rate in this scenario, so there is nothing to draw.")
    axes, size = sheet.figure.add_subplot(), sheet.page.font_size
    sheet.set_height((3.2 * len(rows) + 4) * size / 72)
    numbers = {}
    looks: dict[str, dict[str, Any]] = {
        KEPT: {"facecolor": ROLE_COLOURS["eavesdropper"], "edgecolor": INK},
        REDESIGNED: {"facecolor": ROLE_COLOURS["relay"], "edgecolor": INK, "hatch": sheet.hatch(4)},
    }
    for place, row in enumerate(rows, 1):
        for y, rate, name in ((place - _BAR / 2, row.kept, KEPT), (place + _BAR / 2, row.redesigned, REDESIGNED)):
            if rate is not None:
                axes.barh(y, rate, _BAR, **looks[name])
                numbers[y] = rate_text(row, rate)
    for name, look in looks.items():
        sheet.key(Patch(**look), name)
    sheet.key(axes.axvline(found.rate, color=INK, linestyle="--", linewidth=0.7 * sheet.scale), PRESENT)
    sheet.set_axis(axes, "x", (0, 1.04 * rate_range(found)[1]), log=False)
    axes.set_ylim(chosen_range((0.4, len(rows) + 0.6), sheet.style.ends("y"), "y")[::-1])
    top, bottom = sorted(axes.get_ylim())
    width = 0.42 * sheet.page.width
    names = {
        place: sheet.wrapped(sheet.shortened(f"If {row.condition}", 1.8 * width), width)
        for place, row in enumerate(rows, 1)
        if top <= place <= bottom
    }
    axes.set_yticks(list(names), list(names.values()), fontfamily=sheet.fonts.families)
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(list(numbers), list(numbers.values()))
    beside.tick_params(length=0)
    sheet.label_axes(axes, RATE_AXIS, "")
    add_mbit_axis(axes, "x", found.shared_mbit_per_bit)
    sheet.finish(axes, star_notes(found) + [f"If {row.condition}: {row.note}" for row in rows if row.note])
