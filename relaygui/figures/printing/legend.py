"""The legend of a printed figure, and the places where it can stand."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Transform

from relaygui.figures.chart import headed
from relaygui.figures.printing.formulas import Formula
from relaygui.figures.printing.lettering import Lettering
from relaygui.figures.sizes import Page
from solvers import Array

Sample = Artist | tuple[Artist, ...]
"""What stands beside a name in the legend. Several artists are drawn over one another."""

_CORNERS: tuple[Any, ...] = ("upper left", "lower right", "upper right", "lower left", "center right", "center left")


class LegendLayout:
    """`keys` collects the legend's lines. One of the placing methods then draws them."""

    def __init__(self, figure: Figure, page: Page, text: Lettering) -> None:
        self.keys: list[tuple[Sample, str]] = []
        self._figure, self._page, self._text, self._heading = figure, page, text, ""

    def take_out_heading(self) -> None:
        """What all the names begin with becomes a heading."""
        self._heading, names = headed([name for _, name in self.keys])
        self.keys = [(sample, name) for (sample, _), name in zip(self.keys, names, strict=True)]

    def _drawn(self, owner: Axes | Figure, name_width_in: float, **options: Any) -> Legend:
        wraps = any("\n" in self._text.wrapped(name, name_width_in) for _, name in self.keys)
        samples: list[Any] = [sample for sample, _ in self.keys]
        legend = owner.legend(
            samples,
            ["name"] * len(self.keys),
            title=self._text.wrapped(self._heading, name_width_in + 2 * self._page.font_size / 72),
            frameon=isinstance(owner, Axes),
            fancybox=False,
            framealpha=1,
            edgecolor="#bbbbbb",
            handlelength=2.4,
            handletextpad=0.5,
            labelspacing=0.7 if wraps else 0.3,
            columnspacing=1.2,
            borderpad=0.3,
            borderaxespad=0.4 if isinstance(owner, Axes) else 0,
            **options,
        )
        legend.set_zorder(10)
        # matplotlib would drop a name that starts with an underscore.
        for text, (_, name) in zip(legend.get_texts(), self.keys, strict=True):
            self._text.write(text, name, name_width_in)
        return legend

    def inside(self, axes: Axes, corner: str = "upper left") -> Legend:
        legend = self._drawn(axes, 0.55 * self._page.width, loc=corner)
        legend.set_in_layout(False)
        return legend

    def in_free_corner(self, axes: Axes, data: Array) -> bool:
        """Put it where it covers none of `data`, if there is such a corner. The figure must be laid out already."""
        if len(self.keys) > 12:
            return False
        pixels = axes.transData.transform(data)
        steps = np.linspace(0, 1, 40)[:, None, None]
        x, y = (pixels[:-1] + steps * np.diff(pixels, axis=0)).reshape(-1, 2).T
        x, y = np.append(x, pixels[:, 0]), np.append(y, pixels[:, 1])
        legend = self.inside(axes)
        for corner in _CORNERS:
            legend.set_loc(corner)
            box = legend.get_window_extent()
            fits = box.width < 0.9 * axes.bbox.width and box.height < 0.9 * axes.bbox.height
            box = box.padded(5 * self._page.font_size / 8)
            if fits and not ((box.x0 < x) & (x < box.x1) & (box.y0 < y) & (y < box.y1)).any():
                return True
        legend.remove()
        return False

    def below(self, bottom_in: float, inches: Transform) -> float:
        """Put it under the plot, in as many columns as fit. Returns its height in inches."""
        em, width, text = self._page.font_size / 72, self._page.width, self._text
        widths = [text.width_in(text.plain(name).split("\n")[0], isinstance(name, Formula)) for _, name in self.keys]
        place = {"bbox_to_anchor": (width / 2, bottom_in), "bbox_transform": inches}
        columns = max(min(len(self.keys), int(width / (min(widths) + 3 * em)), 8), 1)
        while True:
            legend = self._drawn(self._figure, width - 4 * em, loc="lower center", ncols=columns, **place)
            wide, high = np.divide(legend.get_window_extent().size, self._figure.dpi)
            if wide <= width or columns == 1:
                return float(high)
            legend.remove()
            columns -= 1

    def right(self, most_height_in: float) -> float:
        """Put it beside the plot and return its width in inches; or return 0 if it would be too tall."""
        legend = self._drawn(self._figure, 0.28 * self._page.width, loc="center right")
        wide, high = np.divide(legend.get_window_extent().size, self._figure.dpi)
        if high <= most_height_in:
            return float(wide)
        legend.remove()
        return 0
