"""What one point of a study solves: the scenario and limits for a curve at a swept value."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from relaygui.model.radio.network import available_power, members, own_limits, power_limits, scaled_limits
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.study import MonteCarlo, Parameter, Study, Sweep
from relaygui.model.scenario.units import to_dbm, to_watts
from solvers import METHODS, PowerLimits

PARAMETER_LABELS: dict[Parameter, str] = {
    "relay-power": "Relay power",
    "source-power": "Source power",
    "power-ratio": "Relay power / source power",
    "relays": "Number of relays",
    "position": "Position along the line",
    "error-size": "Channel error size",
    "non-outage": "Non-outage probability",
}


class Series(NamedTuple):
    """One line of a study's plot."""

    method: str
    limits: str
    non_outage: float | None

    @property
    def label(self) -> str:
        limits = {"as-set": "", "both": ", both limits"}.get(self.limits, f", {self.limits}")
        return self.method + limits + (f", non-outage {self.non_outage:g}" if self.non_outage else "")


def series_of(study: Study) -> list[Series]:
    found = []
    swept = study.sweep is not None and study.sweep.parameter == "non-outage"
    for curve in study.curves:
        repeats = study.non_outages if METHODS[curve.method].errors == "gaussian" and not swept else ()
        found += [Series(curve.method, curve.limits, value) for value in repeats or (None,)]
    return list(dict.fromkeys(found))


def sweep_unit(scenario: Scenario, parameter: Parameter) -> tuple[str, float]:
    """The unit in which a swept value is shown, and the offset to add to the stored value."""
    if parameter in ("relay-power", "source-power"):
        return scenario.power_unit()
    return {"power-ratio": "dB", "position": "m"}.get(parameter, ""), 0.0


def why_no_sweep(scenario: Scenario, parameter: Parameter) -> str | None:
    if parameter == "position" and not scenario.placed:
        return "Positions play no part with these channels."
    if parameter in ("source-power", "power-ratio") and scenario.power.shared_dbm is not None:
        return "With a shared budget the solver chooses the source's power."
    return None


def suggested_sweep(scenario: Scenario, parameter: Parameter) -> dict[str, Any]:
    """A range around the scenario as it stands."""
    power = scenario.power
    limits = (power.shared_dbm, power.total_dbm, to_dbm(float(own_limits(scenario).sum())))
    budget = next(dbm for dbm in limits if dbm is not None)
    centre = round(min(max(budget if parameter == "relay-power" else scenario.radio.source_power_dbm, -200), 150))
    relays = len(members(scenario, "relay")) or 1
    start, stop, points = {
        "power-ratio": (-20, 20, 21),
        "relays": (1, relays, relays),
        "position": (-10, 10, 101),
        "error-size": (0, 0.05, 21),
        "non-outage": (0.5, 0.99, 15),
    }.get(parameter, (centre - 20, centre + 20, 21))
    return {"parameter": parameter, "start": start, "stop": stop, "points": points}


def suggested_draws(scenario: Scenario) -> MonteCarlo:
    """A plan in which something is random."""
    if scenario.zone or isinstance(scenario.channels, ChannelTable):
        return MonteCarlo(phase_error_deg=5)
    return MonteCarlo(fading=None if scenario.is_random else "rayleigh")


def pose(scenario: Scenario, series: Series, sweep: Sweep | None, value: float | None) -> tuple[Scenario, PowerLimits]:
    scenario = scenario.with_value("design.method", series.method)
    if series.non_outage:
        scenario = scenario.with_value("design.errors.non_outage", series.non_outage)
    if sweep and value is not None:
        scenario = _swept(scenario, sweep, value)
    limits = _of_kind(scenario, series.limits)
    if sweep and value is not None and sweep.parameter in ("relay-power", "power-ratio"):
        wanted = to_watts(value + (scenario.radio.source_power_dbm if sweep.parameter == "power-ratio" else 0))
        if available_power(limits) == 0:
            raise SceneError("The power limit is zero, so it cannot be scaled.")
        limits = scaled_limits(limits, wanted / float(available_power(limits)))
    return scenario, limits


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
    return PowerLimits(None if kind == "per-relay" else total, None if kind == "total" else each, limits.shared)


def _swept(scenario: Scenario, sweep: Sweep, value: float) -> Scenario:
    if reason := why_no_sweep(scenario, sweep.parameter):
        raise SceneError(reason)
    match sweep.parameter:
        case "source-power":
            return scenario.with_value("radio.source_power_dbm", value)
        case "error-size":
            return scenario.with_value("design.errors", scenario.design.errors.changed(h=value, z=value))
        case "non-outage":
            return scenario.with_value("design.errors.non_outage", value)
        case "relays":
            return _first_relays(scenario, int(value))
        case "position":
            by_id = {node.id: node for node in scenario.nodes}
            if missing := [key for key in sweep.nodes if key not in by_id]:
                raise SceneError(f"The study moves node {missing[0]}, which is no longer in the scenario.")
            lead = by_id[sweep.nodes[0]]
            step = complex(sweep.x - lead.x, sweep.y - lead.y) + cmath.rect(value, math.radians(sweep.heading_deg))
            return edits.shift(scenario, sweep.nodes, step.real, step.imag)
    return scenario


def _first_relays(scenario: Scenario, count: int) -> Scenario:
    source = scenario.channels
    if isinstance(source, GaussianChannels):
        return scenario.with_value("channels.relays", count)
    relays = members(scenario, "relay")
    if count > len(relays):
        raise SceneError(f"The scenario has only {len(relays)} relays.")
    if isinstance(source, ChannelTable):
        columns = {name: source.at(name) and source.at(name)[:count] for name in ("names", "g", "h", "max_power_w")}
        return scenario.changed(channels=source.changed(**columns, z=[row[:count] for row in source.z]))
    return edits.remove(scenario, {relay.id for relay in relays[count:]})
