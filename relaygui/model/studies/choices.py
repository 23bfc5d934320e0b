"""What to offer to someone who makes a study: the numbers that can vary, and ranges around the scenario."""

from typing import Any

from relaygui.model.radio.methods import method_of
from relaygui.model.radio.network import members, own_limits
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.parameters import QUANTITIES, leaves, method_title, quantity
from relaygui.model.scenario.plugins import PARAMETERS, own_methods, parameter_paths
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.study import MAX_DRAWS, MonteCarlo, Parameter
from relaygui.model.scenario.units import to_dbm
from relaygui.model.studies.monte_carlo import file_draws

_OPTIONAL = ("total_dbm", "per_relay_dbm", "shared_dbm", "reference_loss_db")
_PARTS = ("radio.", "power.", "design.", "channels.", "imperfections.")
_PLACED_PARTS = ("propagation.", "guard_zone.", "area_listener.", "walls.", "nodes.")
_MOST_OFFERED = 200
_RANGES = {
    "power-ratio": (-20, 20, 21),
    "position": (-10, 10, 101),
    "error-size": (0, 0.05, 21),
    "non-outage": (0.5, 0.99, 15),
    "loss-exponent": (2, 5, 13),
    "rician-k": (-10, 30, 21),
    "shadowing": (0, 12, 13),
    "target-rate": (1, 10, 10),
    "phase-error": (0, 20, 11),
    "position-error": (0, 0.1, 11),
    "outage-rate": (0, 10, 11),
}


def _own_parameters(scenario: Scenario) -> dict[str, float]:
    return parameter_paths(scenario, [method.name for method in own_methods() if not method.missing])


def sweepable(scenario: Scenario) -> list[Parameter]:
    """The parameters of the user's designs, the named quantities, then the paths of the scenario's other numbers."""
    named = {entry.path for entry in QUANTITIES.values()} | {"channels.relays", "channels.eavesdroppers"}
    parts = _PARTS + _PLACED_PARTS if scenario.placed else _PARTS
    paths = [
        path
        for path, value in leaves(scenario)
        if path.startswith(parts) and path not in named and (type(value) in (int, float) or path.endswith(_OPTIONAL))
    ]
    # A line of antennas has a spacing, and only eavesdroppers can have one.
    single = {f"nodes.{node.id}.antennas" for node in scenario.nodes if node.role != "eavesdropper"}
    single |= {f"nodes.{node.id}.spacing_wavelengths" for node in scenario.nodes if node.antennas == 1}
    headings = [f"nodes.{node.id}.heading_deg" for node in scenario.nodes if node.antennas > 1 and scenario.placed]
    paths = [path for path in dict.fromkeys(paths + headings) if path not in single]
    if scenario.area_listener.antennas == 1:
        paths = [path for path in paths if path != "area_listener.spacing_wavelengths"]
    if not scenario.protected:
        paths = [path for path in paths if not path.startswith("area_listener.")]
    if not file_draws(scenario):
        paths = [path for path in paths if path != "channels.draw"]
    return [*_own_parameters(scenario), *QUANTITIES, *paths[:_MOST_OFFERED]]


def choice_label(parameter: Parameter) -> str:
    """Its name in a list of all that can vary. A parameter of a user's design says whose it is."""
    label, method = quantity(parameter).label, parameter.removeprefix(PARAMETERS).rpartition(".")[0]
    return f"{label} (your design “{method_title(method, ())}”)" if parameter.startswith(PARAMETERS) else label


def suggested_sweep(scenario: Scenario, parameter: Parameter) -> dict[str, Any]:
    """A range around the scenario as it stands."""
    start, stop, points = _RANGES.get(parameter) or _around(scenario, parameter)
    entry = quantity(parameter)
    return {"parameter": parameter, "start": max(start, entry.low), "stop": min(stop, entry.high), "points": points}


def _around(scenario: Scenario, parameter: Parameter) -> tuple[float, float, int]:
    entry, power = quantity(parameter), scenario.power
    if parameter in ("relays", "eavesdroppers"):
        count = len(members(scenario, "relay" if parameter == "relays" else "eavesdropper")) or 1
        count = count if scenario.placed or isinstance(scenario.channels, ChannelTable) else max(count, 4)
        return 1, count, count
    now = (dict(leaves(scenario)) | _own_parameters(scenario)).get(entry.path or "")
    if now is None and entry.unit == "dBm":
        limits = (power.shared_dbm, power.total_dbm, to_dbm(float(own_limits(scenario).sum())))
        now = scenario.radio.noise_dbm if parameter == "relay-noise" else next(v for v in limits if v is not None)
    if entry.unit == "dBm":
        centre = round(min(max(now or 0, -200), 150))
        return centre - 20, centre + 20, 21
    if (entry.path or "").endswith("antennas"):
        return 1, 8, 8
    if entry.unit == "°":
        return (0, 180, 19) if "heading" in parameter else (0, 20, 11)
    if parameter.startswith("imperfections."):
        return 0, 2 if entry.unit == "dB" else 0.1, 11
    if entry.whole or (type(now) is int and parameter in _own_parameters(scenario)):
        return now or 1, (now or 1) + 9, 10
    if (entry.path or "").endswith((".x", ".y")):
        return round(now or 0) - 10, round(now or 0) + 10, 21
    return (now / 2, now * 2, 16) if now else (0, 40 if entry.unit == "dB" else 1, 11)


def suggested_draws(scenario: Scenario) -> MonteCarlo:
    """A plan in which something is random."""
    if held := file_draws(scenario):
        return MonteCarlo(draws=min(max(len(held), 2), MAX_DRAWS))
    # Fading would have an area searched anew in every draw, which takes long. It is not added unasked.
    steady_area = scenario.protected and not (scenario.is_random or method_of(scenario).unknown_fading)
    if steady_area or isinstance(scenario.channels, ChannelTable):
        return MonteCarlo(phase_error_deg=5)
    return MonteCarlo(fading=None if scenario.is_random else "rayleigh")
