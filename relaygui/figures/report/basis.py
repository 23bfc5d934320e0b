"""What a report's answer rests on: the assumptions and the limits of the model, in plain words."""

import re

from relaygui.figures.report.blocks import Block, Paragraph, bullets
from relaygui.model.radio.network import members
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.study import Curve, Study
from relaygui.model.solving.certainty import assumptions, certainty, promise
from relaygui.model.solving.remarks import remarks
from relaygui.model.solving.result import Result
from relaygui.model.solving.throughput import slots_used
from relaygui.model.studies.settings import settings_used

_MOST_DESCRIBED_EAVESDROPPERS = 4
_ONE_DRAW = "The rate belongs to one random draw"
"""How the remark begins that the first page makes needless."""
_FADING = {
    "none": "",
    "rician": " Reflections add random fading to a steady direct path (Rician fading).",
    "rayleigh": " Reflections make each link fade at random, with no steady path (Rayleigh fading).",
    "random-phase": " Each link has a random phase.",
}


def against_whom(result: Result) -> str:
    """The eavesdroppers assumed. That the links are one random example is left to the report's first sentence."""
    text = assumptions(result).removesuffix(" This is one random draw of the destination's channels.")
    is_named = len(members(result.scenario, "eavesdropper")) == 1
    return text.replace("Against", "Against the eavesdropper", 1) if is_named else text


def _links(scenario: Scenario) -> str:
    if isinstance(scenario.channels, ChannelTable):
        return "The gain of each link was imported from a file. There are no positions, and so there is no map."
    if not scenario.placed:
        return "The gain of each link was drawn at random. There are no positions, and so there is no map."
    model = scenario.propagation
    text = f"Received power falls with distance to the power of {model.path_loss_exponent:g} (2 is free space)."
    if scenario.walls:
        text += " Each wall on the straight path weakens it further."
    text += _FADING[model.fading] + (" Obstacles add a random loss (shadowing)." if model.shadowing_db else "")
    if model.is_random:
        text += " The links to the destination are one random example, so the rate on site will differ."
    return text


def _radios(result: Result) -> str:
    if result.known.imperfections or result.method.errors:
        return "The design allows for the errors listed under “Values”, and for no others."
    return "The relays know their links to the destination exactly, and set their phases and powers without error."


def _time(result: Result) -> str:
    if slots_used(result) == 1:
        return "Each symbol takes one time slot."
    bits = "pay for both" if result.time_slots() == 2 else "leave that out, so a link delivers half as much"
    mbit = " Figures in Mbit/s pay for both." if result.scenario.radio.bandwidth_hz else ""
    return f"Each symbol takes two time slots. Figures in bit/symbol {bits}.{mbit}"


def _values(result: Result) -> str:
    """The settings. Antennas are left to the table of nodes, but for those of a few eavesdroppers."""
    scenario, extra = result.scenario, []
    listeners = scenario.having("eavesdropper") if scenario.placed else []
    few = len(listeners) <= _MOST_DESCRIBED_EAVESDROPPERS
    if not few:
        antennas, gain_db = max(node.antennas for node in listeners), max(node.gain_db for node in listeners)
        extra = [f"most antennas at an eavesdropper {antennas}, with a gain of up to {gain_db:g} dB"]
    bare = {"antennas": 1, "gain_db": 0}
    nodes = [node if few and node.role == "eavesdropper" else node.changed(**bare) for node in scenario.nodes]
    one_solve = Study.model_construct(curves=(Curve(method=scenario.design.method),))
    text = "; ".join([*settings_used(scenario.changed(nodes=nodes), one_solve), *extra]) + "."
    return text.replace("one draw with seed", "random example number").replace("protected area", "eavesdropper area")


def assumptions_section(result: Result) -> list[Block]:
    assurance, said = promise(result), against_whom(result)
    rows = {"Eavesdroppers": said, "Links": _links(result.scenario), "Radios": _radios(result), "Time": _time(result)}
    if assurance and "probability" in assurance:
        rows["Probability"] = (
            f"What is not known is treated as random, and the rate holds {assurance}. In the other cases part of the "
            "message may leak or be lost."
        )
    scheme = result.method.scheme
    sureness = certainty(result, brief=True).replace(f"{scheme.name} designs", f"{scheme.label.lower()} designs")
    sureness = re.sub("(achieved|local optimum), no bound proven", "a better design may exist", sureness)
    sureness = sureness.replace("unresolved: the", "the area was not searched completely, so its")
    rows["Method"] = f"The relays' powers and phases come from the method “{result.method.label}”: {sureness}."
    rows["Values"] = _values(result)
    blocks: list[Block] = [Paragraph("What this assumes", "heading")]
    blocks += [Paragraph(text, label=label) for label, text in rows.items()]
    notes = [remark.text for remark in remarks(result) if not remark.text.startswith((said, _ONE_DRAW))]
    return [*blocks, Paragraph("Notes on this result", "heading"), *bullets(notes)] if notes else blocks


def limits_section(result: Result) -> list[Block]:
    scenario = result.scenario
    limits = [
        "This is a calculation, not a measurement. Measure on site before you rely on it.",
        "The rate is what ideal, very long codes achieve. Real codes achieve less, and ordinary error-correcting codes "
        "give no such secrecy. Keep using encryption.",
        "The signal is taken to be narrowband: each link has one gain across the whole band. A wide channel indoors "
        "varies across its band, so there the rate is only an estimate.",
        "Eavesdroppers only listen, and their receivers are as noisy as the destination's. One that transmits, has a "
        "quieter receiver or takes over a relay is not covered.",
    ]
    if result.method.scheme.uses_relays:
        limits.append(
            "The relays must share a clock and keep measuring their links. The time that this takes is not counted."
        )
    if scenario.placed:
        limits.append(
            "The model is two-dimensional, with no other floors. An antenna has the same gain in all directions. "
            "Walls weaken the straight path and reflect nothing."
        )
    if scenario.protected:
        limits.append("The worst point of an area comes from a numerical search, which is no proof.")
    return [Paragraph("What the model leaves out", "heading"), *bullets(limits)]
