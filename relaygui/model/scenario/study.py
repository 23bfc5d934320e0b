"""The description of a study: which curves, over which sweep, averaged over which draws."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from relaygui.model.scenario.parameters import parameter_name, quantity
from relaygui.model.scenario.schema import (
    Keyword,
    MethodName,
    Metres,
    Name,
    NonOutage,
    Real,
    Record,
    SceneError,
    Seed,
    Whole,
    require_within,
)

MAX_POINTS = 1000
MAX_DRAWS = 1_000_000
MAX_CURVES = 64
MAX_FAMILY = 12
MAX_SOLVES = 100_000_000
_LEAST_LOGARITHMIC = 1e-90

Fading = Annotated[Literal["none", "rician", "rayleigh", "random-phase"], Keyword]
LimitKind = Annotated[Literal["as-set", "total", "per-relay", "both"], Keyword]
Parameter = Annotated[str, BeforeValidator(parameter_name)]


class Curve(Record):
    """With `weights`, the curve is that of the imported weights of this name, and `method` gives only their bound."""

    method: MethodName = "df-optimal"
    limits: LimitKind = "as-set"
    weights: Name | None = None


def why_not_logarithmic(parameter: str) -> str | None:
    """Why a sweep of this parameter cannot be logarithmic, or None if it can."""
    swept = quantity(parameter)
    if swept.unit.startswith("dB"):
        return f"{swept.label} is in decibels, so its sweep is logarithmic already."
    return None


class Sweep(Record):
    """The values that one parameter takes: in equal steps, or in equal ratios if `logarithmic`.

    A position is a distance along the line through `(x, y)` at `heading_deg`.
    """

    parameter: Parameter
    start: Real
    stop: Real
    points: Annotated[Whole, Field(ge=1, le=MAX_POINTS)] = 21
    nodes: tuple[Name, ...] = ()
    x: Metres = 0
    y: Metres = 0
    heading_deg: Real = 0
    logarithmic: bool = False

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        swept = quantity(self.parameter)
        require_within("start", self.start, swept.low, swept.high)
        require_within("stop", self.stop, swept.low, swept.high)
        if self.parameter == "position" and not self.nodes:
            raise ValueError("a sweep of position needs at least one node to move")
        if self.logarithmic and (reason := why_not_logarithmic(self.parameter)):
            raise SceneError(reason, "logarithmic")
        for name, end in (("start", self.start), ("stop", self.stop)):
            if self.logarithmic and end < _LEAST_LOGARITHMIC:
                raise SceneError(f"a logarithmic sweep must {name} above zero, not at {end:g}", name)
        return self

    def values(self) -> list[float]:
        steps = max(self.points - 1, 1)
        if self.logarithmic:
            # Rounding makes 0.001 to 1 pass through exactly 0.01 and 0.1.
            between = (self.start * (self.stop / self.start) ** (i / steps) for i in range(1, steps))
            values = [self.start, *(float(f"{value:.12g}") for value in between), self.stop][: self.points]
        else:
            values = [(self.start * (steps - i) + self.stop * i) / steps for i in range(self.points)]
        whole = quantity(self.parameter).whole
        return list(dict.fromkeys(float(round(v)) if whole else v for v in values))


class Family(Record):
    """A second parameter. Each curve is repeated for each of its values."""

    parameter: Parameter
    values: Annotated[tuple[Real, ...], Field(min_length=1, max_length=MAX_FAMILY)]

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        varied = quantity(self.parameter)
        for value in self.values:
            require_within("values", value, varied.low, varied.high)
        if self.parameter == "position":
            raise ValueError("a family has no line to move along; use a coordinate, such as nodes.E.x")
        if varied.whole and any(value % 1 for value in self.values):
            raise ValueError(f"the values of {self.parameter} must be whole numbers")
        return self


class MonteCarlo(Record):
    """`fading` replaces the scenario's own. The errors are standard deviations, applied after the design.

    With `unseen_eavesdropper`, the design knows the eavesdroppers' channels only without their fading.
    """

    draws: Annotated[Whole, Field(ge=2, le=MAX_DRAWS)] = 1000
    seed: Seed = 0
    fading: Fading | None = None
    target_rate: Annotated[Real, Field(ge=0, le=1000)] = 1.0
    phase_error_deg: Annotated[Real, Field(ge=0, le=360)] = 0
    position_error_m: Annotated[Real, Field(ge=0, le=1e4)] = 0
    unseen_eavesdropper: bool = False


class Study(Record):
    """The settings of a sweep, a Monte Carlo average or both, with a curve for each method and kind of limit.

    With `non_outages`, each statistical curve is repeated for each of those probabilities.
    """

    name: Name = "Study"
    note: Annotated[str, Field(max_length=2000)] = ""
    curves: Annotated[tuple[Curve, ...], Field(min_length=1, max_length=MAX_CURVES)] = (Curve(),)
    non_outages: Annotated[tuple[NonOutage, ...], Field(max_length=10)] = ()
    measure: Annotated[Literal["end-to-end", "second-hop"], Keyword] = "end-to-end"
    sweep: Sweep | None = None
    monte_carlo: MonteCarlo | None = None
    family: Family | None = None

    @property
    def parameters(self) -> list[str]:
        """What the sweep and the family vary."""
        return [part.parameter for part in (self.sweep, self.family) if part]

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.sweep is None and self.monte_carlo is None:
            raise ValueError("a study needs a sweep, Monte Carlo draws or both")
        if self.monte_carlo is None and any(curve.weights is not None for curve in self.curves):
            raise ValueError("imported weights belong to the file's draws, so the study must average over those")
        varied = [quantity(parameter) for parameter in self.parameters]
        if len(set(varied)) < len(varied) or set(self.parameters) == {"relay-power", "power-ratio"}:
            raise ValueError("the sweep and the family must vary different things")
        for entry in varied:
            if self.monte_carlo is None and (entry.path or "").startswith("monte_carlo."):
                raise ValueError(f"the {entry.label.lower()} can vary only in a Monte Carlo study")
        solves = len(self.curves) * max(len(self.non_outages), 1) * (self.sweep.points if self.sweep else 1)
        solves *= self.monte_carlo.draws if self.monte_carlo else 1
        solves *= len(self.family.values) if self.family else 1
        if solves > MAX_SOLVES:
            raise ValueError(f"this study needs {solves:,} solves, and the limit is {MAX_SOLVES:,}")
        return self
