"""The second step of reading: the roles that the user has not given are proposed from the arrays' names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relaygui.files.disk import FileError
from relaygui.files.formats.columns import Column
from relaygui.files.formats.contents import Contents, Entry, first_few
from relaygui.files.roles.axes import Proposal, leave_out_unfit_links, settle_axes
from relaygui.files.roles.channel_names import propose_links
from relaygui.files.roles.companion_names import propose_first_slot, propose_weights
from relaygui.files.roles.doubts import ask_about_counters, ask_about_listeners, ask_about_magnitudes, ask_about_parts
from relaygui.files.roles.nodes import guessed_roles, lists_roles
from relaygui.files.roles.own_draws import own_draws
from relaygui.files.roles.uses import Use, long_axes, meaning_of
from relaygui.files.vocabulary import (
    BAD_DRAWS,
    BLOCKS,
    COMPANIONS,
    LINKS,
    PLAIN,
    POWERS,
    SETTINGS,
    Role,
    coefficient_named,
    is_our_export,
    key,
    plain_named,
    power_named,
)

_ORDER = ("role", "x", "y", *LINKS, *COMPANIONS, *PLAIN, *POWERS, BAD_DRAWS)
_BEST_NAMES = ("name", "relayname", "label", "relay")
_BANDWIDTH = re.compile(r"(?:b|bw|bandwidth)(?:[kmg]?hz)?")


class NoChannelsError(FileError):
    """Weights were opened without the channels that they are for."""


def propose(contents: Contents, given: Sequence[Use] = ()) -> Proposal:
    """`given`, completed with the other roles and with axes. Roles that were given as none are left out."""
    proposal = Proposal(list(given))
    settled = {use.role.subject for use in given}
    taken = {entry for use in given if use.entry for entry in (use.entry, *use.entry.members)}
    free = [entry for entry in contents.listed if entry not in taken]
    plain = _plain_entries(free, settled)
    own, lead = own_draws(contents), None
    if own:
        proposal.uses += [use for use in own.uses(with_axes="h" not in settled) if use.role.subject not in settled]
    elif contents.channels and not _has_channels(free, settled):
        pass
    elif not contents.wants_weights and _is_about_nodes(free, settled, plain):
        proposal.uses += [Use(Role(role), plain[role]) for role in ("role", "x", "y", "name") if role in plain]
        lead = next((use.entry for use in proposal.uses if use.role.subject == "x"), None)
        if not (lead and "y" in settled | set(plain)):
            proposal.questions.append("it looks like a table of nodes, which needs the columns role, x and y in metres")
        elif "role" not in settled | set(plain):
            proposal.questions.append("it has positions but no roles, so each row needs its role, in their order")
            x = next(use for use in proposal.uses if use.role.subject == "x")
            proposal.uses.append(guessed_roles(x.length("relay") or lead.size, plain.get("name")))
    else:
        if (
            contents.wants_weights
            and not _has_channels(free, settled)
            and sum(entry.numeric and entry.size > 1 for entry in free) < 2
        ):
            raise NoChannelsError("it has no channels for its weights; open it together with the file of their draws")
        propose_links(contents, free, [link for link in LINKS if link not in settled], proposal)
        propose_first_slot(_unused(free, proposal), settled, proposal)
        if "antennas" in plain:
            proposal.uses.append(Use(Role("antennas"), plain["antennas"]))
        is_ours = is_our_export([entry.name for entry in contents.entries])
        if "z" not in settled and not is_ours:
            ask_about_listeners(_unused(free, proposal), proposal)
        if "h" not in settled and not proposal.questions:
            ask_about_parts(_unused(free, proposal), proposal)
        lead = next((use.entry for use in proposal.uses if use.role.subject == "h"), None)
        if lead:
            _propose_labels(contents, lead, plain, settled, proposal)
        if not is_ours:
            _propose_settings(_unused(free, proposal), settled, proposal)
    if lead and "max_power" not in settled:
        _propose_limit(_unused(free, proposal), lead, proposal)
    if contents.wants_weights or "w" in settled:
        propose_weights(contents, _unused(free, proposal), own, settled, proposal)
    settle_axes(proposal, contents)
    leave_out_unfit_links(proposal, settled, contents)
    ask_about_magnitudes(proposal, settled)
    proposal.uses = sorted(
        (use for use in proposal.uses if use.entry), key=lambda use: (_ORDER.index(use.role.subject), use.number)
    )
    return proposal


def _has_channels(entries: list[Entry], settled: set[str]) -> bool:
    """Whether both h and z are chosen, or have arrays that are named for them."""
    named = {meaning.link for entry in entries if (meaning := coefficient_named(entry.last_name))}
    return "h" in settled or {"h", "z"} <= named


def _unused(entries: list[Entry], proposal: Proposal) -> list[Entry]:
    used = {use.entry for use in proposal.uses}
    return [entry for entry in entries if entry not in used]


def _plain_entries(entries: list[Entry], settled: set[str]) -> dict[str, Entry]:
    def rank(entry: Entry) -> int:
        name = key(entry.last_name)
        return _BEST_NAMES.index(name) if name in _BEST_NAMES else len(_BEST_NAMES) + (name in ("index", "id"))

    found: dict[str, Entry] = {}
    for entry in sorted(entries, key=rank):
        role = plain_named(entry.last_name)
        if role and role not in settled and len(long_axes(entry)) <= 1 and (entry.load or isinstance(entry, Column)):
            found.setdefault(role, entry)
    if "role" not in settled and "role" not in found and (roles := next(filter(lists_roles, entries), None)):
        found["role"] = roles
    return found


def _is_about_nodes(entries: list[Entry], settled: set[str], plain: dict[str, Entry]) -> bool:
    if settled & {"role", "x", "y"} or settled & set(LINKS):
        return not settled & set(LINKS)
    meanings = [(entry, coefficient_named(entry.last_name)) for entry in entries]
    has_channels = any(meaning and (meaning.part or entry.kind == "complex") for entry, meaning in meanings)
    if {"role", "x", "y"} <= set(plain):
        return not has_channels
    links = {meaning.link for _, meaning in meanings if meaning}
    if {"x", "y"} <= set(plain) and "h" not in links and all(entry.kind != "complex" for entry in entries):
        return not has_channels and plain["x"].size > 1
    names_links = {"h", "z"} <= links
    return "role" in plain and lists_roles(plain["role"]) and not (has_channels or names_links)


def _propose_labels(
    contents: Contents, h: Entry, plain: dict[str, Entry], settled: set[str], proposal: Proposal
) -> None:
    """The relays' names, and in a table of stacked draws the columns that tell draws and relays apart."""
    given = next(use for use in proposal.uses if use.role.subject == "h")
    whole = replace(given, axes=tuple(meaning_of(axis) or 1 for axis in given.axes or ()))
    lengths = {whole.length("relay") or 0} - {0} or set(long_axes(h)) or {1}
    labels = {role: entry for role, entry in plain.items() if role in ("name", "relay") and entry.size in lengths}
    draws = plain.get("draw")
    if "name" in labels and (isinstance(labels["name"], Column) or labels["name"].kind == "text"):
        proposal.uses.append(Use(Role("name"), labels["name"]))
    if len(long_axes(h)) != 1:
        if draws and h.members and draws.size == h.shape[0]:
            proposal.uses.append(Use(Role("draw"), draws))
        return
    if given.length("draw"):
        return
    relay = labels.get("relay") or labels.get("name")
    repeats = set(Counter(relay.texts(relay.everything)).values()) if relay else set()
    if draws and draws.size == h.size:
        count = len(set(draws.texts(draws.everything)))
        if count == 1 or (count == h.size and repeats == {1}):
            return
        proposal.uses.append(Use(Role("draw"), draws))
        if count == h.size and not relay:
            proposal.questions.append(f"{draws.name} differs in every row, so a row could be a draw or a relay")
    elif "draw" not in settled:
        is_ours = is_our_export([entry.name for entry in contents.entries])
        if relay and len(repeats) == 1 and 1 < min(repeats) < h.size and not is_ours:
            _ask_about_repeats(contents, relay, min(repeats), proposal)
        elif repeats != {1} and (blocks := _blocks(contents, h)):
            proposal.in_doubt.add("draw")
            proposal.questions.append(
                f"its rows stand in {len(set(blocks.texts(blocks.everything))):,} blocks, which could be draws of the "
                "same relays (if they are all different relays, use draw=none)"
            )
            proposal.uses.append(Use(Role("draw"), blocks))
        elif not is_ours and repeats != {1}:
            ask_about_counters(_unused(contents.listed, proposal), h, proposal)
        return
    if "relay" in labels and repeats != {1}:  # An index that never repeats counts the rows.
        proposal.uses.append(Use(Role("relay"), labels["relay"]))


