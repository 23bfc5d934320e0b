"""One figure in the making: its page, type, labels and footnote."""

import contextlib
import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_ps import FigureCanvasPS
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, BboxBase

from relaygui.figures.printing.fonts import GENERIC, Fonts
from relaygui.figures.printing.formulas import checked_formula
from relaygui.figures.printing.legend import LegendLayout, Sample
from relaygui.figures.printing.lettering import Lettering
from relaygui.figures.ranges import Range, chosen_range, log_ticks
from relaygui.figures.sizes import page_of
from relaygui.model.scenario.figure import FigureStyle
from relaygui.model.scenario.schema import SceneError
from solvers import Array

INK = "#000000"
_NO_ROOM = "The labels and legend leave no room for the plot. Choose a larger size or a smaller font."
_EDGE_IN = 0.03
_SETTINGS_LOCK = threading.RLock()
"""matplotlib's settings are global, so one thread draws at a time."""
_FILE_SETTINGS: dict[Any, Any] = {
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "relaygui",
    "text.hinting": "none",
    **{f"font.{generic}": [name] for generic, name in GENERIC.items()},
}


class PaperFigure(Figure):
    """A Figure that is drawn and saved under the settings that it was made with, whatever the global ones."""

    settings: dict[Any, Any]
    notes: list[str]
    fonts: Fonts

    def draw(self, renderer: RendererBase) -> None:
        with _SETTINGS_LOCK, matplotlib.rc_context(self.settings), contextlib.ExitStack() as undo:
            self._suit_the_format(undo)
            super().draw(renderer)

    def _suit_the_format(self, undo: contextlib.ExitStack) -> None:
        eps, svg = isinstance(self.canvas, FigureCanvasPS), isinstance(self.canvas, FigureCanvasSVG)
        # Text becomes outlines where its font would be lost: SVG carries no fonts for mathematics, and many system
        # fonts come out blank in EPS.
        for text in self.findobj(Text):
            if (svg and text.get_parse_math()) or (eps and not self.fonts.is_standard(text.get_text())):
                undo.callback(text.set_path_effects, text.get_path_effects())
                text.set_path_effects([Normal()])
        # EPS has no transparency, so a floor plan is blended into the map. matplotlib blends only what it resamples.
        matplotlib.rcParams["image.composite_image"] = eps
        for picture in self.findobj(AxesImage) if eps else ():
            undo.callback(picture.set_interpolation, picture.get_interpolation())
            picture.set_interpolation("nearest")

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _SETTINGS_LOCK, matplotlib.rc_context(self.settings):
            super().savefig(*arguments, **options)


@contextlib.contextmanager
def new_sheet(style: FigureStyle, preview: bool) -> Iterator["Sheet"]:
    """Whatever is drawn inside takes its look from `style` alone."""
    size = page_of(style).font_size
    scale = size / 8
    settings: dict[Any, Any] = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    settings |= _FILE_SETTINGS | {"font.size": size, "text.parse_math": False, "axes.titlesize": size}
    settings |= {"axes.linewidth": 0.6 * scale, "grid.linewidth": 0.4 * scale, "grid.color": "#d9d9d9"}
    settings |= {"lines.linewidth": 1.1 * scale, "lines.markersize": 4 * scale, "lines.markeredgewidth": 0.7 * scale}
    settings |= {"patch.linewidth": 0.5 * scale, "axes.labelpad": 2.5 * scale, "axes.axisbelow": True}
    settings |= {"axes.formatter.useoffset": False, "hatch.linewidth": 0.5 * scale}
    settings["mathtext.fontset"] = "stix" if style.font.strip().lower() == "serif" else "dejavusans"
    for tick in ("xtick.major", "ytick.major"):
        settings |= {f"{tick}.size": 2.5 * scale, f"{tick}.width": 0.6 * scale, f"{tick}.pad": 2 * scale}
    with _SETTINGS_LOCK, matplotlib.rc_context(settings):
        yield Sheet(style, preview, settings | {"savefig.dpi": style.dpi})


