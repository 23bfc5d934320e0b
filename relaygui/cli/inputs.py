"""From a file and the flags to the scenario that a command works on."""

from argparse import Namespace
from itertools import cycle
from typing import Any

import numpy as np

from relaygui.cli.terminal import ProgressBar, say
from relaygui.files.opening import import_file
from relaygui.files.roles.assembly import Imported
from relaygui.files.stored_draws import MissingDrawsError
from relaygui.files.vocabulary import SETTINGS
from relaygui.model.radio.network import members, own_limits
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.plugins import PARAMETERS, paths_named, with_parameter, with_plugins
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.units import parse_number
from relaygui.model.solving.throughput import parse_rate
from relaygui.model.studies.imported_curves import with_weights
from relaygui.model.workers.plugins import load_plugin


def _imported(options: Namespace) -> Imported:
    try:
        with ProgressBar("Reading", delay_s=2) as progress:
            return import_file(
                options.file,
                options.use,
                options.draw,
                encoding=options.encoding,
                draws_file=options.draws_file,
                progress=progress,
                weights="conjugate_weights" in options,
            )
    except MissingDrawsError as error:
        raise MissingDrawsError(f"{error} Say where they are with --draws-file.") from None


def _with_antennas(scenario: Scenario, counts: list[int]) -> Scenario:
    """One count holds for every eavesdropper. In a table, the counts group the rows of z."""
    source, listeners = scenario.channels, members(scenario, "eavesdropper")
    if isinstance(source, ChannelTable):
        if len(counts) == 1 and counts[0] and len(source.z) % counts[0] == 0:
            counts = counts * (len(source.z) // counts[0])
        return scenario.with_value("channels.antennas", counts)
    if len(counts) not in (1, len(listeners)):
        raise SceneError(f"--antennas gives {len(counts)} counts, but the number of eavesdroppers is {len(listeners)}.")
    if source is None:
        return edits.change_nodes(scenario, {e.id: {"antennas": n} for e, n in zip(listeners, cycle(counts))})
    if len(set(counts)) > 1:
        raise SceneError("With Gaussian channels, all eavesdroppers have the same number of antennas.")
    return scenario.with_value("channels.antennas", counts[0])


def _with_listeners(scenario: Scenario, flags: dict[str, Any]) -> Scenario:
    """Apply the flags for the eavesdroppers' antennas."""
    own: dict[str, Any] = {key: flags[key] for key in ("spacing_wavelengths", "heading_deg", "gain_db") if key in flags}
    if own and not scenario.placed:
        raise SceneError("--spacing, --heading and --antenna-gain need positions, and these channels have none.")
    if (own or "antennas" in flags) and not members(scenario, "eavesdropper"):
        raise SceneError(
            "There is no eavesdropper node. For someone in an area, use --area-antennas, --area-spacing or --area-gain."
        )
    if any(key.startswith("area_listener.") for key in flags) and not scenario.protected:
        raise SceneError("--area-antennas, --area-spacing and --area-gain need a guard zone or an area.")
    scenario = edits.change_nodes(scenario, {node.id: own for node in scenario.having("eavesdropper")})
    return _with_antennas(scenario, flags["antennas"]) if "antennas" in flags else scenario


def _with_parameters(scenario: Scenario, settings: list[str]) -> Scenario:
    """A plain name sets that argument in every design that has it, and `design.name` in one."""
    for setting in settings:
        name, _, text = setting.partition("=")
        try:
            value = parse_number(text)
        except ValueError:
            raise SceneError(f"Write --parameter as NAME=NUMBER, such as share=0.5, not {setting}.") from None
        paths = [PARAMETERS + name.removeprefix(PARAMETERS)] if "." in name else paths_named(name)
        if not paths:
            raise SceneError(f"No design that --plugin has loaded has a parameter {name}.")
        for path in paths:
            scenario = with_parameter(scenario, path, value)
    return scenario


def _with_loaded_files(scenario: Scenario) -> Scenario:
    updated = with_plugins(scenario)
    for then, now in zip(scenario.plugins, updated.plugins, strict=False):
        if then.digest != now.digest:
            say(f"{now.file_name} has changed since the scenario was saved.")
    for added in updated.plugins[len(scenario.plugins) :]:
        if any(then.file_name == added.file_name for then in scenario.plugins):
            say(f"{added.path} is not the {added.file_name} that the scenario records.")
    return updated


def scenario_of(options: Namespace) -> Scenario:
    """The file's scenario with the flags applied. A bare table has unit powers, as in the Python API."""
    for file in options.plugin:
        load_plugin(file)
    imported = _imported(options)
    for sentence in imported.notes + imported.account:
        say(sentence)
    scenario = imported.scenario()
    changes = {path: value for path, value in vars(options).items() if "." in path or path == "guard_zone"}
    if not scenario.placed and (options.areas or changes.get("guard_zone")):
        raise SceneError("Guard zones and areas need positions, and these channels have none.")
    if "propagation.direct_links" in changes:
        changes[scenario.direct_links_path] = changes.pop("propagation.direct_links")
    for role, path in SETTINGS.items():
        # Any limit in the flags says how the relays are limited, so a total from the file must not add to it.
        is_replaced = path in changes or (role == "total_power" and any(key.startswith("power.") for key in changes))
        if path in imported.settings and is_replaced:
            say(f"The flags replace the file's {role.replace('_', ' ')}.")
            changes.setdefault(path, None)
    if options.conjugate:
        if not isinstance(scenario.channels, ChannelTable):
            raise SceneError("--conjugate is for channel tables, and this scenario has none.")
        scenario = scenario.changed(channels=scenario.channels.conjugated())
    if "power.per_relay_dbm" in changes:
        scenario = edits.change_nodes(scenario, {node.id: {"max_power_dbm": None} for node in scenario.nodes})
        if isinstance(scenario.channels, ChannelTable):
            scenario = scenario.with_value("channels.max_power_w", None)
    if {"radio.noise_dbm", "radio.noise_figure_db"} <= vars(options).keys():
        raise SceneError("--noise and --noise-figure both set the noise. Give one of them.")
    # A noise figure needs the bandwidth, so it comes last.
    for path in sorted(changes, key=lambda path: path == "radio.noise_figure_db"):
        scenario = scenario.with_value(path, changes[path])
    if "target_rate" in options:
        try:
            target = parse_rate(options.target_rate, scenario)
        except ValueError as error:
            raise SceneError(f"--target-rate: {error}.") from None
        scenario = scenario.with_value("design.target_rate", target)
    for area in options.areas:
        name = f"{'Fence' if area['outside'] else 'Area'} {len(scenario.areas) + 1}"
        scenario = scenario.changed(areas=[*scenario.areas, area | {"name": name}])
    scenario = _with_listeners(scenario, vars(options))
    power = scenario.power
    is_unlimited = power.total_dbm is None and power.shared_dbm is None and np.isinf(own_limits(scenario)).all()
    if isinstance(imported.content, ChannelTable) and is_unlimited:
        say("No power limit was given, so the total is 1. Set one with --total-power or --per-relay-power.")
        scenario = scenario.with_value("power.total_dbm", 30)
    scenario = _with_loaded_files(_with_parameters(scenario, options.parameter))
    if weights := imported.weights:
        weights = weights.conjugated() if vars(options).get("conjugate_weights") else weights
        return with_weights(scenario, weights, changes.get("design.relaying"))
    return scenario
