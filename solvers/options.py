"""Keyword options of `solve`, checked against the method."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from solvers.errors import InputError, NotApplicableError
from solvers.fading.law import FadingLaw, UnknownFading
from solvers.imperfections import Imperfections, Use
from solvers.inputs import Array, checked_array, require_shape
from solvers.problem import Problem
from solvers.rates import Doubts
from solvers.registry import IMPERFECTIONS, Method
from solvers.uncertainty import Uncertainty

COMMON = {"colluding": False, "half_rate": False, "select_relays": False, "target_rate": None, "area_points": 0}
COMMON |= {"choose_source_power": False}
_SWITCHES: tuple[str, ...] = ("colluding", "half_rate", "select_relays", "choose_source_power")
_SWITCHES += ("certify", "instant", "rate_errors", "start_only")
_ERROR_SIZES = ("eps_h", "eps_z", "var_h", "var_z")
_IMPERFECTION_SIZES = {"phase_error_deg": 360, "gain_error_db": 30, "estimate_error_h": 100, "estimate_error_z": 100}
"""With the most that each may be."""
MAX_STEPS = 10_000
_SEARCH_OUTAGES = 100


@dataclass(frozen=True)
class Options:
    colluding: bool
    half_rate: bool
    select_relays: bool
    target_rate: float | None
    own: dict[str, Any]
    area_points: int = 0
    choose_source_power: bool = False

    def check_area_points(self, listeners: int) -> None:
        if self.area_points > listeners:
            raise InputError(f"area_points is {self.area_points}, but z has only {listeners} rows or arrays")
        if self.area_points and self.colluding and listeners > 1:
            raise NotApplicableError(
                "The points of an area stand for an eavesdropper acting alone: turn collusion off."
            )

    def unknown(self, method: Method) -> UnknownFading | Doubts | None:
        """What `method` does not know, for `receive`. Searches compare tolerant designs on a few draws of their own."""
        imperfections = self.imperfections()
        if imperfections is None:
            return self._fading(method, "fading")
        few = replace(
            imperfections, outages=min(imperfections.outages, _SEARCH_OUTAGES), confidence=0.5, use=Use.SEARCH
        )
        return Doubts(None, self._fading(method, "fading"), few, self._fading(method, "area_fading"))

    def _fading(self, method: Method, name: str) -> UnknownFading | None:
        law = FadingLaw() if method.unknown_fading else self.own.get(name)
        promise = {key: self.own[key] for key in ("non_outage", "outages") if key in self.own}
        return None if law is None else UnknownFading(law=law, **promise)

    def imperfections(self) -> Imperfections | None:
        """The errors of the radios and of the estimates, if they are among the options."""
        faded = self.own.get("fading") or (self.area_points and self.own.get("area_fading"))
        rated = self.own.get("rate_errors", True) or not self.own.get("instant")
        if not (faded or (rated and any(map(self.own.get, _IMPERFECTION_SIZES)))):
            return None
        return Imperfections(**{name: self.own[name] for name in (*IMPERFECTIONS, "outages") if name in self.own})

    def doubts(self, method: Method, problem: Problem, rows: slice) -> Doubts:
        """All that the rates of the chosen rows take as unknown."""
        if not (self.own or method.unknown_fading):
            return Doubts()
        nodes, areas = self._fading(method, "fading"), self._fading(method, "area_fading")
        return Doubts(self.errors(method, problem, rows), nodes, self.imperfections(), areas)

    def errors(self, method: Method, problem: Problem, rows: slice) -> Uncertainty | None:
        """The error model for the chosen rows of the batch."""
        if method.errors is None:
            return None
        on_h, on_z = (size[rows] if size.ndim else size for name, size in self.own.items() if name in _ERROR_SIZES)
        if on_z.size > len(problem):
            on_z = on_z.reshape(len(problem), -1)
        if method.errors == "bounded":
            return Uncertainty.bounded(problem, on_h, on_z)
        return Uncertainty.statistical(problem, on_h, on_z, self.own["non_outage"])


def _size(name: str, value: object, *shapes: tuple[int, ...]) -> Array:
    array = checked_array(name, value, float)
    require_shape(name, array, (), *shapes)
    if (array < 0).any():
        raise InputError(f"{name} must not be negative")
    return array


def read_options(method: Method, given: dict[str, Any], batch: tuple[int, ...], listeners: int = 0) -> Options:
    """With a number of `listeners`, weights are only rated. Any method then takes imperfections."""
    imperfect = listeners and any(name in IMPERFECTIONS and name not in method.options for name in given)
    values = {**COMMON, **(IMPERFECTIONS if imperfect else {}), **method.options}
    for name, value in given.items():
        if name not in values:
            raise InputError(f"{method.name} has no option {name!r}; it takes {', '.join(values)}")
        if name in _SWITCHES and not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}")
        values[name] = value
    for name in _ERROR_SIZES:
        if name in values:
            each = [(*batch, listeners)] if listeners > 1 and name.endswith("z") else []
            values[name] = _size(name, values[name], batch, *each)
    for name in _IMPERFECTION_SIZES.keys() & values.keys():
        values[name] = float(_size(name, values[name]))
        if values[name] > _IMPERFECTION_SIZES[name]:
            raise InputError(f"{name} must be at most {_IMPERFECTION_SIZES[name]}, not {values[name]:g}")
    if "seed" in values and not (isinstance(values["seed"], Integral) and int(values["seed"]) >= 0):
        raise InputError(f"seed must be a whole number that is not negative, not {values['seed']!r}")
    if "outages" in values and not (isinstance(values["outages"], Integral) and int(values["outages"]) >= 10):
        raise InputError(f"outages must be a whole number of at least 10, not {values['outages']!r}")
    for name in ("fading", "area_fading"):
        if not isinstance(values.get(name), FadingLaw | None):
            raise InputError(f"{name} must be a FadingLaw or None, not {values[name]!r}")
    if "non_outage" in values:
        values["non_outage"] = float(_size("non_outage", values["non_outage"]))
        if not 0.5 <= values["non_outage"] < 1:
            raise InputError(f"non_outage must be at least 0.5 and below 1, not {values['non_outage']:g}")
    if "steps" in values and not (isinstance(values["steps"], Integral) and 2 <= int(values["steps"]) <= MAX_STEPS):
        raise InputError(f"steps must be a whole number from 2 to {MAX_STEPS}, not {values['steps']!r}")
    points = values["area_points"]
    if not isinstance(points, Integral) or isinstance(points, bool) or int(points) < 0:
        raise InputError(f"area_points must be a whole number that is not negative, not {points!r}")
    if values["target_rate"] is not None:
        values["target_rate"] = float(_size("target_rate", values["target_rate"]))
    return Options(**{name: values.pop(name) for name in COMMON}, own=values)
