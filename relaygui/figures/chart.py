"""A line chart, as plain data."""

from dataclasses import dataclass, field

from solvers import Array


@dataclass(frozen=True)
class Line:
    """NaN in `y` leaves a gap. `colour` indexes the theme's series; None is grey."""

    label: str
    x: Array
    y: Array
    colour: int | None
    dash: int = 0
    dots: bool = False
    margin: Array | None = None
    failed: tuple[float, ...] = ()


@dataclass(frozen=True)
class Chart:
    """All text is plain. With `log_y` the lines still hold plain values; those of zero or less leave a gap."""

    x_label: str
    y_label: str
    lines: list[Line] = field(default_factory=list)
    operating_point: tuple[float, float] | None = None
    x_range: tuple[float, float] | None = None
    y_top: float | None = None
    whole_x: bool = False
    footnote: str = ""
    log_y: bool = False
