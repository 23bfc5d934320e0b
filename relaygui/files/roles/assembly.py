"""Channels or a scene from arrays that have their roles, with an account of what was read as what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relaygui.files.disk import FileError
from relaygui.files.formats.columns import Column
from relaygui.files.formats.contents import Contents
from relaygui.files.roles import account
from relaygui.files.roles.antennas import antenna_counts
from relaygui.files.roles.axes import Proposal
from relaygui.files.roles.gains import arranged, read_gains, stacked_rows
from relaygui.files.roles.nodes import read_nodes
from relaygui.files.roles.own_draws import SETTINGS_NAME, OwnDraws, exported_settings, own_draws
from relaygui.files.roles.uses import NONE, SKIP_BAD_DRAWS, ChoiceError, Use, quoted
from relaygui.files.vocabulary import BAD_DRAWS, LINKS, POWERS, SETTINGS, WEIGHTS, split_part
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import ChannelTable, as_pairs
from relaygui.model.scenario.file_draws import FileDraws
from relaygui.model.scenario.imported_weights import CountError, ImportedWeights, draws_of
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS, TO_EAVESDROPPERS
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import MAX_NAME, SceneError
from relaygui.model.scenario.units import to_dbm
from relaygui.model.studies.training import WITHOUT_FADING
from solvers import Array, Progress, unwatched

_OPTIONAL = ("g", "name", "relay", "draw", "antennas", *POWERS)
_DIRECT = ("direct_h", "direct_z")


class UnfitError(FileError):
    """An array has more or fewer draws, relays or eavesdroppers than the channels."""


@dataclass(frozen=True)
class Imported:
    """What a file gave. `settings` are its noise and powers, in dBm, by their path in a scenario."""

    content: Scenario | ChannelTable
    notes: list[str] = field(default_factory=list)
    """What had to be assumed."""
    account: list[str] = field(default_factory=list)
    """What was read as what, and what was skipped."""
    settings: dict[str, float] = field(default_factory=dict)
    is_verbatim: bool = True
    """Whether every array was used, under the name of its role."""
    stated: dict[str, Any] = field(default_factory=dict)
    """The other settings that a file from `write_draws`, or a .mat export, holds, by their path."""
    weights: ImportedWeights | None = None
    """The user's weights for these channels, if an array had the role w."""

    def applied_to(self, scenario: Scenario) -> Scenario:
        """`scenario` with these channels, noise and powers. A scene replaces it."""
        if isinstance(self.content, Scenario):
            return self.content
        scenario = edits.use_channels(scenario, self.content)
        if SETTINGS["total_power"] in self.settings:
            scenario = scenario.changed(power={})
        return self._with_settings(scenario)

    def scenario(self) -> Scenario:
        """A scene as it is. Channels get the file's powers, or else 1 W of noise and source power."""
        if isinstance(self.content, Scenario):
            return self.content
        radio = {"source_power_dbm": 30, "noise_dbm": 30}
        return self._with_settings(Scenario.checked({"channels": self.content, "radio": radio, "power": {}}))

    def _with_settings(self, scenario: Scenario) -> Scenario:
        for path, value in (self.stated | self.settings).items():
            scenario = scenario.with_value(path, value)
        return scenario


def spelt_out(uses: Sequence[Use]) -> tuple[str, ...]:
    """Choices that give exactly `uses` again, as they leave nothing to be proposed."""
    uses = [use for use in uses if use.role.subject not in WEIGHTS]
    chosen = {use.role.subject for use in uses}
    optional = [role for role in _OPTIONAL if role not in chosen and not (role == "g" and "role" in chosen)]
    return (*map(str, uses), *(f"{role}={NONE}" for role in optional))


