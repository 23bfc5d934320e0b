"""Building blocks of the immutable, validated records that make up a scenario."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationError,
)

from relaygui.model.scenario.units import FLOOR_DB, could_be_grouped, parse_number
from solvers import METHODS

MAX_RELAYS = 1000
MAX_COORDINATE_M = 1e7
MAX_DB = 200
MAX_NAME = 200
MAX_ITEMS = 100_000
"""In any one list of a scenario."""
MAX_SEED = 2**63 - 1

_RELATIONS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


class Bound(NamedTuple):
    """The end of a range that a value has passed, such as ("at least", 0.5)."""

    relation: str
    value: float


class SceneError(ValueError):
    """A scenario cannot be built or solved as it stands. The message is a sentence for the user.

    Where one value is at fault, `path` names it as a file does, `complaint` says what is wrong without naming it,
    and `bound` is the end of its range. A form uses them to speak in its own labels and units.
    """

    def __init__(self, message: str, path: str = "", complaint: str = "", bound: Bound | None = None) -> None:
        super().__init__(message)
        self.path, self.complaint, self.bound = path, complaint or message, bound


def require_within(name: str, value: float, low: float, high: float) -> None:
    """A range check for the field `name`, where the range depends on other values."""
    if not low <= value <= high:
        bound = Bound("at least", low) if value < low else Bound("at most", high)
        raise SceneError(f"{name} must be from {low:g} to {high:g}, not {value:g}", name, bound=bound)


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    if not isinstance(value, str):
        return value
    if could_be_grouped(value, ","):
        raise ValueError(f"the comma in {value!r} could mark decimals or thousands; write it without quotes")
    return parse_number(value)


def _keyword(value: Any) -> Any:
    return value.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(value, str) else value


FIRST_ESTIMATE_ERROR = 0.001
"""The error with which the eavesdroppers' channels start when they become estimates."""
AUTO = "auto"
"""The method that takes the best design for what the scenario states."""


def _method(name: str) -> str:
    """The exact name comes first, as a user's `df_optimal` is not another spelling of "df-optimal"."""
    spelled_alike = (key for key in (AUTO, *METHODS) if _keyword(key) == _keyword(name))
    known = name if name in METHODS else next(spelled_alike, None)
    if known is None:
        raise ValueError(f"unknown method {name!r}; the methods are {', '.join((AUTO, *METHODS))}")
    return known


Numeric = BeforeValidator(_number)
Keyword = BeforeValidator(_keyword)
Real = Annotated[float, Numeric]
Whole = Annotated[int, Numeric]
Decibels = Annotated[float, Field(ge=FLOOR_DB, le=MAX_DB), Numeric]
Metres = Annotated[float, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M), Numeric]
Seed = Annotated[int, Field(ge=0, le=MAX_SEED), Numeric]
NonOutage = Annotated[float, Field(ge=0.5, lt=1), Numeric]
Spread = Annotated[Real, Field(ge=0, le=1e6)]
Name = Annotated[str, Field(max_length=MAX_NAME)]
MethodName = Annotated[str, AfterValidator(_method)]


def _bound_tuples(schema: Any) -> None:
    """Make every tuple stop at its first wrong item, and give it a limit. A million errors would take minutes."""
    if isinstance(schema, dict) and schema.get("type") == "tuple":
        schema.update(fail_fast=True, max_length=schema.get("max_length", MAX_ITEMS))
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        _bound_tuples(part)


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> Any:
        schema = handler(source)
        _bound_tuples(schema)
        return schema

    @classmethod
    def checked(cls, values: Any) -> Self:
        """Build from plain values, or raise a SceneError that names each wrong one."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise _refusal(error) from None

    def changed(self, **values: Any) -> Self:
        """A checked copy with some fields replaced."""
        return self.checked({**vars(self), **values})

    def at(self, path: str) -> Any:
        """The value at a dotted path such as "radio.noise_dbm"; None below a missing part."""
        value: Any = self
        for name in path.split("."):
            value = getattr(value, name, None)
        return value

    def with_value(self, path: str, value: Any) -> Self:
        """A checked copy with the value at a dotted path replaced."""
        name, _, rest = path.partition(".")
        return self.changed(**{name: getattr(self, name).with_value(rest, value) if rest else value})


def _refusal(error: ValidationError) -> SceneError:
    items = error.errors()[:3]
    first = items[0]
    path, context = [part for part in first["loc"] if isinstance(part, str)], first.get("ctx", {})
    bound = next((Bound(words, context[key]) for key, words in _RELATIONS.items() if key in context), None)
    if isinstance(cause := context.get("error"), SceneError) and cause.path:
        path, bound = [*path, cause.path], cause.bound
    return SceneError("; ".join(map(_describe, items)), ".".join(path), _complaint(first), bound)


def _describe(item: Mapping[str, Any]) -> str:
    where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in item["loc"]).lstrip(".")
    if item["type"] == "extra_forbidden":
        return f"unknown key {where!r}"
    return f"{where}: {_complaint(item)}" if where else _complaint(item)


def _complaint(item: Mapping[str, Any]) -> str:
    message = re.sub("^Value error, |^(Input|Tuple|String) (?=should)| after validation", "", item["msg"])
    message = message.replace("Field required", "is missing")
    if item["type"] != "value_error" and isinstance(item["input"], str | int | float):
        message += f", not {item['input']!r:.60}"
    return message
