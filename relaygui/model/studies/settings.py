"""Every setting that a study's numbers depend on, in words, for its dialog and its caption."""

from collections.abc import Iterator

from relaygui.model.radio.methods import method_of
from relaygui.model.radio.network import antenna_counts, members
from relaygui.model.scenario.channels import GaussianChannels
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS
from relaygui.model.scenario.parameters import quantity
from relaygui.model.scenario.plugins import parameter_paths
from relaygui.model.scenario.records import Listener, Propagation, Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.model.scenario.study import Study
from relaygui.model.studies.differences import value_text
from relaygui.model.studies.monte_carlo import file_draws
from solvers import SCHEMES

Setting = tuple[str, str]
"""The scenario's path or the study's parameter that would vary it, and the phrase."""
_FADING = {
    "none": "no fading",
    "rician": "Rician fading",
    "rayleigh": "Rayleigh fading",
    "random-phase": "random phases",
}
_SWITCHES = {
    "design.colluding": "colluding eavesdroppers",
    "design.select_relays": "relay selection",
    "design.choose_source_power": "source power chosen up to its limit",
    "design.half_rate": "factor 1/2 for two time slots",
}
_ERROR_SCALES = {"relative": " of the power gain", "absolute": "", "per-power": " times the relays' power"}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def fading_of(scenario: Scenario, study: Study) -> str:
    """The study's own fading, or else the scenario's."""
    return (study.monte_carlo and study.monte_carlo.fading) or scenario.propagation.fading


def settings_used(scenario: Scenario, study: Study) -> list[str]:
    """Phrases such as "Rician K 10 dB". What the study varies, and what plays no part in it, is left out."""
    varied = {quantity(parameter).path or parameter for parameter in study.parameters}
    parts = (_scene, _antennas, _channels, _imperfections, _powers, _design, _draws)
    return [phrase for part in parts for key, phrase in part(scenario, study) if key not in varied]


def _numbers(scenario: Scenario, names: dict[str, str]) -> Iterator[Setting]:
    for path, name in names.items():
        if (value := scenario.at(path)) is not None:
            yield path, f"{name} {value_text(scenario, path, value, digits=4)}"


def _scene(scenario: Scenario, _: Study) -> Iterator[Setting]:
    yield "relays", counted(len(members(scenario, "relay")), "relay")
    if listeners := members(scenario, "eavesdropper"):
        yield "eavesdroppers", counted(len(listeners), "eavesdropper")
    if not scenario.placed:
        return
    yield from _numbers(scenario, {"guard_zone.radius_m": "guard zone of radius"})
    if scenario.areas:
        yield "areas", counted(len(scenario.areas), "protected area")
    if scenario.walls:
        yield "walls", counted(len(scenario.walls), "wall")
        yield from _numbers(scenario, {"propagation.max_wall_loss_db": "wall loss up to"})


def _listener(scenario: Scenario, path: str, listener: Listener, where: str, study: Study) -> Iterator[Setting]:
    if listener.antennas > 1:
        yield f"{path}.antennas", f"{listener.antennas} antennas {where}"
    sizes = {"gain_db": ("antenna gain", listener.gain_db or None)}
    if listener.antennas > 1 or f"{path}.antennas" in study.parameters:
        sizes["spacing_wavelengths"] = "antenna spacing", listener.spacing_wavelengths
        sizes["heading_deg"] = "heading", listener.at("heading_deg")
    for key, (name, size) in sizes.items():
        if size is not None:
            yield f"{path}.{key}", f"{name} {value_text(scenario, f'{path}.{key}', size, digits=4)} {where}"


def _antennas(scenario: Scenario, study: Study) -> Iterator[Setting]:
    if not scenario.placed:
        if max(counts := antenna_counts(scenario)) > 1:
            alike, mixed = f"{counts[0]} antennas at each eavesdropper", f"{' + '.join(map(str, counts))} antennas"
            yield "channels.antennas", alike if len(set(counts)) == 1 else mixed
        return
    for node in scenario.nodes:
        yield from _listener(scenario, f"nodes.{node.id}", node, f"at {node.name}", study)
    if scenario.protected:
        yield from _listener(scenario, "area_listener", scenario.area_listener, "in the areas", study)


def _imperfections(scenario: Scenario, study: Study) -> Iterator[Setting]:
    """A study's own phase error replaces the scenario's."""
    errors, plan = scenario.imperfections, study.monte_carlo
    own_phase = "phase-error" in study.parameters or "monte_carlo.phase_error_deg" in study.parameters
    if errors.phase_error_deg and not (own_phase or (plan and plan.phase_error_deg)):
        yield from _numbers(scenario, {"imperfections.phase_error_deg": "phase error"})
    if errors.gain_error_db:
        yield from _numbers(scenario, {"imperfections.gain_error_db": "gain error"})
    for key, links in (("estimate_error_z", "to eavesdroppers"), ("estimate_error_h", "on the other links")):
        if size := errors.at(key):
            yield f"imperfections.{key}", f"estimate error {size * 100:.4g}% {links}"
    if errors.unknown_fading and (scenario.has_fading or (scenario.placed and fading_of(scenario, study) != "none")):
        yield "imperfections.unknown_fading", "eavesdroppers' fading unknown"


