"""The sections for the radio: where the channels come from, the noise, and the path loss."""

import secrets
from functools import partial

from PySide6.QtWidgets import QPushButton

from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.link_budget import PRESETS
from relaygui.model.scenario.records import Propagation, Scenario
from relaygui.model.studies.settings import fading_of
from relaygui.ui.forms.fields import Choice, NumberField, Switch, described
from relaygui.ui.forms.paper_model import MARK
from relaygui.ui.forms.section import Applies, Section
from relaygui.ui.state.document import Document

FADING_LABELS: dict[str | None, str] = {
    "none": "None",
    "rician": "Rician",
    "rayleigh": "Rayleigh",
    "random-phase": "Random phase",
}
RICIAN_TIP = "The power of the line-of-sight path, relative to that of the scattered paths."


def _placed(scenario: Scenario) -> bool:
    return scenario.placed


def _gaussian(scenario: Scenario) -> bool:
    return isinstance(scenario.channels, GaussianChannels)


def _hears_source(scenario: Scenario) -> bool:
    return scenario.direct_links


def _gaussian_and(applies: Applies, scenario: Scenario) -> object:
    return _gaussian(scenario) and applies(scenario)


def _random(scenario: Scenario) -> bool:
    return scenario.is_random


def _has_rician_fading(scenario: Scenario) -> bool:
    fadings = [scenario.propagation.fading, *(fading_of(scenario, study) for study in scenario.studies)]
    return scenario.placed and "rician" in fadings


def radio_section(document: Document) -> Section:
    section = Section(document, "Radio")
    source = Choice(
        "Channels from",
        "Channel gains follow from where the nodes stand, or are drawn at random as in the paper. "
        "For your own data, choose File > Import channels.",
    )

    def kind(scenario: Scenario) -> str:
        imported = {"table": "Imported table"} if isinstance(scenario.channels, ChannelTable) else {}
        source.set_options({"placement": "Node positions", "gaussian": "Gaussian draws", **imported})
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
            "Frequency", "The carrier frequency. Type it in MHz, or with a unit, as in 2.4 GHz.", "MHz", scale=1e-6
        ),
        _placed,
    )
    bind(
        "radio.source_power_dbm",
        NumberField("Source power", "The source's transmit power."),
        lambda s: s.power.shared_dbm is None or s.design.choose_source_power,
    )
    tip = "Take the source power as a limit, and send with whatever gives the highest rate. A loud source is overheard."
    section.bind(
        "design.choose_source_power",
        Switch("The source may use less", tip),
        lambda s: s.direct_links or s.design.choose_source_power,
    )
    section.mark(MARK, "design.choose_source_power")
    tip = "The noise power at each receiver. A bandwidth and a noise figure under “More about the radio” can set it."
    bind("radio.noise_dbm", NumberField("Receiver noise", tip))
    tip = "Received power falls with distance raised to this exponent: 2 in free space, 3 to 4 among obstacles."
    bind("propagation.path_loss_exponent", NumberField("Path-loss exponent", tip, step=0.1), _placed)
    tip = "A random factor on each link. It stays the same when nodes move, until you press New draw."
    bind("propagation.fading", Choice("Fading", tip, FADING_LABELS), _placed)
    rician = NumberField("Rician K", RICIAN_TIP, "dB")
    bind("propagation.rician_k_db", rician, _has_rician_fading)
    bind("channels.relays", NumberField("Number of relays", "The paper calls it M.", whole=True), _gaussian)
    bind(
        "channels.eavesdroppers",
        NumberField("Eavesdroppers", "The number of eavesdroppers. The paper has one.", whole=True),
        _gaussian,
    )
    tip = "How many antennas each eavesdropper has, up to 64. Their channels are independent."
    bind("channels.antennas", NumberField("Antennas of each", tip, whole=True), _gaussian)
    section.mark(MARK, "channels.antennas")
    for letter, link, receiver, blank in (
        ("g", "source-to-relay", "first hop", "ideal first hop"),
        ("h", "relay-to-destination", "destination", ""),
        ("z", "relay-to-eavesdropper", "eavesdr.", ""),
    ):
        tip = f"The standard deviation of each {link} channel coefficient, {letter}."
        bind(
            f"channels.sigma_{letter}",
            NumberField(f"σ of {letter} ({receiver})", tip, step=0.5, blank=blank),
            _gaussian,
        )
    for link, name, ends, applies in (
        ("direct_h", "S to D", "the source to the destination", _hears_source),
        ("direct_z", "S to E", "the source to an eavesdropper", _hears_source),
        ("relay_links", "relay to relay", "one relay to another", lambda s: _hears_source(s) and s.scheme.decodes),
        ("destination_z", "D to E", "the destination to an eavesdropper", lambda s: s.destination_is_heard),
    ):
        field = NumberField(f"σ ({name})", f"The standard deviation of the channel coefficient from {ends}.", step=0.5)
        bind(f"channels.sigma_{link}", field, partial(_gaussian_and, applies))

    seed = NumberField("Seed", "The same seed always gives the same random channels.", whole=True)
    section.connect_field("seed", seed, lambda s: s.at(s.seed_path), lambda s, v: s.with_value(s.seed_path, v), _random)
    draw = described(QPushButton("New draw"), "New draw", "Draw the random channels again, with another seed.")
    draw.clicked.connect(
        lambda: document.edit("New draw", lambda s: s.with_value(s.seed_path, secrets.randbelow(10**6)))
    )
    section.fields["new draw"] = draw
    section.add(draw, _random)
    return section


