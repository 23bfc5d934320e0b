"""The files of channels that RelayGUI writes, which hold the scenario's other settings: draws, and the .mat export."""

import contextlib
import json
from dataclasses import asdict
from typing import Any, NamedTuple

from relaygui.files.disk import FileError
from relaygui.files.formats.contents import Contents, Entry
from relaygui.files.roles.uses import Use
from relaygui.files.vocabulary import ANTENNAS, EXPORTED_SCENARIO, POWERS, SETTINGS, WEIGHTS, Role
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO, SceneError
from relaygui.model.studies.training import hidden_fading, with_every_link
from solvers import METHODS

SETTINGS_NAME = "relaygui_settings"
_PER_RELAY = {"npz": ("draw", "relay"), "mat": ("relay", "draw")}
_PER_DRAW = {"npz": ("draw",), "mat": (1, "draw")}
_PER_ROW = {"npz": ("draw", "eavesdropper"), "mat": ("eavesdropper", "draw")}
_PER_STREAM = {"npz": ("draw", "relay", "stream"), "mat": ("relay", "draw", "stream")}
AXES: dict[str, dict[str, tuple[Any, ...]]] = {
    **dict.fromkeys(("g", "h", "w", "active"), _PER_RELAY),
    **dict.fromkeys(("direct_h", "chosen_source_power", "chosen_destination_power"), _PER_DRAW),
    **dict.fromkeys(("direct_z", "destination_z"), _PER_ROW),
    **dict.fromkeys(("noise_weights", "cover_weights"), _PER_STREAM),
    "z": {"npz": ("draw", "eavesdropper", "relay"), "mat": ("relay", "draw", "eavesdropper")},
    "relay_links": {"npz": ("draw", "relay", "relay"), "mat": ("relay", "relay", "draw")},
}
"""What the axes of each array count, in each format."""
_OTHERS = {"names": Role("name"), ANTENNAS: Role("antennas")} | {name: Role(name, "w") for name in POWERS}
_SWITCHES = ("colluding", "half_rate", "select_relays", "choose_source_power")
_DESIGN = ("method", "relaying", "errors", "steps", "target_rate", *_SWITCHES)
_PATHS = (
    "radio.noise_figure_db",
    "radio.bandwidth_hz",
    "power.total_dbm",
    "power.per_relay_dbm",
    "power.shared_dbm",
    "power.destination_dbm",
    "imperfections",
    "propagation.seed",
    *(f"design.{key}" for key in _DESIGN),
)
"""The settings on which a rate depends, besides the channels and the powers that have arrays of their own."""
_BLANK = Scenario.checked({"power": {}})


def _is_built_in(method: str) -> bool:
    return method == AUTO or (method in METHODS and METHODS[method].group != "own")


def settings_text(scenario: Scenario, kind: str) -> str:
    """JSON with the format `kind`, the law of any hidden fading, and the settings that are not the defaults."""
    power, law = scenario.power.changed(total_dbm=None, per_relay_dbm=None), hidden_fading(scenario)
    if not _is_built_in(scenario.design.method):
        # The file must open where the user's own method is unknown.
        scenario = with_every_link(scenario)
    scenario = scenario.changed(power=power).with_value("radio.noise_figure_db", None)
    changed = {path: value for path in _PATHS if (value := scenario.at(path)) != _BLANK.at(path)}
    changed |= {"fading": asdict(law)} if law else {}
    return json.dumps({"axes": kind, **changed}, default=lambda record: record.model_dump(exclude_defaults=True))


class OwnDraws(NamedTuple):
    """`arrays` are those of the file by their plain names, and `settings` are by their path in a scenario.

    `fading` has the fields of the `FadingLaw` that was hidden from the designs.
    """

    kind: str
    arrays: dict[str, Entry]
    settings: dict[str, Any]
    fading: dict[str, Any]

    def use(self, name: str, with_axes: bool = True) -> Use:
        """The array `name` in its role. If it was reshaped since, its axes are left open."""
        entry, axes = self.arrays[name], AXES[name][self.kind]
        axes = axes[: max(len(entry.shape), 2)] if self.kind == "mat" else axes
        return Use(Role(name), entry, axes if with_axes and len(axes) == len(entry.shape) else None)

    def uses(self, with_axes: bool) -> list[Use]:
        """The roles of all but the training labels."""
        links = [self.use(name, with_axes) for name in AXES if name in self.arrays and name not in WEIGHTS]
        return links + [Use(role, self.arrays[name]) for name, role in _OTHERS.items() if name in self.arrays]


def own_draws(contents: Contents) -> OwnDraws | None:
    """The file of draws among `contents`, if there is one that still has its channels."""
    found = []
    for marker in (entry for entry in contents.listed if entry.last_name == SETTINGS_NAME):
        prefix = marker.name.removesuffix(SETTINGS_NAME)
        arrays = {e.name.removeprefix(prefix): e for e in contents.listed if e.name.startswith(prefix)}
        if {"h", "z"} <= set(arrays):
            found.append((marker, arrays))
    if len(found) != 1:
        return None
    marker, arrays = found[0]
    try:
        stated = json.loads("".join(marker.texts(marker.everything)))
        kind, fading, scenario = stated.pop("axes"), dict(stated.pop("fading", {})), _BLANK
        if kind not in _PER_RELAY or not set(stated) <= set(_PATHS):
            raise SceneError("it has an unknown key")
        for path, value in stated.items():
            scenario = scenario.with_value(path, value)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        cause = error if isinstance(error, SceneError) else "it is not the JSON that RelayGUI wrote"
        raise FileError(f"{marker.name} is damaged, or from a later version: {cause}") from None
    return OwnDraws(kind, arrays, {path: scenario.at(path) for path in _PATHS}, fading)


def exported_settings(contents: Contents) -> tuple[dict[str, Any], list[str]]:
    """If `contents` is a .mat export: the settings of its scenario by their path, and notes on what a table lacks."""
    marker = next((entry for entry in contents.listed if entry.name == EXPORTED_SCENARIO), None)
    if marker is None or not {"h", "z"} <= {entry.name for entry in contents.listed}:
        return {}, []
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
        saved, notes = json.loads("".join(marker.texts(marker.everything))), []
        design = {key: value for key, value in saved["design"].items() if key in _DESIGN}
        if not _is_built_in(design["method"]):
            for method in (one for plugin in saved.get("plugins", []) for one in plugin.get("methods", [])):
                if method["name"] == design["method"]:
                    design["relaying"] = method.get("relaying", "DF")
            stand_in = f"Automatic, with {design.get('relaying', 'DF')} relaying"
            notes.append(f"The export's method {design['method']} is not a built-in one, so the method is {stand_in}.")
            design["method"] = AUTO
        parts = {key: saved[key] for key in ("radio", "power", "imperfections") if key in saved}
        scenario = Scenario.checked(parts | {"design": design})
        has_area = saved.get("channels") is None and (saved.get("guard_zone") or saved.get("areas"))
        if has_area or scenario.imperfections.unknown_fading:
            lost = "protected area" if has_area else "unknown fading"
            notes.append(f"A table of channels has no {lost}, so the rates are not those of the exported scenario.")
        # Each relay's limit is among the arrays, and the noise is stated whatever it was worked out from.
        stated = {path: scenario.at(path) for path in (*_PATHS, *SETTINGS.values())}
        return stated | {"radio.noise_figure_db": None, "power.per_relay_dbm": None}, notes
    return {}, [f"{EXPORTED_SCENARIO} is damaged, or from a later version, so its noise and powers are not used."]