class Sheet(Lettering):
    """`labels` and `names` record the plot's own words, which the style may replace.

    `shortfalls` say where the figure is less than was asked for.
    """

    def __init__(self, style: FigureStyle, preview: bool, settings: dict[Any, Any]) -> None:
        self.style, self.page, self.preview = style, page_of(style), preview
        self.scale = self.page.font_size / 8
        """Lines and markers grow with the type."""
        self._engine = ConstrainedLayoutEngine(w_pad=_EDGE_IN * self.scale, h_pad=_EDGE_IN * self.scale)
        self.figure = PaperFigure((self.page.width, self.page.height), dpi=144, layout=self._engine)
        self.figure.settings, self.figure.fonts = settings, Fonts(style.font)
        super().__init__(self.figure, settings, self.figure.fonts, self.page.font_size)
        self.labels = ("", "")
        self.names: list[str] = []
        self.shortfalls = list(self.fonts.notes)
        self._remarks: list[str] = []
        self._legend = LegendLayout(self.figure, self.page, self)
        self._aliases: set[str] = set()
        self._below_in = self._right_in = 0.0
        self._corner = Affine2D()
        self._from_corner = self._corner + self.figure.dpi_scale_trans
        """For what is placed in inches from the plot's lower left corner."""

    @property
    def notes(self) -> list[str]:
        """All that the user must be told."""
        return [*self.shortfalls, f"For the caption: {' '.join(self._remarks)}"] if self._remarks else self.shortfalls

    def require_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in {*self.names, *self._aliases}:
                known = ", ".join(map(repr, self.names)) or "none"
                raise SceneError(f"The legend has no {name!r} to rename; its names are {known}.")

    def typed(self, text: str, where: str) -> str:
        """Text that the user typed for this figure, which alone may hold mathematics. `where` names it in a refusal."""
        text = self.plain(text)
        return checked_formula(text, where) if self.style.math and "$" in text else text

    def renamed(self, name: str, alias: str = "") -> str:
        """What to print for one of the plot's own names. `alias` is a second name by which a style may rename it."""
        self.names.append(name)
        self._aliases.add(alias or name)
        chosen = dict(self.style.names)
        new = chosen.get(name, chosen.get(alias or name))
        return name if new is None else self.typed(new, f"the new name for “{name}”")

    def inches(self, box: BboxBase) -> tuple[float, float]:
        return box.width / self.figure.dpi, box.height / self.figure.dpi

    def hatch(self, density: int) -> str:
        """Stripes whose spacing grows with the type."""
        return "/" * max(round(density / self.scale), 1)

    def set_height(self, inches: float) -> None:
        """Of the whole figure, unless the size fixes it."""
        if not self.page.fixed:
            self.figure.set_figheight(round(inches, 2))

    def set_axis(self, axes: Axes, axis: str, own: Range, log: bool) -> None:
        """Give "x" or "y" its `own` range, or the style's."""
        low, high = chosen_range(own, self.style.ends(axis), axis)
        if log:
            if low < 1e-100:
                raise SceneError(f"A log axis must start above zero, and the {axis} range starts at {low:g}.")
            axes.set(**{f"{axis}scale": "log"})
            # matplotlib's own labels would set the exponents in smaller type.
            getattr(axes, f"set_{axis}ticks")(*zip(*log_ticks(low, high), strict=True))
            axes.minorticks_off()
        axes.set(**{f"{axis}lim": (low, high)})

    def label_axes(self, axes: Axes, x: str, y: str) -> None:
        style, page = self.style, self.page
        self.labels = x, y
        x = x if style.x_label is None else self.typed(style.x_label, "the x label")
        y = y if style.y_label is None else self.typed(style.y_label, "the y label")
        self.write(axes.xaxis.label, x, 0.8 * page.width)
        self.write(axes.yaxis.label, y, 0.8 * page.height)
        if style.title:
            self.write(axes.title, self.typed(style.title, "the title"), 0.8 * page.width)
            self.set_height(self.figure.get_figheight() + (axes.get_title().count("\n") + 1.3) * page.font_size / 60)

    def key(self, sample: Sample, name: str, alias: str = "") -> None:
        """Add a line to the legend. One renamed to nothing is left out, and those renamed by one alias merge."""
        shown = self.renamed(name, alias)
        if shown and not (alias and any(shown == other for _, other in self._legend.keys)):
            self._legend.keys.append((sample, shown))

    def lay_out(self) -> None:
        width, height = self.figure.get_size_inches()
        below, right = self._below_in / height, self._right_in / width
        if below > 0.7 or right > 0.7:
            raise SceneError(_NO_ROOM)
        self._engine.set(rect=(0, below, 1 - right, 1 - below))
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "constrained_layout not applied", UserWarning)
            try:
                self._engine.execute(self.figure)
            except UserWarning:
                raise SceneError(_NO_ROOM) from None

    def write_below(self, text: str) -> None:
        """A paragraph under the plot, above any that was written before."""
        edge = _EDGE_IN * self.scale
        note = self.figure.text(edge, self._below_in + edge, "", va="bottom", transform=self._from_corner)
        self.write(note, text, self.page.width - 4 * edge)
        self._reserve_below(note.get_window_extent().height / self.figure.dpi + 2 * edge)

    def finish(self, axes: Axes, remarks: list[str], data: Array | None = None, beside: bool = False) -> None:
        """Add the footnote and the legend.

        Left to itself, the legend takes a corner that covers none of `data`, which holds lines as rows of (x, y)
        with NaN between them. Failing that it goes below, or `beside` the plot.
        """
        if remarks and self.style.footnote:
            self.write_below(" ".join(remarks))
        else:
            self._remarks = remarks
        if not any(old in {*self.names, *self._aliases} for old, _ in self.style.names):
            self._legend.take_out_heading()
        self._place_legend(axes, data, beside)
        self.lay_out()

    def _place_legend(self, axes: Axes, data: Array | None, beside: bool) -> None:
        legend, place = self._legend, self.style.legend
        if place == "none" or not legend.keys:
            return
        if place == "auto":
            if data is not None:
                self.lay_out()
                if legend.in_free_corner(axes, data):
                    return
            place = "right" if beside else "below"
        if place == "right":
            self._right_in = legend.right(self.figure.get_figheight() - 2 * self._below_in)
        if place not in ("right", "below"):
            legend.inside(axes, place.replace("-", " "))
        elif not self._right_in:
            self._reserve_below(legend.below(self._below_in, self._from_corner))

    def move_onto_page(self, size_in: tuple[float, float], corner_in: tuple[float, float]) -> None:
        """Make the finished figure a larger page, with the plot's lower left corner at `corner_in`."""
        onto = Affine2D().scale(*self.figure.get_size_inches()).translate(*corner_in).scale(*np.reciprocal(size_in))
        self.figure.set_layout_engine("none")
        for axes, place in [(axes, axes.get_position()) for axes in self.figure.axes]:
            axes.set_position(place.transformed(onto))
        self.figure.set_size_inches(size_in)
        self._corner.translate(*corner_in)

    def _reserve_below(self, inches: float) -> None:
        self._below_in += inches
        self.set_height(self.figure.get_figheight() + inches)