def _uses_more(scenario: Scenario) -> bool:
    keys, usual = ("reference_distance_m", "reference_loss_db", "shadowing_db", "max_wall_loss_db"), Propagation()
    changed = any(scenario.propagation.at(key) != usual.at(key) for key in keys)
    radio = scenario.radio
    return radio.relay_noise_dbm is not None or radio.bandwidth_hz is not None or (scenario.placed and changed)


def _preset_of(scenario: Scenario) -> str | None:
    stated = vars(scenario.radio).items()
    return next((name for name, preset in PRESETS.items() if preset._asdict().items() <= stated), None)


def _with_preset(scenario: Scenario, name: str | None) -> Scenario:
    return scenario.changed(radio=scenario.radio.changed(**PRESETS[name]._asdict())) if name else scenario


def more_radio_section(document: Document) -> Section:
    section = Section(document, "More about the radio", opens_for=_uses_more)
    bind = section.bind
    tip = "Fills in the frequency, the bandwidth and a typical noise figure of a common radio."
    presets = Choice("Preset", tip, {None: "Your own values"} | {name: name for name in PRESETS})
    section.connect_field("preset", presets, _preset_of, _with_preset, _placed)
    tip = "With a bandwidth, rates are also given in Mbit/s. Type it in MHz, or with a unit, as in 125 kHz."
    bind("radio.bandwidth_hz", NumberField("Bandwidth", tip, "MHz", scale=1e-6, blank="not given"))
    tip = "How much noise the receivers add to the thermal noise in the bandwidth. It sets “Receiver noise”."
    figure = NumberField("Noise figure", tip, "dB", blank="not given")
    bind("radio.noise_figure_db", figure, lambda s: s.radio.bandwidth_hz)
    tip = "The noise power at each relay, if it differs from that at the other receivers."
    bind("radio.relay_noise_dbm", NumberField("Noise at relays", tip, blank="the same"))
    tip = "The path-loss exponent applies from this distance on. Nodes that are closer get the gain at this distance."
    bind("propagation.reference_distance_m", NumberField("Reference distance", tip, "m"), _placed)
    tip = "The path loss at the reference distance."
    bind("propagation.reference_loss_db", NumberField("Reference loss", tip, "dB", blank="free space"), _placed)
    tip = "The standard deviation of a random, log-normal loss on each link."
    bind("propagation.shadowing_db", NumberField("Shadowing", tip, "dB"), _placed)
    tip = (
        "The largest loss that walls cause on one link. Real signals find a way round, so more would overstate secrecy."
    )
    most = NumberField("Wall loss limit", tip, "dB", 5, blank="no limit")
    bind("propagation.max_wall_loss_db", most, lambda s: s.placed and s.walls)
    return section
