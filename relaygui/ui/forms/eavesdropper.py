"""The section that says what the relays know about the eavesdropper."""

from typing import Any

import numpy as np

from relaygui.model.radio.methods import method_of, require_direct_links
from relaygui.model.radio.network import error_options, members
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO, FIRST_ESTIMATE_ERROR
from relaygui.model.solving.curves import compared_methods
from relaygui.ui.forms.antennas import count_field, gain_field, spacing_field
from relaygui.ui.forms.fields import Choice, NumberField, Switch, plain_label
from relaygui.ui.forms.paper_model import MARK
from relaygui.ui.forms.relays import with_method
from relaygui.ui.forms.section import Section
from relaygui.ui.state.document import Document
from relaygui.ui.work.solving import Solving
from solvers import METHODS, Method

_KNOWLEDGE = {
    "exact": ("Known exactly", "The relays know every channel exactly."),
    "estimated": (
        f"Estimated {MARK}",
        "The relays have estimates of the channels, with random errors. The rate holds with a chosen probability. "
        "This works with every method, with artificial noise and with antenna arrays.",
    ),
    "bounded": ("Has a bounded error", "The channels may be off by up to a bound. The rate holds in the worst case."),
    "gaussian": (
        "Has a random error",
        "The paper's Gaussian errors on h·hᴴ and z·zᴴ. The rate holds with a chosen probability.",
    ),
    "fading": (
        f"Fading unknown {MARK}",
        "The relays know only the mean gain of its channel. The rate holds with a chosen probability.",
    ),
}
_ERROR_SIZES = {"eps_h": "ε of h:", "eps_z": "of z:", "var_h": "Variance of h:", "var_z": "of z:"}
_ERROR_IN_THE_BEAM = "For example, 1% here allows for an error of 0.5% in h."
_ERROR_AT_A_NULL = "A null is very sensitive to it: 1% here lets as much power leak as an error of 10% in z would."


def _size_text(size: Any) -> str:
    """Several eavesdroppers each have their own."""
    return f"{'up to ' if np.size(size) > 1 else ''}{np.max(size):.3g}"


def _knowledge(method: Method) -> str:
    return "fading" if method.unknown_fading else method.errors or "exact"


def _is_estimated(scenario: Scenario) -> bool:
    return bool(scenario.imperfections.estimate_error_h or scenario.imperfections.estimate_error_z)


def _hides_fading(scenario: Scenario) -> bool:
    return scenario.imperfections.unknown_fading and scenario.has_fading


def _methods_in_use(scenario: Scenario) -> list[Method]:
    studied = [curve.method for study in scenario.studies for curve in study.curves]
    return [method_of(scenario, name) for name in compared_methods(scenario) + studied]


def _has_errors(scenario: Scenario) -> bool:
    return any(method.errors for method in _methods_in_use(scenario))


def _has_probability(scenario: Scenario) -> bool:
    fading_in_area = scenario.protected and scenario.is_random
    by_method = any("non_outage" in method.options and not method.tolerant for method in _methods_in_use(scenario))
    return fading_in_area or scenario.imperfections.any or by_method


def _with_zone(scenario: Scenario, wanted: bool) -> Scenario:
    centre = next(iter(scenario.having("eavesdropper")), None)
    zone = {"x": centre.x if centre else 0, "y": centre.y if centre else -10, "radius_m": 2}
    return scenario.changed(guard_zone=zone if wanted else None)


def eavesdropper_section(document: Document, solving: Solving) -> Section:
    section = Section(document, "Eavesdropper: what is known")
    _add_knowledge(section)
    _add_estimates(section)
    _add_errors(section, solving)
    links = Switch(
        "It hears the source (direct links)",
        "The eavesdroppers and the destination also receive what the source sends to the relays. "
        "Jamming and direct transmission always have these links.",
    )

    def read_links(scenario: Scenario) -> bool:
        links.setEnabled(not scenario.scheme.needs_direct_links)
        return scenario.direct_links

    def write_links(scenario: Scenario, on: bool) -> Scenario:
        changed = scenario.with_value(scenario.direct_links_path, on)
        require_direct_links(changed)
        return changed

    section.connect_field("propagation.direct_links", links, read_links, write_links)
    zone = Switch(
        "It may be anywhere in a guard zone",
        "Protect a whole disc. Drag the disc or its edge on the canvas. For another shape, draw an area.",
    )
    section.connect_field("guard_zone", zone, lambda s: s.guard_zone, _with_zone, lambda s: s.placed)
    for path, name, part in (
        ("x", "Zone centre x", "centre"),
        ("y", "Zone centre y", "centre"),
        ("radius_m", "Zone radius", "radius"),
    ):
        section.bind(f"guard_zone.{path}", NumberField(name, f"The disc's {part}.", "m", 0.5), lambda s: s.zone)
    _add_area_listener(section)
    colluding = Switch(
        "The eavesdroppers collude", "They combine what they receive. Otherwise only the one that hears most counts."
    )
    section.bind("design.colluding", colluding, lambda s: s.design.colluding or len(members(s, "eavesdropper")) > 1)
    section.mark(MARK, "propagation.direct_links", "guard_zone", "design.colluding")
    return section