def _blocks(contents: Contents, h: Entry) -> Entry | None:
    return next((e for e in contents.entries if e.last_name == BLOCKS and not e.listed and e.size == h.size), None)


def _ask_about_repeats(contents: Contents, relay: Entry, times: int, proposal: Proposal) -> None:
    proposal.in_doubt.add("draw")
    proposal.questions.append(
        f"each value of {relay.name} comes {times:,} times, so the rows could be draws of the same relays "
        "(if they are all different relays, use draw=none)"
    )
    for entry in _unused(contents.entries, proposal):
        if isinstance(entry, Column) and entry is not relay and len(set(entry.cells)) == times:
            proposal.uses.append(Use(Role("draw"), entry))
            return


def _propose_limit(entries: list[Entry], lead: Entry, proposal: Proposal) -> None:
    found = []
    for entry in entries:
        role = power_named(entry.last_name)
        if not role or role.subject != "max_power" or not (entry.numeric or isinstance(entry, Column)):
            continue
        # One number called Pmax could as well limit the total.
        is_ours = key(entry.last_name).startswith(("maxpower", "perrelay"))
        if is_ours or (entry.size in lead.shape and (entry.size > 1 or isinstance(entry, Column))):
            found.append((not is_ours, Use(Role("max_power", role.detail or "w"), entry)))
    uses = [use for rank, use in found if rank == min(rank for rank, _ in found)]
    if len(uses) > 1:
        names = first_few(use.source() for use in uses)
        proposal.in_doubt.add("max_power")
        proposal.questions.append(f"the relays' limit appears twice, as {names}; keep one")
    proposal.uses += uses[:1]