def _channels(scenario: Scenario, study: Study) -> Iterator[Setting]:
    if isinstance(scenario.channels, GaussianChannels):
        yield (
            "channels",
            "Gaussian channels" + (" with an ideal first hop" if scenario.channels.sigma_g is None else ""),
        )
        yield from _numbers(scenario, {f"channels.sigma_{letter}": f"σ of {letter}" for letter in "ghz"})
    elif not scenario.placed:
        yield "channels", "imported channels"
    else:
        model, fading = scenario.propagation, fading_of(scenario, study)
        names = {
            "radio.frequency_hz": "frequency",
            "propagation.path_loss_exponent": "path-loss exponent",
            "propagation.reference_loss_db": "reference loss",
        }
        if model.reference_loss_db is not None or model.reference_distance_m != Propagation().reference_distance_m:
            names["propagation.reference_distance_m"] = "reference distance"
        if model.shadowing_db:
            names["propagation.shadowing_db"] = "shadowing"
        yield from _numbers(scenario, names)
        yield "fading", _FADING[fading]
        if fading == "rician":
            yield from _numbers(scenario, {"propagation.rician_k_db": "Rician K"})
    if scenario.placed or scenario.direct_links:
        yield "links", "direct links" if scenario.direct_links else "no direct links"
    if isinstance(scenario.channels, GaussianChannels) and scenario.direct_links:
        yield from _numbers(scenario, {f"channels.sigma_{link}": f"σ of {link}" for link in FIRST_SLOT_LINKS})


def _powers(scenario: Scenario, study: Study) -> Iterator[Setting]:
    if scenario.power.shared_dbm is None or scenario.design.choose_source_power:
        yield from _numbers(scenario, {"radio.source_power_dbm": "source power"})
    if scenario.scheme.needs_first_hop:
        yield from _numbers(scenario, {"power.destination_dbm": "limit on the destination's noise"})
    budget = {"radio.bandwidth_hz": "bandwidth", "radio.noise_figure_db": "noise figure"}
    varied = {quantity(parameter).path for parameter in study.parameters}
    if "radio.noise_dbm" in varied:
        del budget["radio.noise_figure_db"]
    elif not (scenario.radio.noise_figure_db is not None and varied & budget.keys()):
        budget["radio.noise_dbm"] = "noise"
    yield from _numbers(scenario, budget | {"radio.relay_noise_dbm": "noise at the relays"})
    if not {"relay-power", "power-ratio"} & set(study.parameters):
        limits = {"total_dbm": "total power limit", "per_relay_dbm": "limit per relay", "shared_dbm": "shared budget"}
        yield from _numbers(scenario, {f"power.{key}": name for key, name in limits.items()})
    if own := [node for node in scenario.having("relay") if scenario.placed and node.max_power_dbm is not None]:
        yield "limits", f"own power limits on {counted(len(own), 'relay')}"


def _design(scenario: Scenario, study: Study) -> Iterator[Setting]:
    methods, errors = [method_of(scenario, curve.method) for curve in study.curves], scenario.design.errors
    options = {option for method in methods for option in method.options}
    if any(method.errors for method in methods) and "error-size" not in study.parameters:
        for letter, size in (("h", errors.h), ("z", errors.z)):
            text = f"{size * 100:.4g}%" if errors.scale == "relative" else f"{size:.4g}"
            yield f"design.errors.{letter}", f"error on {letter} {text}{_ERROR_SCALES[errors.scale]}"
    if any(curve.method == AUTO for curve in study.curves):
        yield "design.relaying", f"automatic method for {SCHEMES[scenario.design.relaying].label.lower()}"
    fading_in_area = scenario.protected and (fading_of(scenario, study) != "none" or scenario.is_random)
    imperfect = scenario.imperfections.any or any(name.startswith("imperfections.") for name in study.parameters)
    by_method = any("non_outage" in method.options and not method.tolerant for method in methods)
    if (by_method or fading_in_area or imperfect) and not study.non_outages:
        yield from _numbers(scenario, {"design.errors.non_outage": "non-outage probability"})
    for path, value in parameter_paths(scenario, [method.name for method in methods]).items():
        yield path, f"{quantity(path).label} {value_text(scenario, path, value)}"
    if "steps" in options:
        yield "design.steps", counted(scenario.design.steps, "grid step")
    yield from _numbers(scenario, {"design.target_rate": "target rate"})
    yield from ((path, phrase) for path, phrase in _SWITCHES.items() if scenario.at(path))


def _draws(scenario: Scenario, study: Study) -> Iterator[Setting]:
    plan = study.monte_carlo
    if plan is None:
        if scenario.is_random:
            yield scenario.seed_path, f"one draw with seed {scenario.at(scenario.seed_path)}"
        elif file_draws(scenario):
            yield "channels.draw", f"draw {scenario.at('channels.draw')} of the file"
        return
    for key, name in (("phase_error_deg", "phase error"), ("position_error_m", "position error")):
        if size := plan.at(key):
            yield f"monte_carlo.{key}", f"{name} {value_text(scenario, f'monte_carlo.{key}', size)}"
    if plan.phase_error_deg or not file_draws(scenario):
        yield "monte_carlo.seed", f"seed {plan.seed}"