def assemble(contents: Contents, proposal: Proposal, progress: Progress = unwatched) -> Imported:
    uses, notes = proposal.uses, contents.notes + proposal.notes
    if empty := [use.array.name for use in uses if not use.array.size]:
        raise ChoiceError(f"{empty[0]} is empty")
    others = {use.role.subject: use for use in uses if use.role.subject not in LINKS}
    content: Scenario | ChannelTable
    settings: dict[str, float] = {}
    weights, own = None, own_draws(contents)
    exported, lacking = exported_settings(contents)
    if "w" not in others and (contents.wants_weights or others.keys() & set(WEIGHTS)):
        raise FileError(f"no array is chosen for the weights w, as in --use {quoted('w=W(relay,draw)')}")
    try:
        if others.keys() & {"role", "x", "y"}:
            if spare := [use.role for use in uses if use.role.subject not in ("role", "x", "y", "name", "max_power")]:
                raise ChoiceError(f"a table of nodes gives a scene, which takes no {spare[0]}")
            content, ignored = read_nodes(
                others, _watts(others["max_power"]).tolist() if "max_power" in others else None
            )
            notes += ignored + account.ignored_heights(contents, uses)
        else:
            content, design, assumed = _table(contents, uses, others, progress)
            weights = _weights(others["w"], content, design) if design else None
            content = _with_fading(content, own, uses) if own and own.fading else content
            notes += assumed + lacking
            if weights and not contents.wants_weights:
                notes.append("A study scores the weights. A single solve shows the method's own weights, not these.")
            settings = {path: _setting(others[role]) for role, path in SETTINGS.items() if role in others}
        sentences = account.what_was_read(content, uses, settings) + account.what_was_skipped(
            contents, uses, bool(exported)
        )
        imported = Imported(
            content,
            notes,
            sentences,
            settings,
            account.is_verbatim(contents, uses),
            own.settings if own else exported,
            weights,
        )
        imported = _plainer(imported) if own else imported
        imported.scenario()
    except SceneError as error:
        raise (UnfitError if isinstance(error, CountError) else FileError)(str(error)) from None
    return imported


def _with_fading(table: ChannelTable, own: OwnDraws, uses: list[Use]) -> ChannelTable:
    """With the file's links without fading, which are the same in every draw. Each is cut as its link is."""
    unfaded = {}
    for link in TO_EAVESDROPPERS:
        if table.at(link) is None:
            continue
        parts, entry = [use for use in uses if use.role.subject == link], own.arrays.get(link + WITHOUT_FADING)
        if entry is None or any(
            use.entry is not own.arrays.get(link) or use.array.shape != entry.shape for use in parts
        ):
            raise FileError(
                f"the eavesdroppers' fading is unknown, so a design sees {link}{WITHOUT_FADING} in place of {link}. "
                f"Both must be in the file, with one shape. To use other arrays, save them without {SETTINGS_NAME}"
            )
        first = np.concatenate([arranged(replace(use, entry=entry), unwatched)[0] for use in parts]).astype(complex)
        unfaded[link] = as_pairs(first if link == "z" else first[:, 0])
    return table.changed(fading=own.fading | unfaded)


def _plainer(imported: Imported) -> Imported:
    """With one limit for all relays if theirs are equal, and one noise for all receivers, as a scene would have."""
    table, settings, stated = imported.content, dict(imported.settings), dict(imported.stated)
    stated[SETTINGS["relay_noise"]] = None
    if settings.get(SETTINGS["relay_noise"]) == settings.get(SETTINGS["noise"]):
        settings.pop(SETTINGS["relay_noise"], None)
    limits = set(table.at("max_power_w") or ())
    if len(limits) == 1 and (limit := limits.pop()):
        table, stated["power.per_relay_dbm"] = table.changed(max_power_w=None), to_dbm(limit)
    return replace(imported, content=table, settings=settings, stated=stated)


