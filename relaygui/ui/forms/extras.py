"""The options that go beyond the paper's model. All are off by default, and folded away."""

from relaygui.model.radio.network import members
from relaygui.model.scenario.records import Scenario
from relaygui.ui.forms.fields import NumberField, Switch
from relaygui.ui.forms.section import Section
from relaygui.ui.state.document import Document
from solvers import METHODS


def uses_extras(scenario: Scenario) -> bool:
    design = scenario.design
    values = design.target_rate, scenario.power.shared_dbm, scenario.zone
    switches = scenario.direct_links, design.half_rate, design.select_relays, design.colluding
    return any(value is not None for value in values) or any(switches)


def _offers_df_options(scenario: Scenario) -> bool:
    """Also true while a DF option is on, so that it can always be turned off."""
    design = scenario.design
    return METHODS[design.method].relaying == "DF" or design.select_relays or design.target_rate is not None


def _with_zone(scenario: Scenario, wanted: bool) -> Scenario:
    centre = next(iter(scenario.having("eavesdropper")), None)
    zone = {"x": centre.x if centre else 0, "y": centre.y if centre else -10, "radius_m": 2}
    return scenario.changed(guard_zone=zone if wanted else None)


def extras_section(document: Document) -> Section:
    section = Section(document, "Beyond the paper", folded=True)
    bind = section.bind
    links = Switch(
        "Direct links from the source", "The destination and the eavesdroppers also hear the source's own time slot."
    )
    bind("propagation.direct_links", links, lambda s: s.placed)
    bind(
        "design.half_rate",
        Switch("Factor ½ for two time slots", "Relaying takes two slots, which halves every relayed rate."),
    )
    bind(
        "design.select_relays",
        Switch("Select the best relays", "Leave out relays that decode too slowly; they are drawn grey."),
        _offers_df_options,
    )
    colluding = Switch("Eavesdroppers collude", "They pool what they hear. Otherwise the one that hears most counts.")
    bind("design.colluding", colluding, lambda s: s.design.colluding or len(members(s, "eavesdropper")) > 1)
    target = NumberField(
        "Target rate", "Reach this end-to-end rate with the least relay power.", "bit/symbol", 0.5, blank="off"
    )
    bind("design.target_rate", target, _offers_df_options)
    tip = "One budget for the source and the relays, split as well as possible. The relay limits still hold."
    bind("power.shared_dbm", NumberField("Shared budget", tip, blank="off"))
    zone = Switch(
        "Guard zone", "Protect a whole disc. Drag it or its edge on the canvas, or use Edit > Draw guard zone."
    )
    section.connect_field("guard_zone", zone, lambda s: s.guard_zone, _with_zone, lambda s: s.placed)
    for path, name, part in (
        ("x", "Zone x", "centre"),
        ("y", "Zone y", "centre"),
        ("radius_m", "Zone radius", "radius"),
    ):
        bind(f"guard_zone.{path}", NumberField(name, f"The disc's {part}.", "m", 0.5), lambda s: s.zone)
    return section
