"""The description of a study: which curves, over which sweep, averaged over which draws."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relaygui.model.scenario.schema import (
    MAX_RELAYS,
    Keyword,
    MethodName,
    Metres,
    Name,
    NonOutage,
    Real,
    Record,
    Seed,
    Whole,
)

MAX_POINTS = 1000
MAX_DRAWS = 1_000_000
MAX_CURVES = 64
MAX_SOLVES = 100_000_000

Fading = Annotated[Literal["none", "rician", "rayleigh", "random-phase"], Keyword]
LimitKind = Annotated[Literal["as-set", "total", "per-relay", "both"], Keyword]
Parameter = Literal["relay-power", "source-power", "power-ratio", "relays", "position", "error-size", "non-outage"]

_RANGES = {
    "relay-power": (-250, 200),
    "source-power": (-250, 200),
    "power-ratio": (-200, 200),
    "relays": (1, MAX_RELAYS),
    "position": (-1e6, 1e6),
    "error-size": (0, 1e6),
    "non-outage": (0.5, 0.999999),
}


class Curve(Record):
    method: MethodName = "df-optimal"
    limits: LimitKind = "as-set"


class Sweep(Record):
    """Evenly spaced values. A position is a distance along the line through `(x, y)` at `heading_deg`."""

    parameter: Annotated[Parameter, Keyword]
    start: Real
    stop: Real
    points: Annotated[Whole, Field(ge=1, le=MAX_POINTS)] = 21
    nodes: tuple[Name, ...] = ()
    x: Metres = 0
    y: Metres = 0
    heading_deg: Real = 0

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        low, high = _RANGES[self.parameter]
        if not (low <= self.start <= high and low <= self.stop <= high):
            raise ValueError(f"a sweep of {self.parameter} must stay between {low:g} and {high:g}")
        if self.parameter == "position" and not self.nodes:
            raise ValueError("a sweep of position needs at least one node to move")
        return self

    def values(self) -> list[float]:
        steps = max(self.points - 1, 1)
        values = [(self.start * (steps - i) + self.stop * i) / steps for i in range(self.points)]
        return list(dict.fromkeys(float(round(v)) if self.parameter == "relays" else v for v in values))


class MonteCarlo(Record):
    """`fading` replaces the scenario's own. The errors are standard deviations, applied after the design."""

    draws: Annotated[Whole, Field(ge=2, le=MAX_DRAWS)] = 1000
    seed: Seed = 0
    fading: Fading | None = None
    target_rate: Annotated[Real, Field(ge=0, le=1000)] = 1.0
    phase_error_deg: Annotated[Real, Field(ge=0, le=360)] = 0
    position_error_m: Annotated[Real, Field(ge=0, le=1e4)] = 0


class Study(Record):
    """With `non_outages`, each statistical curve is repeated for each of those probabilities."""

    name: Name = "Study"
    note: Annotated[str, Field(max_length=2000)] = ""
    curves: Annotated[tuple[Curve, ...], Field(min_length=1, max_length=MAX_CURVES)] = (Curve(),)
    non_outages: Annotated[tuple[NonOutage, ...], Field(max_length=10)] = ()
    measure: Annotated[Literal["end-to-end", "second-hop"], Keyword] = "end-to-end"
    sweep: Sweep | None = None
    monte_carlo: MonteCarlo | None = None

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.sweep is None and self.monte_carlo is None:
            raise ValueError("a study needs a sweep, Monte Carlo draws or both")
        solves = len(self.curves) * max(len(self.non_outages), 1) * (self.sweep.points if self.sweep else 1)
        solves *= self.monte_carlo.draws if self.monte_carlo else 1
        if solves > MAX_SOLVES:
            raise ValueError(f"this study needs {solves:,} solves, and the limit is {MAX_SOLVES:,}")
        return self
