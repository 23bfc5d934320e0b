"""The numbers of a scenario by name: what a study can sweep, and what a pin says has changed."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from relaygui.model.scenario.plugins import PARAMETERS, paths_named
from relaygui.model.scenario.schema import AUTO, MAX_RELAYS, Record, SceneError
from solvers import MAX_EAVESDROPPERS, METHODS

_ANY = 1e15


class Quantity(NamedTuple):
    """With a `path`, it is the scenario's number there; a path into `monte_carlo` is the study's."""

    label: str
    unit: str = ""
    low: float = -_ANY
    high: float = _ANY
    path: str | None = None
    whole: bool = False
    short: str = ""  # for legends


QUANTITIES = {
    "relay-power": Quantity("Total relay power", "dBm", -250, 200, short="power"),
    "source-power": Quantity("Source power", "dBm", -250, 200, "radio.source_power_dbm", short="source"),
    "power-ratio": Quantity("Total relay power / source power", "dB", -200, 200, short="ratio"),
    "noise": Quantity("Noise power", "dBm", -250, 200, "radio.noise_dbm", short="noise"),
    "relay-noise": Quantity(
        "Noise power at the relays", "dBm", -250, 200, "radio.relay_noise_dbm", short="relay noise"
    ),
    "relays": Quantity("Number of relays", "", 1, MAX_RELAYS, whole=True, short="relays"),
    "eavesdroppers": Quantity("Number of eavesdroppers", "", 1, MAX_EAVESDROPPERS, whole=True, short="eavesdroppers"),
    "position": Quantity("Position along the line", "m", -1e6, 1e6),
    "zone-radius": Quantity("Guard zone radius", "m", 1e-3, 1e6, "guard_zone.radius_m", short="radius"),
    "frequency": Quantity("Frequency", "Hz", 1e3, 1e13, "radio.frequency_hz"),
    "loss-exponent": Quantity("Path-loss exponent", "", 0, 10, "propagation.path_loss_exponent", short="exponent"),
    "rician-k": Quantity("Rician K", "dB", -40, 80, "propagation.rician_k_db", short="K"),
    "shadowing": Quantity("Shadowing", "dB", 0, 30, "propagation.shadowing_db", short="shadowing"),
    "error-size": Quantity("Channel error size", "", 0, 1e6, short="error"),
    "non-outage": Quantity("Non-outage probability", "", 0.5, 0.999999, "design.errors.non_outage", short="non-outage"),
    "target-rate": Quantity("Target rate", "bit/symbol", 0, 1000, "design.target_rate", short="target"),
    "phase-error": Quantity("Phase error", "°", 0, 360, "monte_carlo.phase_error_deg", short="phase error"),
    "position-error": Quantity("Position error", "m", 0, 1e4, "monte_carlo.position_error_m", short="position error"),
    "outage-rate": Quantity("Outage threshold", "bit/symbol", 0, 1000, "monte_carlo.target_rate", short="threshold"),
}
_BY_PATH = {entry.path: entry for entry in QUANTITIES.values() if entry.path}
_LABELS = {
    "power.total_dbm": "Total power limit",
    "power.per_relay_dbm": "Per-relay power limit",
    "power.shared_dbm": "Shared power budget",
    "power.destination_dbm": "Limit on the destination's noise",
    "design.choose_source_power": "Choice of the source's power",
    "design.errors.h": "Error on h",
    "design.errors.z": "Error on z",
    "design.errors.scale": "Error scale",
    "design.half_rate": "Factor 1/2",
    "design.select_relays": "Relay selection",
    "design.steps": "Search steps",
    "plugins": "Your design's file",
    "parameters": "Your design's parameters",
    "imperfections.phase_error_deg": "Relays' phase error",
    "imperfections.gain_error_db": "Relays' gain error",
    "imperfections.estimate_error_z": "Estimate error to eavesdroppers",
    "imperfections.estimate_error_h": "Estimate error on other links",
    "area_listener.antennas": "Antennas in areas",
    "area_listener.spacing_wavelengths": "Antenna spacing in areas",
    "area_listener.gain_db": "Antenna gain in areas",
    "channels.antennas": "Antennas of each eavesdropper",
}
_GROUPS = ("imperfections", "radio", "propagation", "power", "design", "channels", "monte_carlo", "nodes")
_UNITS = {"wavelengths": "wavelengths", "dbm": "dBm", "db": "dB", "m": "m", "hz": "Hz", "deg": "°", "w": "W"}
_WHOLE = ("antennas", "seed", "steps", "relays", "eavesdroppers", "points", "draws", "draw")
_MOST_ITEMS = MAX_RELAYS + MAX_EAVESDROPPERS + 2


def quantity(parameter: str) -> Quantity:
    """A named quantity, or the one at a dotted path such as "nodes.E.x" or "walls.1.thickness_m"."""
    if known := QUANTITIES.get(parameter) or _BY_PATH.get(parameter):
        return known
    *parents, key = parameter.split(".")
    if parameter.startswith(PARAMETERS):
        return Quantity(key, path=parameter)
    stem, _, ending = key.rpartition("_")
    unit = _UNITS.get(ending, "") if stem else "m" * (key in ("x", "y"))
    words = [*parents, stem if stem and unit else key]
    if key in ("gain_db", "spacing_wavelengths"):
        words[-1] = f"antenna {stem}"
    if parents and parents[0] in _GROUPS:
        del words[0]
    elif len(parents) > 1:
        words[0] = words[0].removesuffix("s")
    label = " ".join(words).replace("_", " ")
    return Quantity(_LABELS.get(parameter, label[:1].upper() + label[1:]), unit, path=parameter, whole=key in _WHOLE)


def method_title(name: str, among: Iterable[str] = METHODS) -> str:
    """A method's label. DF and AF each have an "Optimal", so among both kinds it says which is which."""
    if name == AUTO:
        return "Automatic"
    method = METHODS[name]
    kinds = {METHODS[other].relaying for other in among if other != AUTO and METHODS[other].relays_message}
    return f"{method.relaying}: {method.label}" if method.relays_message and len(kinds) > 1 else method.label


