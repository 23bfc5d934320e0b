"""What one point of a study solves: the scenario and limits for a curve at a swept value."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relaygui.model.radio.network import available_power, members, power_limits, scaled_limits
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.parameters import quantity, with_number
from relaygui.model.scenario.plugins import PARAMETERS, with_parameter
from relaygui.model.scenario.records import Role, Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import Parameter, Study, Sweep
from relaygui.model.scenario.units import to_watts
from solvers import METHODS, PowerLimits

_BUDGETS = ("relay-power", "power-ratio")
_PLACED_ONLY = (
    "area_listener.",
    "nodes.",
    "propagation.",
    "guard_zone.",
    "areas.",
    "walls.",
    "radio.frequency",
    "monte_carlo.position",
)


class Series(NamedTuple):
    """One line of a study's plot. With `weights`, it is that of the imported weights of this name."""

    method: str
    limits: str
    non_outage: float | None
    weights: str | None = None

    @property
    def source(self) -> str:
        """The name of its method, or of its imported weights."""
        return self.method if self.weights is None else f"imported:{self.weights}"

    @property
    def label(self) -> str:
        """In code names, for programs."""
        return self.named(self.source)

    def named(self, method: str) -> str:
        limits = {"as-set": "", "both": ", both limits"}.get(self.limits, f", {self.limits}")
        return method + limits + (f", non-outage {self.non_outage:g}" if self.non_outage else "")


class Cell(NamedTuple):
    """Which point of a study: its curve, and the values of the sweep and of the family."""

    series: Series
    value: float | None
    family_value: float | None


class Posed(NamedTuple):
    scenario: Scenario
    limits: PowerLimits
    study: Study


def series_of(study: Study) -> list[Series]:
    found = []
    swept = quantity("non-outage") in map(quantity, study.parameters)
    for curve in study.curves:
        by_chance = curve.method in METHODS and "non_outage" in METHODS[curve.method].options
        repeats = study.non_outages if by_chance and not swept else ()
        found += [Series(curve.method, curve.limits, value, curve.weights) for value in repeats or (None,)]
    return list(dict.fromkeys(found))


def family_values(study: Study) -> list[float | None]:
    return [*dict.fromkeys(study.family.values)] if study.family else [None]


def cells_of(study: Study) -> list[Cell]:
    values: list[float | None] = [*study.sweep.values()] if study.sweep else [None]
    lines = [(series, second) for second in family_values(study) for series in series_of(study)]
    return [Cell(series, value, second) for value in values for series, second in lines]


def sweep_unit(scenario: Scenario, parameter: Parameter) -> tuple[str, float]:
    """The unit in which a swept value is shown, and the offset to add to the stored value."""
    unit = quantity(parameter).unit
    return scenario.power_unit() if unit == "dBm" else (unit, 0.0)


def why_no_sweep(scenario: Scenario, parameter: Parameter) -> str | None:
    """Why varying this would mean nothing, or None."""
    path = quantity(parameter).path or ""
    if (parameter == "position" or path.startswith(_PLACED_ONLY)) and not scenario.placed:
        return "Positions play no part with these channels."
    if (parameter == "power-ratio" or path == "radio.source_power_dbm") and scenario.power.shared_dbm is not None:
        return "With a shared budget the solver chooses the source's power."
    if path == "monte_carlo.draws":
        return "Every point of a study has the same number of draws."
    if path.startswith("guard_zone.") and scenario.guard_zone is None:
        return "This scenario has no guard zone."
    if path == "propagation.rician_k_db" and scenario.propagation.fading != "rician":
        return "The Rician K plays a part only with Rician fading."
    return None


def _values(study: Study, cell: Cell) -> dict[Parameter, float]:
    values = [value for value in (cell.value, cell.family_value) if value is not None]
    return dict(zip(study.parameters, values, strict=True))


def outage_rate(study: Study, cell: Cell) -> float:
    """The rate below which a draw of this point is an outage."""
    assert study.monte_carlo is not None
    values = {quantity(parameter): value for parameter, value in _values(study, cell).items()}
    return values.get(quantity("outage-rate"), study.monte_carlo.target_rate)


def pose(scenario: Scenario, study: Study, cell: Cell) -> Posed:
    series = cell.series
    scenario = scenario.with_value("design.method", series.method)
    if series.non_outage:
        scenario = scenario.with_value("design.errors.non_outage", series.non_outage)
    values = _values(study, cell)
    for parameter, value in values.items():
        if reason := why_no_sweep(scenario, parameter):
            raise SceneError(reason)
        path = quantity(parameter).path or ""
        if path.startswith("monte_carlo."):
            study = with_number(study, path, value)
            if path == "monte_carlo.seed":
                scenario = scenario.with_value(scenario.seed_path, int(value))
        else:
            scenario = _swept(scenario, parameter, value, study.sweep)
    limits = _of_kind(scenario, series.limits)
    for parameter in values.keys() & _BUDGETS:
        wanted = to_watts(values[parameter] + (scenario.radio.source_power_dbm if parameter == "power-ratio" else 0))
        if available_power(limits) == 0:
            raise SceneError("The power limit is zero, so it cannot be scaled.")
        limits = scaled_limits(limits, wanted / float(available_power(limits)))
    return Posed(scenario, limits, study)


def _of_kind(scenario: Scenario, kind: str) -> PowerLimits:
    """A kind of limit that the scenario lacks is derived from the other: the sum, or equal shares."""
    limits = power_limits(scenario)
    if kind == "as-set":
        return limits
    total = available_power(limits) if limits.total is None else limits.total
    each = limits.per_relay
    if each is None or np.isinf(each).any():
        relays = len(members(scenario, "relay"))
        share = np.full(relays, total / relays)
        each = share if each is None else np.where(np.isinf(each), share, each)
    return replace(limits, total=None if kind == "per-relay" else total, per_relay=None if kind == "total" else each)


def _swept(scenario: Scenario, parameter: Parameter, value: float, sweep: Sweep | None) -> Scenario:
    if parameter.startswith(PARAMETERS):
        return with_parameter(scenario, parameter, value)
    if path := quantity(parameter).path:
        return with_number(scenario, path, value)
    match parameter:
        case "error-size":
            return scenario.with_value("design.errors", scenario.design.errors.changed(h=value, z=value))
        case "relays":
            return _first(scenario, "relay", int(value))
        case "eavesdroppers":
            return _first(scenario, "eavesdropper", int(value))
        case "position" if sweep:
            by_id = {node.id: node for node in scenario.nodes}
            if missing := [key for key in sweep.nodes if key not in by_id]:
                raise SceneError(f"The study moves node {missing[0]}, which is no longer in the scenario.")
            lead = by_id[sweep.nodes[0]]
            step = complex(sweep.x - lead.x, sweep.y - lead.y) + cmath.rect(value, math.radians(sweep.heading_deg))
            return edits.shift(scenario, sweep.nodes, step.real, step.imag)
    return scenario


def _first(scenario: Scenario, role: Role, count: int) -> Scenario:
    """The scenario with only the first `count` relays or eavesdroppers, whose channels stay as they are."""
    source = scenario.channels
    if isinstance(source, GaussianChannels):
        return scenario.with_value(f"channels.{role}s", count)
    present = members(scenario, role)
    if count > len(present):
        raise SceneError(f"The scenario has only {len(present)} {role}{'s' * (len(present) != 1)}.")
    if not isinstance(source, ChannelTable):
        return edits.remove(scenario, {member.id for member in present[count:]})
    return scenario.changed(channels=(source.first_relays if role == "relay" else source.first_eavesdroppers)(count))
