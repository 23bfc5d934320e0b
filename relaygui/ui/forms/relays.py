"""The sections for how the relays work: the relaying, the method and the power limits."""

from relaygui.model.radio.methods import lacking_direct_links, method_of, why_not
from relaygui.model.scenario.parameters import method_title
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.model.solving.applicability import in_labels, without_method
from relaygui.ui.forms.fields import Choice, Heading, NumberField, Switch
from relaygui.ui.forms.method_list import description, listed_methods, under_headings
from relaygui.ui.forms.paper_model import MARK
from relaygui.ui.forms.rates import add_target_fields
from relaygui.ui.forms.section import Section
from relaygui.ui.state.document import Document
from solvers import METHODS, SCHEMES, Scheme


def _is_offered(scenario: Scenario, scheme: Scheme) -> bool:
    """Jamming needs direct links, which imported channels may lack. Direct transmission is only a baseline."""
    if scheme.relays_message or scheme is scenario.scheme:
        return True
    return (scenario.placed or not lacking_direct_links(scenario)) if scheme.uses_relays else scenario.direct_links


def _destination_may_send(scenario: Scenario) -> bool:
    return scenario.destination_is_heard or method_of(scenario).scheme.destination_sends


def with_method(scenario: Scenario, name: str) -> Scenario:
    """Automatic stays with the present relaying."""
    return scenario.changed(design=scenario.design.changed(method=name, relaying=scenario.scheme.name))


def _with_relaying(scenario: Scenario, name: str) -> Scenario:
    if name == scenario.scheme.name:
        return scenario
    return scenario.changed(design=scenario.design.changed(method=AUTO, relaying=name))


def relays_section(document: Document) -> Section:
    section = Section(document, "Relays")
    relaying = Choice(
        "Relaying",
        "Decode-and-forward (DF) relays decode the message and send it again. Amplify-and-forward (AF) relays send on "
        "what they receive, noise included. Jamming relays send only noise, while the source reaches the destination "
        "directly.",
    )
    method = Choice("Method", "How the relays' weights are chosen. Automatic takes the best design, and names it.")

    def offer_schemes(scenario: Scenario) -> str:
        relaying.set_options({name: scheme.label for name, scheme in SCHEMES.items() if _is_offered(scenario, scheme)})
        return scenario.scheme.name

    def offer_methods(scenario: Scenario) -> str:
        chosen, scheme = scenario.design.method, scenario.scheme
        names = [name for name in listed_methods(scenario) if METHODS[name].relaying == scheme.name]
        barred = {name: why for name in names if name != chosen and (why := why_not(scenario, name))}
        labels = {name: method_title(name, names) for name in (AUTO, *names)}
        labels |= {name: f"{labels[name]}: {without_method(why)}" for name, why in barred.items()}
        rows = under_headings(names)
        method.set_options({row: row.text if isinstance(row, Heading) else labels[row] for row in rows})
        for name in labels:
            tip = in_labels(barred[name]) if name in barred else f"{description(name, scheme)} In scripts: {name}"
            method.explain(name, tip, name not in barred)
        return chosen

    section.connect_field("relaying", relaying, offer_schemes, _with_relaying)
    section.connect_field("design.method", method, offer_methods, with_method)
    steps = NumberField(
        "Grid steps",
        "How many values of t1 the paper's search for AF tries. More are slower and more exact.",
        step=10,
        whole=True,
    )
    section.bind("design.steps", steps, lambda s: "steps" in method_of(s).options)
    advice = "Type a number in the unit shown, or a power such as 5 mW. Leave it empty for no limit."
    for path, name, tip in (
        ("total_dbm", "Total power limit", "The most power that all relays may send together."),
        ("per_relay_dbm", "Limit per relay", "The most power that one relay may send, unless it has its own limit."),
    ):
        section.bind(f"power.{path}", NumberField(name, f"{tip} {advice}", blank="no limit"))
    tip = (
        "The most power with which the destination may send noise while the source sends. The relays forward that "
        "noise, and the destination removes it again. Leave it empty for none."
    )
    section.bind("power.destination_dbm", NumberField("Destination's noise", tip, blank="none"), _destination_may_send)
    section.mark(MARK, "power.destination_dbm")
    return section


def _uses_more(scenario: Scenario) -> bool:
    design = scenario.design
    has_number = design.target_rate is not None or scenario.power.shared_dbm is not None
    has_errors = scenario.imperfections.phase_error_deg or scenario.imperfections.gain_error_db
    return has_number or bool(has_errors) or design.half_rate or design.select_relays


def _offers_df_options(scenario: Scenario) -> bool:
    """Also true while a DF option is on, so that it can always be turned off."""
    design = scenario.design
    return scenario.scheme.decodes or design.select_relays or design.target_rate is not None


def more_relays_section(document: Document) -> Section:
    section = Section(document, "More about the relays", opens_for=_uses_more)
    promised = "The rate is then the one that holds with the probability under “Non-outage”."
    tip = f"The standard deviation of each relay's phase, as their oscillators are never quite in step. {promised}"
    section.bind("imperfections.phase_error_deg", NumberField("Phase error", tip, "°"))
    tip = f"The standard deviation of each relay's gain. {promised}"
    section.bind("imperfections.gain_error_db", NumberField("Gain error", tip, "dB", 0.1))
    tip = "One power budget for the source and the relays, which the app divides between them. Other limits still hold."
    section.bind("power.shared_dbm", NumberField("Shared budget", tip, blank="off"))
    tip = "Reach this secrecy rate with the least power, instead of the highest rate that the limits allow."
    add_target_fields(section, tip, _offers_df_options)
    tip = "Every relay in use must decode the source, so a distant one slows all. Relays left out are drawn grey."
    section.bind("design.select_relays", Switch("Select the best relays", tip), _offers_df_options)
    tip = "Relaying takes two time slots, which halves the rate. The paper leaves this factor out."
    section.bind("design.half_rate", Switch("Factor ½ for two time slots", tip))
    section.mark(MARK, *section.fields)
    return section
