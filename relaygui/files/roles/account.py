"""Sentences on what an import read as what, and what it skipped."""

from collections.abc import Mapping, Sequence

from relaygui.files.formats.contents import Contents, Entry, first_few
from relaygui.files.roles.own_draws import SETTINGS_NAME, own_draws
from relaygui.files.roles.proposal import single_value
from relaygui.files.roles.uses import Use
from relaygui.files.vocabulary import (
    ABOUT_POWER,
    BAD_DRAWS,
    EXPORTED_SCENARIO,
    HEIGHT,
    SETTINGS,
    UNITS,
    WEIGHTS,
    companion_named,
    key,
    power_named,
)
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.units import format_watts, to_watts
from relaygui.model.studies.training import WITHOUT_FADING

_PURPOSES = {
    "name": "the names",
    "relay": "each row's relay",
    "draw": "each row's draw",
    "antennas": "the eavesdroppers' antennas",
    "w": "the weights",
    "noise_weights": "the noise weights",
    "cover_weights": "the first slot's noise weights",
    "active": "the relays that decode",
    "chosen_source_power": "the source's power in each draw",
    "chosen_destination_power": "the destination's power in each draw",
    "role": "the roles",
    "x": "x in metres",
    "y": "y in metres",
    "noise": "the noise",
    "relay_noise": "the noise at the relays",
    "source_power": "the source power",
    "total_power": "the total power",
}


def _counted(count: int, what: str) -> str:
    return f"{count:,} {what}" + ("" if count == 1 else "s")


def _name(entry: Entry) -> str:
    return f"column {entry.name}" if entry.name == str(entry.column) else entry.name


def what_was_read(content: Scenario | ChannelTable, uses: Sequence[Use], settings: Mapping[str, float]) -> list[str]:
    def phrase(use: Use) -> str:
        subject, source = use.role.subject, str(use).partition("=")[2]
        is_part = subject in WEIGHTS and use.role.detail
        purpose = use.role_text() if is_part else _PURPOSES.get(subject, use.role_text())
        if subject == "max_power":
            purpose = f"the relays' limits in {UNITS[use.role.detail]}"
        elif subject in SETTINGS:
            purpose += f" ({format_watts(to_watts(settings[SETTINGS[subject]]))})"
        return f"{_name(use.array) if source == use.array.name else source} as {purpose}"

    if isinstance(content, Scenario):
        size = _counted(len(content.nodes), "node")
    else:
        counts = [_counted(len(content.names), "relay"), _counted(content.eavesdroppers, "eavesdropper")]
        if content.antennas:
            counts[-1] += f" with {' + '.join(map(str, content.antennas))} antennas"
        size = ", ".join(counts + ([_counted(content.draw_count, "draw")] if content.draw_count > 1 else []))
    return [f"Read {size}: {first_few((phrase(use) for use in uses if use.role.subject != BAD_DRAWS), 24)}."]


def _unused(contents: Contents, uses: Sequence[Use]) -> list[Entry]:
    used = {entry for use in uses if use.entry for entry in (use.entry, *use.entry.members)}
    if own := own_draws(contents):
        names = (SETTINGS_NAME, "shared_power", "max_destination_power")
        used |= {entry for name, entry in own.arrays.items() if name in names or name.endswith(WITHOUT_FADING)}
    return [entry for entry in contents.listed if entry not in used and not entry.members]


def what_was_skipped(contents: Contents, uses: Sequence[Use], is_export: bool) -> list[str]:
    if is_export:
        return [f"The noise, powers and design settings are those of {EXPORTED_SCENARIO}. Its results are skipped."]
    powers, others = [], []
    for entry in _unused(contents, uses):
        is_power = power_named(entry.last_name) or ABOUT_POWER.search(key(entry.last_name))
        if is_power and entry.kind != "empty" and not companion_named(entry.last_name):
            value = single_value(entry)
            powers.append(entry.name if value is None else f"{entry.name} = {value:g}")
        else:
            others.append(_name(entry))
    sentences = [f"Skipped {first_few(others, 30)}."] if others else []
    if powers:
        sentences.append(f"Not used, though it may be a noise or a power: {first_few(powers, 100)}.")
    return sentences + contents.passed_over


def ignored_heights(contents: Contents, uses: Sequence[Use]) -> list[str]:
    heights = (entry for entry in _unused(contents, uses) if HEIGHT.fullmatch(key(entry.last_name)))
    return [f"The height column {entry.name} is ignored, as scenes are flat." for entry in heights]


def is_verbatim(contents: Contents, uses: Sequence[Use]) -> bool:
    def is_called_so(use: Use) -> bool:
        return key(use.array.name).rstrip("0123456789") == key(str(use.role)) and use.role.subject not in SETTINGS

    return all(map(is_called_so, uses)) and not _unused(contents, uses) and not contents.passed_over