def _add_knowledge(section: Section) -> None:
    """Estimates, and the scene's fading, are facts of the scenario. The other kinds each have their own methods."""
    labels = {kind: label for kind, (label, _) in _KNOWLEDGE.items()}
    choice = Choice("Its channel", "How well the relays know their channel to it.", labels)

    def methods(scenario: Scenario, kind: str) -> list[str]:
        if kind == "estimated" or (kind == "fading" and scenario.has_fading):
            kind = "exact"
        names = [name for name, m in METHODS.items() if m.relaying == scenario.scheme.name and _knowledge(m) == kind]
        return [AUTO, *names] if kind == "exact" else names

    def read(scenario: Scenario) -> str:
        for kind, (_, tip) in _KNOWLEDGE.items():
            offered = bool(methods(scenario, kind))
            choice.explain(kind, tip if offered else "This needs decode-and-forward relaying.", offered)
        if scenario.design.method != AUTO and (kind := _knowledge(method_of(scenario))) != "exact":
            return kind
        return "fading" if _hides_fading(scenario) else "estimated" if _is_estimated(scenario) else "exact"

    def write(scenario: Scenario, kind: str) -> Scenario:
        if kind == read(scenario):
            return scenario
        errors = scenario.imperfections.changed(unknown_fading=kind == "fading" and scenario.has_fading)
        if kind == "estimated" and not _is_estimated(scenario):
            errors = errors.changed(estimate_error_z=FIRST_ESTIMATE_ERROR)
        elif kind not in ("estimated", "fading"):
            errors = errors.changed(estimate_error_h=0, estimate_error_z=0)
        scenario, names = scenario.changed(imperfections=errors), methods(scenario, kind)
        return scenario if scenario.design.method in names else with_method(scenario, names[0])

    section.connect_field("knowledge", choice, read, write)


def _add_estimates(section: Section) -> None:
    for letter, name, links in (
        ("z", "Its estimate error", "each link to an eavesdropper"),
        ("h", "Other links' error", "each link to the destination or to a relay"),
    ):
        tip = f"The variance of the error in the estimate of {links}, as a share of its power. 1% is −20 dB."
        field = NumberField(name, tip, "%", 0.1, scale=100)
        section.bind(f"imperfections.estimate_error_{letter}", field, lambda s: _is_estimated(s) or _hides_fading(s))


def _add_area_listener(section: Section) -> None:
    """Whoever stands in the guard zone or in an area."""
    section.bind("area_listener.antennas", count_field("Antennas in areas"), lambda s: s.protected)
    section.bind(
        "area_listener.spacing_wavelengths",
        spacing_field("Their spacing"),
        lambda s: s.protected and s.area_listener.antennas > 1,
    )
    section.bind("area_listener.gain_db", gain_field("Gain in areas"), lambda s: s.protected)


def _add_errors(section: Section, solving: Solving) -> None:
    scales = {"relative": "Share of the gain", "absolute": "Absolute", "per-power": "Absolute × power"}
    tip = (
        "As in the paper, the errors are on the matrices h·hᴴ (destination) and z·zᴴ (eavesdropper). Give the bound or "
        "the standard deviation as a share of the channel's power gain. Or give the paper's ε or variance, either as "
        "it is or to be multiplied by the relays' power in watts."
    )
    section.bind("design.errors.scale", Choice("Errors given as", tip, scales), _has_errors)

    def bind_size(letter: str, receiver: str, effect: str) -> None:
        path = f"design.errors.{letter}"
        tip = f"The error in the matrix {letter}·{letter}ᴴ of the {receiver.lower()}'s channel {letter}. {effect}"
        field = NumberField(f"{receiver} error", tip, step=0.1)

        def read(scenario: Scenario) -> float:
            relative = scenario.design.errors.scale == "relative"
            field.set_unit("%" if relative else "", scale=100 if relative else 1)
            return scenario.at(path)

        section.connect_field(path, field, read, lambda s, value: s.with_value(path, value), _has_errors)

    bind_size("z", "Eavesdropper", _ERROR_AT_A_NULL)
    bind_size("h", "Destination", _ERROR_IN_THE_BEAM)
    absolute = plain_label("Absolute channel errors", "The same errors as absolute values, as the paper gives them.")

    def show_absolute() -> None:
        if (result := solving.result) and not absolute.isHidden():
            options = error_options(result.scenario, result.method, result.channels, result.limits, 0.5)
            sizes = [f"{name} {_size_text(options[key])}" for key, name in _ERROR_SIZES.items() if key in options]
            absolute.setText(", ".join(sizes))

    section.add(absolute, lambda s: method_of(s).errors)
    solving.updated.connect(show_absolute)
    tip = "The probability with which the secrecy rate must be reached, despite what is unknown. At least 50%."
    section.bind("design.errors.non_outage", NumberField("Non-outage", tip, "%", scale=100), _has_probability)
