"""How a plot is drawn for print. These choices are saved with the scenario and change no result."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relaygui.model.scenario.schema import Keyword, Name, Real, Record, Whole

MAX_FIGURES = 400

Size = Literal["column", "page", "slide", "custom"]
LegendPlace = Literal["auto", "upper-left", "upper-right", "lower-left", "lower-right", "below", "right", "none"]
TimeSlot = Literal["first", "second", "both"]
Inches = Annotated[Real, Field(ge=1, le=20)]
Wording = Annotated[str, Field(max_length=500)]
End = Annotated[Real, Field(ge=-1e15, le=1e15)] | None


class FigureStyle(Record):
    """The choices for one printed plot. None leaves a choice to the plot.

    `names` pairs a legend's own name with the one to print instead. With `math`, text between dollar signs is
    mathematics in the title, the two labels and those new names.
    """

    plot: Wording = ""
    size: Annotated[Size, Keyword] = "column"
    width_in: Inches = 5
    height_in: Inches = 3.5
    dpi: Annotated[Whole, Field(ge=72, le=1200)] = 300
    font_size_pt: Annotated[Real, Field(ge=4, le=48)] | None = None
    font: Name = "sans-serif"
    title: Wording = ""
    x_label: Wording | None = None
    y_label: Wording | None = None
    names: Annotated[tuple[tuple[Wording, Wording], ...], Field(max_length=1000)] = ()
    math: bool = False
    legend: Annotated[LegendPlace, Keyword] = "auto"
    footnote: bool = False
    x_min: End = None
    x_max: End = None
    y_min: End = None
    y_max: End = None
    log_y: bool | None = None
    polar: bool = True
    slot: Annotated[TimeSlot, Keyword] = "both"
    layer: Annotated[Name, Keyword] = "snr"
    moving: Annotated[tuple[str, ...], Field(max_length=2000)] = ()
    averaged: bool = False
    contour_rate: Annotated[Real, Field(ge=0, le=1000)] | None = None
    colour_min: End = None
    colour_max: End = None

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        for axis in ("x", "y", "colour"):
            low, high = self.ends(axis)
            if low is not None and high is not None and low >= high:
                raise ValueError(f"the {axis} range must rise, but goes from {low:g} to {high:g}")
        return self

    def ends(self, axis: str) -> tuple[float | None, float | None]:
        """The ends that were chosen for "x", "y" or "colour"."""
        return getattr(self, f"{axis}_min"), getattr(self, f"{axis}_max")


def style_of(styles: tuple[FigureStyle, ...], plot: str, math: bool = False) -> FigureStyle:
    """The plot's saved style, or a new one with `math`. A new one has the size and font of the last, so they match."""
    for style in styles:
        if style.plot == plot:
            return style
    shared = ("size", "width_in", "height_in", "dpi", "font_size_pt", "font")
    return FigureStyle(plot=plot, math=math, **{name: getattr(styles[-1], name) for name in shared if styles})


def with_style(styles: tuple[FigureStyle, ...], style: FigureStyle) -> tuple[FigureStyle, ...]:
    """`styles` with `style` last, in place of its plot's old one."""
    return (*(old for old in styles if old.plot != style.plot), style)[-MAX_FIGURES:]