def _table(
    contents: Contents, uses: list[Use], others: dict[str, Use], progress: Progress
) -> tuple[ChannelTable, dict[str, Array], list[str]]:
    """The channels, the arrays of `WEIGHTS` that are there, and notes."""
    if (table := contents.channels) and not any(use.role.subject in LINKS for use in uses):
        if spare := [use.role for use in uses if use.role.subject not in (*WEIGHTS, BAD_DRAWS, *SETTINGS)]:
            raise ChoiceError(f"{spare[0]} goes with the channels, so choose h and z too")
        gains, notes = read_gains(uses, None, progress, draws_of(table))
        design = {name: gains.pop(name) for name in WEIGHTS if name in gains}
        skipped = len(gains["h"]) < table.draw_count
        return table.changed(draws=FileDraws.of(gains), draw=1) if skipped else table, design, notes
    count = next((use.length("relay") or 1 for use in uses if use.role.subject == "h"), 0)
    for role in ("name", "relay", "max_power"):
        length = others[role].length("relay") or 1 if role in others else count
        if count and length != count and (length, role) != (1, "max_power"):
            raise ChoiceError(f"{others[role].source()} has {length:,} entries for {count:,} relays")
    rows = None
    if "draw" in others and not any(use.length("draw") for use in uses if use.role.subject in LINKS):
        if count and (others["draw"].length("relay") or 1) != count:
            raise ChoiceError(f"{others['draw'].source()} must give the draw of each of the {count:,} rows")
        rows = stacked_rows(others["draw"], others.get("relay") or others.get("name"))
    gains, notes = read_gains(uses, rows, progress)
    design = {name: gains.pop(name) for name in WEIGHTS if name in gains}
    first = np.arange(count) if rows is None else rows[0]
    names = others["name"].texts() if "name" in others else [""] * count
    values: dict[str, object] = {"names": [names[row] or f"R{n + 1}" for n, row in enumerate(first)]}
    if max(antennas := antenna_counts(uses)) > 1:
        values["antennas"] = antennas
    if lacking := [link for link in _DIRECT if link not in gains]:
        if given := [link for link in FIRST_SLOT_LINKS if link in gains]:
            notes.append(f"Direct links stay off, as there is {' and '.join(given)} but no {' or '.join(lacking)}.")
    else:
        values["direct_links"] = True
        notes.append(
            "The file has direct links, so they are on: the destination and the eavesdroppers hear the source."
        )
    if "max_power" in others:
        values["max_power_w"] = _limits(others["max_power"], count, rows)
    if len(gains["h"]) == 1:
        return ChannelTable.checked(values | {link: as_pairs(draws[0]) for link, draws in gains.items()}), design, notes
    origin = contents.origin and replace(contents.origin, use=spelt_out(uses))
    if design and SKIP_BAD_DRAWS in uses:
        origin = None  # The weights may have decided which draws were skipped.
    draws = FileDraws.of(gains, origin)
    hash(draws)  # Works out the digest now, so that the window never has to.
    return ChannelTable.checked(values | {"draws": draws}), design, notes


def _weights(w: Use, table: ChannelTable, design: dict[str, Array]) -> ImportedWeights:
    arrays = {WEIGHTS[role]: values for role, values in design.items()}
    arrays |= {key: values.real for key, values in arrays.items() if not (key.endswith("weights") or values.imag.any())}
    name = split_part(w.array.last_name)[0] if w.role.detail else w.array.last_name
    name = "w" if name == "data" or not name[:1].isalpha() else name[:MAX_NAME]
    return ImportedWeights.of(name, draws_of(table), arrays)


def _watts(use: Use) -> Array:
    watts = use.cut(use.array.watts(use.index, use.role.detail)).ravel()
    if (watts < 0).any():
        raise FileError(
            f"{use.array.place(use.row(int(watts.argmin())))}: a power cannot be negative; "
            f"for decibels, the name or role is {use.role.subject}_dbm"
        )
    return watts


def _limits(use: Use, count: int, rows: Array | None) -> list[float | None] | None:
    watts = np.broadcast_to(_watts(use), count)
    if rows is not None:
        if (watts[rows] != watts[rows[0]]).any():
            raise FileError(f"{use.role.subject} differs between the draws, but each relay has one limit for all")
        watts = watts[rows[0]]
    if isinstance(use.entry, Column) and np.isinf(watts).all():
        return None
    return [None if math.isinf(limit) else limit for limit in watts.tolist()]


def _setting(use: Use) -> float:
    watts = _watts(use)
    values = set(watts[np.isfinite(watts)].tolist())
    if len(values) != 1:
        raise ChoiceError(f"{use.role.subject} is one finite number, which {use.source()} is not")
    return to_dbm(values.pop())