def single_value(entry: Entry) -> float | None:
    """The one real number that `entry` is, or that all the filled cells of a column are."""
    if entry.kind != "real" or not (entry.size == 1 or isinstance(entry, Column)):
        return None
    try:
        if isinstance(entry, Column):
            rows = {cell.strip(): row for row, cell in enumerate(entry.cells) if cell.strip()}
            return float(entry.numbers((*rows.values(),)).real) if len(rows) == 1 else None
        return float(np.ravel(entry.numbers(entry.everything))[0])
    except FileError:
        return None


def _propose_settings(entries: list[Entry], settled: set[str], proposal: Proposal) -> None:
    """Only where the name and the unit leave no doubt. The account of the import names the others."""
    found: dict[str, list[tuple[Role, Entry]]] = {}
    could_be_decibels = False
    has_bandwidth = any(_BANDWIDTH.fullmatch(key(entry.last_name)) and entry.size == 1 for entry in entries)
    for entry in entries:
        role = power_named(entry.last_name)
        if not role or role.subject not in SETTINGS or role.subject in settled:
            continue
        value = single_value(entry)
        # A column called power could be each relay's.
        is_each = role.subject == "total_power" and entry.size > 1 and "tot" not in key(entry.last_name)
        is_per_hertz = has_bandwidth and key(entry.last_name).startswith("n0")
        if value is None or is_each or is_per_hertz:
            continue
        if 0 < value < np.inf or (np.isfinite(value) and role.detail.startswith("db")):
            found.setdefault(role.subject, []).append((role, entry))
        else:
            could_be_decibels = True
    for (role, entry), *rivals in found.values():
        if not rivals and (role.detail or not could_be_decibels):
            proposal.uses.append(Use(Role(role.subject, role.detail or "w"), entry))
