"""Which arrays are the first slot's links and the user's weights, going by their names and shapes."""

import re

from relaygui.files.formats.contents import Contents, Entry, first_few
from relaygui.files.roles.axes import Proposal
from relaygui.files.roles.own_draws import OwnDraws
from relaygui.files.roles.uses import Use
from relaygui.files.vocabulary import WEIGHTS, Role, companion_named, key, split_part
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS
from relaygui.model.studies.training import WITHOUT_FADING

_LIKE_WEIGHTS = re.compile(r"w\w{0,12}|\w*(?:weights?|beam|precod)\w*")


def named_uses(subject: str, entries: list[Entry]) -> list[list[Use]]:
    """The ways to give `subject` by its name: a whole array, or the arrays of its parts."""
    found: dict[tuple[str, bool], list[Use]] = {}
    for entry in entries:
        role = companion_named(entry.last_name)
        if role and role.subject == subject and entry.numeric and entry.size:
            found.setdefault((split_part(entry.name)[0], bool(role.detail)), []).append(Use(role, entry))
    return list(found.values())


def propose_first_slot(unused: list[Entry], settled: set[str], proposal: Proposal) -> None:
    """Add uses for the direct links and the other links of the first slot."""
    for link in FIRST_SLOT_LINKS:
        rivals = [] if link in settled else named_uses(link, unused)
        if len(rivals) > 1:
            proposal.questions.append(
                f"more than one array could be {link}: {first_few(u[0].array.name for u in rivals)}"
            )
            proposal.in_doubt.add(link)
        proposal.uses += rivals[0] if rivals else []


def _file_of(entry: Entry, contents: Contents) -> str:
    return entry.name.partition(".")[0] if len(contents.paths) > 1 else ""


def propose_weights(
    contents: Contents, unused: list[Entry], own: OwnDraws | None, settled: set[str], proposal: Proposal
) -> None:
    """Add uses for the weights, and the rest of their design. The user's own come before training labels."""
    labels = {name: own.use(name) for name in WEIGHTS if name in own.arrays} if own else {}
    written = {use.entry for use in labels.values()}
    unused = [entry for entry in unused if entry not in written and entry.numeric and entry.size]
    if "w" not in settled:
        rivals = named_uses("w", unused) or _likely(unused, own) or ([[labels["w"]]] if "w" in labels else [])
        if len(rivals) > 1:
            names = first_few(uses[0].array.name for uses in rivals)
            proposal.questions.append(f"more than one array could be the weights w: {names}")
        proposal.uses += rivals[0] if rivals else []
    w = next((use.entry for use in proposal.uses if use.role.subject == "w"), None)
    for subject in list(WEIGHTS)[1:]:
        if w is None or subject in settled:
            continue
        if w in written:
            proposal.uses += [labels[subject]] if subject in labels else []
        else:
            beside = [entry for entry in unused if _file_of(entry, contents) == _file_of(w, contents)]
            proposal.uses += next(iter(named_uses(subject, beside)), [])


def _likely(unused: list[Entry], own: OwnDraws | None) -> list[list[Use]]:
    """Complex arrays that are called something like W_opt; or else those that were added to a file of draws."""
    others = [
        e
        for e in unused
        if e.kind == "complex" and not (companion_named(e.last_name) or e.name.endswith(WITHOUT_FADING))
    ]
    named = [entry for entry in others if _LIKE_WEIGHTS.fullmatch(key(entry.last_name))]
    return [[Use(Role("w"), entry)] for entry in named or (others if own or len(unused) == 1 else [])]
