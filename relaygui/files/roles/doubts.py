"""Questions on readings that would work, but could give a wrong rate without anyone noticing."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from relaygui.files.disk import FileError
from relaygui.files.formats.contents import Entry, first_few
from relaygui.files.roles.axes import Proposal
from relaygui.files.roles.gains import arranged
from relaygui.files.roles.uses import PAIRS, Use, long_axes, meaning_of
from relaygui.files.vocabulary import LINKS, MAGNITUDES, Role, hinted_link, is_derived, key, plain_named, split_part
from solvers import unwatched

_OTHER_PART = re.compile(r"[ghz]?(?:im|imag|imaginary|(?:phase|angle)(?:deg|rad)?)|[ghz][iq]")
_GRID_POSITION = re.compile(r"row|col|column")
_MOST_LABEL_COLUMNS, _MOST_SAMPLED = 20, 200_000
_FAR_BELOW = -5


def _first(proposal: Proposal, link: str) -> Use | None:
    return next((use for use in proposal.uses if use.role.subject == link and use.entry), None)


def ask_about_listeners(unused: list[Entry], proposal: Proposal) -> None:
    """An array such as z_far or eve2.h. One with a twin for h, as z_1GHz has in h_1GHz, is another data set."""
    z = _first(proposal, "z")
    if z is None or z.entry is None:
        return
    names = {entry.name.lower() for entry in unused}
    shape, is_complex = long_axes(z.entry), z.entry.kind == "complex" or bool(z.role.detail)

    def could_listen(entry: Entry) -> bool:
        name = entry.name.lower()
        twins = {re.sub(r"(^|\.)z", r"\1h", name), name.replace("eve", "bob")} - {name}
        if entry.name == "data" or hinted_link(entry.name) != "z" or is_derived(entry.name) or twins & names:
            return False
        if re.fullmatch(r"z[2-9]", key(name)) and entry.kind != "real":
            return entry.kind != "empty"
        return fits(entry) and (entry.kind == "complex" or not is_complex or split_part(name)[1] in ("re", "im"))

    def fits(entry: Entry) -> bool:
        """Shaped unlike z, a square matrix or one that is just called Z is likelier something else."""
        lengths = long_axes(entry)
        is_near = entry.kind == "complex" and set(lengths) & set(shape) and len(set(lengths)) == len(lengths)
        return entry.numeric and bool(lengths == shape or (is_near and entry.name != "Z"))

    if found := list(filter(could_listen, unused)):
        what = first_few(entry.name for entry in found)
        proposal.questions.append(f"{what} could be a further eavesdropper (if not, choose only {z.entry.name} as z)")
        start = 1 + max(use.number for use in proposal.uses if use.role.subject == "z")
        numbers: dict[str, int] = {}
        for entry in filter(fits, found):
            name, part = split_part(entry.name) if entry.kind == "real" else (entry.name, "")
            proposal.uses.append(Use(Role("z", part), entry, None, numbers.setdefault(name, start + len(numbers))))


def ask_about_parts(unused: list[Entry], proposal: Proposal) -> None:
    """A real h beside a column such as "phase" is likely only one part of the channel."""
    h = _first(proposal, "h")
    if h is None or h.entry is None or h.role.detail or h.entry.kind != "real":
        return
    alike = [entry for entry in unused if entry.kind == "real" and entry.shape == h.entry.shape]
    found = [entry.name for entry in alike if _OTHER_PART.fullmatch(key(entry.last_name))]
    # A heading that is merged over two columns leaves the second with only its number.
    found += [f"column {entry.name}" for entry in alike if h.entry.column and entry.name == str(h.entry.column + 1)]
    if found:
        proposal.questions.append(
            f"{h.entry.name} is real, and {first_few(found)} could hold the channels' other parts; "
            "the roles for those are h_re with h_im, or h_abs with h_deg or h_rad"
        )


def ask_about_magnitudes(proposal: Proposal, given: set[str]) -> None:
    """Channels with no phase: in dB by their name, or by their values. For a role in `given`, a note is enough."""
    levels = [_level(use) if use.role.subject in LINKS and not use.role.detail else 0 for use in proposal.uses]
    for n, use in enumerate(proposal.uses):
        link = use.role.subject
        if link not in LINKS or not use.entry:
            continue
        parts = {
            other.role.detail for other in proposal.uses if (other.role.subject, other.number) == (link, use.number)
        }
        if parts <= set(MAGNITUDES) and link not in given:
            proposal.questions.append(
                f"{use.entry.place(-1)}: {link}_deg is missing beside {use.role}, so all its phases would be zero"
            )
        elif parts == {""} and min(levels) < _FAR_BELOW and levels[n] < 0:
            doubt = f"{use.entry.name} is real and negative, so it could be in dB, with no phase"
            if link in given:
                proposal.notes.append(f"{doubt}. It is read as linear gains; the role for dB is {link}_db.")
            else:
                proposal.questions.append(f"{doubt} (for linear gains, choose it as {link})")
                proposal.uses[n] = replace(use, role=Role(link, "db"))


def _level(use: Use) -> float:
    """The median of its first draw, if that is real. It counts as far below zero only if no value is positive."""
    is_paired = any(meaning_of(axis) in PAIRS for axis in use.axes or ())
    if not use.entry or use.entry.kind != "real" or is_paired or (use.length("relay") or 1) > _MOST_SAMPLED:
        return 0
    first_draw = tuple(axis if meaning_of(axis) != "draw" else getattr(axis, "first", 1) for axis in use.axes or ())
    try:
        values = arranged(replace(use, axes=first_draw), unwatched) if use.entry.size else np.zeros(1)
    except FileError:
        return 0
    values = values[np.isfinite(values)]
    level = float(np.median(values.real)) if values.size and not values.imag.any() else 0
    return max(level, _FAR_BELOW) if level < 0 < values.real.max() else level


def counting_labels(entry: Entry) -> list[str] | None:
    """The labels, if they count up from 0 or 1 and each comes several times."""
    labels = entry.texts(entry.everything)
    distinct = list(dict.fromkeys(labels))
    counts_up = any(distinct == [str(n + start) for n in range(len(distinct))] for start in (0, 1))
    return labels if counts_up and 1 < len(distinct) < len(labels) else None


def ask_about_counters(unused: Iterable[Entry], h: Entry, proposal: Proposal) -> None:
    """Two columns that count like nested loops, whatever they are called. The outer one is likely the draw."""
    alike = [entry for entry in unused if entry.kind == "real" and long_axes(entry) == long_axes(h)]
    alike = [e for e in alike if plain_named(e.last_name) not in ("x", "y") and not _GRID_POSITION.match(key(e.name))]
    counters = [(entry, labels) for entry in alike[:_MOST_LABEL_COLUMNS] if (labels := counting_labels(entry))]
    for outer, slow in counters:
        for inner, fast in counters:
            draws, relays = list(dict.fromkeys(slow)), list(dict.fromkeys(fast))
            is_grid = len(draws) * len(relays) == h.size and fast == relays * len(draws)
            if is_grid and slow == np.repeat(draws, len(relays)).tolist():
                proposal.in_doubt.add("draw")
                proposal.questions.append(
                    f"{outer.name} and {inner.name} count like nested loops, so the rows could be {len(draws):,} "
                    f"draws of {len(relays):,} relays (if they are all different relays, use draw=none)"
                )
                proposal.uses.append(Use(Role("draw"), outer))
                return
