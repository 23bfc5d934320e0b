"""The results of studies as they are saved with a scenario. See docs/studies.md."""

import base64
import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from relaygui.model.scenario.schema import MethodName, Name, Real, Record, Whole
from relaygui.model.scenario.study import MAX_CURVES, MAX_FAMILY, MAX_POINTS, LimitKind, Study
from solvers import Array

Count = Annotated[Whole, Field(ge=0)]
Share = Annotated[Real, Field(ge=0, le=1)]
EachDraw = Literal["rates", "claims", "weights", "noise_weights", "bounds", "loads", "conjugated_rates"]
_TYPES = {"real": np.dtype("<f8"), "complex": np.dtype("<c16")}


def _from_base64(text: Any) -> Any:
    try:
        return base64.b64decode(text, validate=True) if isinstance(text, str) else text
    except ValueError:
        raise ValueError("it is not base64") from None


def _to_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


class Packed(Record):
    """An array as little-endian doubles. A file holds them in base64, which is exact and half the size of digits."""

    numbers: Literal["real", "complex"]
    shape: Annotated[tuple[Count, ...], Field(min_length=1, max_length=3)]
    data: Annotated[bytes, BeforeValidator(_from_base64), PlainSerializer(_to_base64, when_used="json")]

    @classmethod
    def of(cls, array: Array) -> Self:
        numbers: Any = "complex" if np.iscomplexobj(array) else "real"
        return cls.model_construct(
            numbers=numbers, shape=array.shape, data=np.asarray(array, _TYPES[numbers]).tobytes()
        )

    def array(self) -> Array:
        return np.frombuffer(self.data, _TYPES[self.numbers]).reshape(self.shape)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if len(self.data) != math.prod(self.shape) * _TYPES[self.numbers].itemsize:
            raise ValueError(f"its data does not fill the shape {list(self.shape)}")
        return self


class SavedPoint(Record):
    """The fields of a study's `Point`, with those of its series and of its draws."""

    method: MethodName
    limits: LimitKind = "as-set"
    non_outage: Real | None = None
    weights: Name | None = None
    family_value: Real | None = None
    value: Real | None = None
    rate: Real | None = None
    problem: str | None = None
    gap: Real | None = None
    bound: Real | None = None
    bounded_draws: Count = 0
    draws: Count = 0
    failed_draws: Count = 0
    margin: Real | None = None
    outage: Share | None = None
    claimed_rate: Real | None = None
    shortfall: Share | None = None
    finished: bool = True
    cdf: Packed | None = None
    each: dict[EachDraw, Packed] | None = None

    @model_validator(mode="after")
    def _shaped(self) -> Self:
        if self.cdf and (self.cdf.shape[1:] != (2,) or self.cdf.numbers != "real"):
            raise ValueError("its cdf must have two real columns")
        count = self.draws + self.failed_draws
        if self.each is not None and ("rates" not in self.each or any(a.shape[0] != count for a in self.each.values())):
            raise ValueError(f"each of its {count} draws must have a rate")
        return self


class SavedResult(Record):
    """`settings` holds the keys of the scenario on which `study` ran. A result with a `pin` name is a pinned copy."""

    study: Study
    settings: dict[str, Any]
    complete: bool = False
    pin: Name | None = None
    points: Annotated[tuple[SavedPoint, ...], Field(max_length=MAX_POINTS * MAX_CURVES * MAX_FAMILY)] = ()

    def __hash__(self) -> int:
        return hash((self.study, self.pin, len(self.points)))