def parameter_name(text: Any) -> str:
    """The name of a quantity in any letter case, or a dotted path as it is."""
    if isinstance(text, str) and "." in text and len(text) < 400:
        return text.strip()
    name = re.sub(r"[_ ]", "-", str(text).strip().lower())
    if name not in QUANTITIES and len(own := paths_named(str(text).strip())) == 1:
        return own[0]
    if name not in QUANTITIES:
        raise ValueError(
            f"{text!r:.60} should be one of {', '.join(QUANTITIES)}, or the path of a number, such as nodes.E.x"
        )
    return name


def _parts(value: Any) -> dict[str, Any] | None:
    """What a record or a tuple of records holds. An item goes by its id if it has one, or else counts from 1."""
    if isinstance(value, Record):
        return dict(vars(value))
    if isinstance(value, tuple) and 0 < len(value) <= _MOST_ITEMS and isinstance(value[0], Record):
        return {getattr(item, "id", "") or str(number): item for number, item in enumerate(value, 1)}
    return None


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every value under `value` that has no named parts, with its dotted path."""
    parts = _parts(value)
    if parts is None:
        yield path, value
        return
    for key, part in parts.items():
        yield from leaves(part, f"{path}.{key}" if path else key)


def with_number(record: Any, path: str, number: float) -> Any:
    """A checked copy of `record` with the number at `path` replaced."""

    def replaced(value: Any, rest: str) -> Any:
        parts = _parts(value)
        if not rest and (value is None or type(value) in (int, float)):
            return int(number) if number == int(number) else number
        # An id may itself hold dots, so the longest key that fits is the one meant.
        keys = [key for key in parts or () if rest == key or rest.startswith(key + ".")]
        if parts is None or not keys:
            raise SceneError(f"This scenario has no number at {path}.")
        key = max(keys, key=len)
        parts[key] = replaced(parts[key], rest[len(key) + 1 :])
        return value.changed(**{key: parts[key]}) if isinstance(value, Record) else tuple(parts.values())

    return replaced(record, path)
