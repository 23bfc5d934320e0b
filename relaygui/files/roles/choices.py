"""Importing with the user's choices. Where they leave a doubt, the refusal suggests choices that were tried."""

from collections.abc import Sequence
from itertools import groupby

from relaygui.files.disk import FileError
from relaygui.files.formats.columns import Column
from relaygui.files.formats.contents import Contents, LimitError, require_few
from relaygui.files.roles.assembly import Imported, UnfitError, assemble
from relaygui.files.roles.axes import Proposal
from relaygui.files.roles.doubts import counting_labels
from relaygui.files.roles.gains import BadDrawsError
from relaygui.files.roles.proposal import propose
from relaygui.files.roles.uses import NONE, SKIP_BAD_DRAWS, ChoiceError, as_flags, parse_uses
from relaygui.files.vocabulary import BAD_DRAWS, LINKS, plain_named
from relaygui.model.scenario.study import MAX_DRAWS
from solvers import Progress, unwatched

_LISTED_IN_A_REFUSAL = 40
_MOST_ROUNDS = 6
_TITLE_ROWS = 1000
_NO_READING = (
    "No way to read these arrays was found. If the rest is in other files, open them all together. "
    "The manual's page on importing says how to choose arrays and axes."
)


def _imported(contents: Contents, use: Sequence[str], progress: Progress) -> Imported:
    proposal = propose(contents, parse_uses(use, contents))
    if proposal.questions:
        raise ChoiceError(". Also, ".join(proposal.questions[:3]))
    return assemble(contents, proposal, progress)


def import_contents(contents: Contents, use: Sequence[str] = (), progress: Progress = unwatched) -> Imported:
    """Read with the choices in `use`, and propose the rest. If any is in doubt, refuse with choices that work."""
    try:
        return _imported(contents, use, progress)
    except ChoiceError as doubt:
        lines = [f"{doubt}. It holds:", contents.listing(_LISTED_IN_A_REFUSAL) or "  nothing"]
        try:
            flags = as_flags(working_choices(contents, use, progress))
            what = "To skip them" if isinstance(doubt, BadDrawsError) else "Say which array is which, for example"
            lines.append(f"{what}:\n  {flags}")
        except ChoiceError:
            lines.append(_NO_READING)
        except UnfitError as failure:
            lines[0] = f"in the likeliest reading, {failure}. Also, {lines[0]}"
        except FileError as failure:
            lines.append(f"The likeliest reading fails too: {failure}.")
        raise ChoiceError("\n".join(lines)) from None


def working_choices(contents: Contents, use: Sequence[str], progress: Progress) -> list[str]:
    """Choices with which the import succeeds, built on `use` if that can be. Raises the FileError of the best try."""
    failures = []
    for start in dict.fromkeys([tuple(use), (), (*use, f"draw={NONE}")]):
        try:
            return _completed(contents, list(start), progress)
        except LimitError:
            raise
        except FileError as failure:
            failures.append(failure)
        # Only blocks that turn out to be unequal are worth reading as one draw.
        if not start and isinstance(failures[-1], ChoiceError):
            break
    raise failures[0]


def _completed(contents: Contents, choices: list[str], progress: Progress) -> list[str]:
    """Accept each guess in turn, until no question is left and the very choices that are returned have been read."""
    for _ in range(_MOST_ROUNDS):
        given = parse_uses(choices, contents)
        proposal = propose(contents, given)
        said = _worth_saying(proposal, {use.role.subject for use in given})
        said += [str(use) for use in given if not use.entry]
        if said == choices and not proposal.questions:
            try:
                assemble(contents, proposal, progress)
                return choices
            except BadDrawsError:
                said.append(str(SKIP_BAD_DRAWS))
        elif said == choices:
            break
        choices = said
    raise ChoiceError("no choice settles it")


def _worth_saying(proposal: Proposal, given: set[str]) -> list[str]:
    """The choices that a second try needs, so that the same questions do not come again."""
    needed = {*LINKS, "draw", "role", "x", "y", BAD_DRAWS} | proposal.in_doubt | given
    left_out = proposal.unfit & {"g"} - given
    said = [str(use) for use in proposal.uses if use.role.subject in needed - left_out]
    return said + [f"{role}={NONE}" for role in left_out]


def advice(contents: Contents, progress: Progress = unwatched) -> list[str]:
    """Sentences on how the arrays would be read, which end with choices that work if there are any."""
    sentences = contents.notes + contents.passed_over
    try:
        proposal = propose(contents)
        sentences += proposal.notes + [f"Unclear: {question}." for question in proposal.questions]
        choices = working_choices(contents, (), progress)
    except FileError as failure:
        return [*sentences, f"No reading works: {failure}."]
    if proposal.questions or str(SKIP_BAD_DRAWS) in choices:
        return [*sentences, f"A guess: {as_flags(choices)}"]
    return [*sentences, f"Proposed: {as_flags(proposal.uses)}"]


def require_few_rows(rows: int) -> None:
    if rows > MAX_DRAWS + _TITLE_ROWS:
        require_few(rows, "rows that are each a relay or a draw", MAX_DRAWS)


def check_first_rows(use: Sequence[str], first_rows: Contents, rows: int) -> None:
    """Raise a LimitError if the first rows of a table, and the number of all its rows, show it to be past a limit."""
    columns = [entry for entry in first_rows.entries if isinstance(entry, Column)]
    proposal = propose(first_rows, parse_uses(use, first_rows))
    has_draws = any(use.role.subject == "draw" for use in proposal.uses)
    if not has_draws and any(map(_could_tell_draws_apart, columns)):
        return
    if not has_draws and len({column.size for column in columns}) == 1:
        require_few_rows(rows)
    try:
        try:
            _imported(first_rows, use, unwatched)
        except ChoiceError:
            # With more columns, each row could be a draw.
            if sum(column.numeric for column in columns) < 4:
                working_choices(first_rows, use, unwatched)
    except LimitError as error:
        raise LimitError(f"in its first rows alone, {error}") from None


def _could_tell_draws_apart(column: Column) -> bool:
    """Only the whole table can show whether it does."""
    names_relays = plain_named(column.name) in ("name", "relay")
    labels, runs = len(set(column.cells)), len(list(groupby(column.cells)))
    return 1 < labels <= column.size / 2 and (names_relays or runs == labels or counting_labels(column) is not None)
