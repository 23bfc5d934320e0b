"""The likeliest arrays for h and z where the names do not settle them, as a start for the user's own choice."""

import re

from relaygui.files.formats.contents import Entry
from relaygui.files.roles.axes import Proposal, could_fit, guessed_axes, pair_axis, path_axis
from relaygui.files.roles.uses import PAIRS, SUM, Axis, Span, Use, long_axes
from relaygui.files.vocabulary import (
    DELAYS,
    Role,
    coefficient_named,
    hinted_link,
    is_derived,
    plain_named,
    power_named,
    split_part,
)
from solvers import MAX_EAVESDROPPERS

Candidate = dict[str, Entry]
"""One array, or several that are parts of one coefficient, by their part."""


def _first(candidate: Candidate) -> Entry:
    return next(iter(candidate.values()))


def _is_complex(candidate: Candidate) -> bool:
    """Or likely so: a column of lists often holds pairs."""
    entry = _first(candidate)
    return len(candidate) > 1 or entry.kind == "complex" or bool(entry.column and len(entry.shape) > 1)


def _candidates(entries: list[Entry]) -> list[Candidate]:
    """The likeliest first."""
    found: dict[str, Candidate] = {}
    for entry in entries:
        is_other = plain_named(entry.last_name) or power_named(entry.last_name) or DELAYS.match(entry.last_name)
        if entry.numeric and entry.size and not is_other and not (entry.members and entry.name == "data"):
            name, part = split_part(entry.name) if entry.kind == "real" else (entry.name, "")
            found.setdefault(name if part else f" {name}", {})["rad" if part == "phase" else part] = entry
    return sorted(found.values(), key=lambda c: (not _is_complex(c), _first(c).size == 1, is_derived(_first(c).name)))


def guess_links(entries: list[Entry], missing: list[str], proposal: Proposal) -> None:
    """No array named for the destination becomes an eavesdropper, and each one named for an eavesdropper is kept."""
    known = next((use for use in proposal.uses if use.role.subject in ("h", "z") and use.entry), None)
    taken = [use.entry for use in proposal.uses if use.role.subject != "g"]
    hinted: dict[str | None, list[Candidate]] = {"h": [], "z": [], None: []}
    for candidate in _candidates([entry for entry in entries if entry not in taken]):
        hinted[hinted_link(_first(candidate).name)].append(candidate)
    others = hinted[None]
    # Of T_bob and U_bob, the one that is named like an eavesdropper's array is likelier.
    twins = {re.sub(r"eve\d*", "bob", _first(candidate).name.lower()) for candidate in hinted["z"]}
    hinted["h"].sort(
        key=lambda c: (not _is_complex(c), is_derived(_first(c).name), _first(c).name.lower() not in twins)
    )
    chosen: dict[str, list[Candidate]] = {}
    lead = {known.role.detail: known.array} if known else None
    for link in missing:
        pool = hinted[link] or others
        if lead:
            like = _first(lead)
            pool = [c for c in pool if c is not lead and could_fit(_first(c), like)]
            if _is_complex(lead) and len(long_axes(like)) > 1:
                pool = list(filter(_is_complex, pool))
            pool.sort(key=lambda c: (is_derived(_first(c).name), long_axes(_first(c)) != long_axes(like)))
        more = [c for c in pool[1:] if link == "z" and _listens_too(c, pool[0])]
        # Hundreds of numbered arrays are no eavesdroppers.
        chosen[link] = pool[:1] + (more if len(more) < MAX_EAVESDROPPERS or hinted["z"] else [])[:MAX_EAVESDROPPERS]
        lead = lead or next(iter(pool), None)
    guesses = [
        Use(Role(link, part), entry, None, number)
        for link, candidates in chosen.items()
        for number, candidate in enumerate(candidates)
        for part, entry in candidate.items()
    ]
    if lead and not all(chosen.values()) and not (known and (known.axes or known.role.detail)):
        sliced = [_slices(entry, part, entries) for part, entry in lead.items() if hinted_link(entry.name) is None]
        guesses = [use for uses in sliced for use in uses] or guesses
    replaced = {guess.entry for guess in guesses}
    proposal.uses[:] = [use for use in proposal.uses if use.entry not in replaced] + guesses


def _listens_too(candidate: Candidate, best: Candidate) -> bool:
    """Whether it is as likely an eavesdropper as the best guess: by its name, or as a complex array of that shape."""
    name, other = (split_part(_first(each).name)[0] for each in (candidate, best))
    if _is_complex(candidate) != _is_complex(best) or (is_derived(name) and not is_derived(other)):
        return False
    is_alike = _is_complex(candidate) and _first(candidate).shape == _first(best).shape
    if hinted_link(name) == "z" or (is_alike and not (name.isdecimal() or coefficient_named(name))):
        return True
    return "" != re.sub(r"\d", "", name) == re.sub(r"\d", "", other)


def _slices(entry: Entry, part: str, entries: list[Entry]) -> list[Use]:
    """h and z as positions on one axis: those labelled Bob and Eve, or else the first and the rest of the shortest."""
    fixed: dict[int, Axis] = {}
    if len(long_axes(entry)) > 2 and (paths := path_axis(entry, entries)) is not None:
        fixed[paths] = SUM
    elif len(long_axes(entry)) > 2 and (pair := pair_axis(Use(Role("h", part), entry))) is not None:
        fixed[pair] = PAIRS[0]
    elif entry.column and entry.kind == "real" and len(entry.shape) == 2 and entry.shape[1] % 2 == 0:
        fixed[1] = PAIRS[0]
    free = {n: length for n, length in enumerate(entry.shape) if length > 1 and n not in fixed}
    if len(free) + len(fixed) < 2 or not free:
        return []
    axis = min(free, key=free.__getitem__)
    rest: Axis = 2 if not 2 < free[axis] <= MAX_EAVESDROPPERS else Span("eavesdropper", 2, free[axis])
    picks: list[tuple[str, Axis]] = [("h", 1), ("z", rest)]
    for labels in (other for other in entries if other.kind == "text" and other.size in free.values()):
        rows = {label: row for row, label in reversed(list(enumerate(labels.texts(labels.everything), 1)))}
        found = [(hinted_link(label), row) for label, row in sorted(rows.items(), key=lambda item: item[1])]
        bobs, eves = ([(link, row) for hint, row in found if hint == link] for link in "hz")
        if bobs and eves:
            axis, picks = next(n for n in free if free[n] == labels.size), [bobs[0], *eves]
    left = Entry("", tuple(1 if n == axis or n in fixed else size for n, size in enumerate(entry.shape)), entry.kind)
    axes = dict(enumerate(guessed_axes(left))) | fixed
    return [
        Use(Role(link, part), entry, tuple((axes | {axis: pick}).values()), max(number - 1, 0))
        for number, (link, pick) in enumerate(picks)
    ]
