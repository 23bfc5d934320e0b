"""The section that says where the channels come from."""

import secrets

from PySide6.QtWidgets import QPushButton

from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.records import Scenario
from relaygui.ui.forms.fields import Choice, NumberField, described
from relaygui.ui.forms.section import Section
from relaygui.ui.state.document import Document

FADING_LABELS: dict[str | None, str] = {
    "none": "None",
    "rician": "Rician",
    "rayleigh": "Rayleigh",
    "random-phase": "Random phase",
}


def _placed(scenario: Scenario) -> bool:
    return scenario.placed


def _gaussian(scenario: Scenario) -> bool:
    return isinstance(scenario.channels, GaussianChannels)


def _random(scenario: Scenario) -> bool:
    return scenario.is_random


def radio_section(document: Document) -> Section:
    section = Section(document, "Radio and channels")
    source = Choice(
        "Channels from", "The nodes' positions, the paper's Gaussian draws, or a table (File > Import channels)."
    )

    def kind(scenario: Scenario) -> str:
        imported = {"table": "Imported table"} if isinstance(scenario.channels, ChannelTable) else {}
        source.set_options({"placement": "Placement", "gaussian": "Gaussian draws", **imported})
        return scenario.channels.kind if scenario.channels else "placement"

    def switch(wanted: str) -> None:
        if wanted != kind(document.scenario):
            document.use_channels(GaussianChannels() if wanted == "gaussian" else None)

    source.chosen.connect(switch)
    section.fields["channels"] = source
    section.add(source, update=lambda scenario: source.set_value(kind(scenario)))
    bind = section.bind
    bind(
        "radio.frequency_hz",
        NumberField(
            "Frequency", "The carrier, which sets the wavelength. Type MHz, or add a unit: 2.4 GHz.", "MHz", scale=1e-6
        ),
        _placed,
    )
    bind(
        "radio.source_power_dbm",
        NumberField("Source power", "The source's transmit power."),
        lambda s: s.power.shared_dbm is None,
    )
    bind("radio.noise_dbm", NumberField("Noise", "Noise power at each receiver."))
    bind(
        "radio.relay_noise_dbm",
        NumberField("Noise at relays", "Only if it differs from the other receivers'.", blank="the same"),
    )
    exponent = "Power falls as distance to this power: 2 in free space, 3 to 4 among obstacles."
    for path, field in (
        ("path_loss_exponent", NumberField("Loss exponent", exponent, step=0.1)),
        (
            "reference_distance_m",
            NumberField("Reference range", "The power law starts here; closer nodes get the gain at this range.", "m"),
        ),
        (
            "reference_loss_db",
            NumberField("Reference loss", "The loss at the reference range.", "dB", blank="free space"),
        ),
        (
            "fading",
            Choice("Fading", "A random factor on each link, which stays as it is when nodes move.", FADING_LABELS),
        ),
    ):
        bind(f"propagation.{path}", field, _placed)
    rician = NumberField("Rician K", "The direct path's power over the scattered power.", "dB")
    bind("propagation.rician_k_db", rician, lambda s: s.placed and s.propagation.fading == "rician")
    bind(
        "propagation.shadowing_db",
        NumberField("Shadowing", "The standard deviation of a log-normal loss on each link.", "dB"),
        _placed,
    )
    tip = "The most that walls take from one link. Signals find a way round, and more loss would overstate secrecy."
    most = NumberField("Most wall loss", tip, "dB", 5, blank="no cap")
    bind("propagation.max_wall_loss_db", most, lambda s: s.placed and s.walls)
    bind("channels.relays", NumberField("Relays M", "The number of relays.", whole=True), _gaussian)
    bind("channels.eavesdroppers", NumberField("Eavesdroppers", "The paper has one.", whole=True), _gaussian)
    for letter, link in (("g", "source to relay"), ("h", "relay to destination"), ("z", "relay to eavesdropper")):
        tip, blank = f"The standard deviation of each {link} coefficient.", "ideal first hop" * (letter == "g")
        bind(f"channels.sigma_{letter}", NumberField(f"σ of {letter}", tip, step=0.5, blank=blank), _gaussian)

    seed = NumberField("Seed", "The same seed always gives the same draw.", whole=True)
    section.connect_field("seed", seed, lambda s: s.at(s.seed_path), lambda s, v: s.with_value(s.seed_path, v), _random)
    draw = described(QPushButton("New draw"), "New draw", "Draw the random channels again, with another seed.")
    draw.clicked.connect(
        lambda: document.edit("New draw", lambda s: s.with_value(s.seed_path, secrets.randbelow(10**6)))
    )
    section.fields["new draw"] = draw
    section.add(draw, _random)
    return section
