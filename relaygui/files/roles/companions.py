"""The axes and sizes of the arrays that go with the channels, such as direct links and weights."""

from itertools import permutations

from relaygui.files.formats.columns import Column
from relaygui.files.roles.uses import PAIRS, Axes, Span, Use, long_axes, meaning_of, spread
from relaygui.files.vocabulary import COMPANIONS, WEIGHTS
from relaygui.model.scenario.imported_weights import require_counts
from solvers import Array

Counts = dict[str, int]
"""How many draws and relays the channels have, and as "eavesdropper" how many rows `z` has."""


def companion_axes(use: Use, counts: Counts, h: Use | None) -> tuple[Axes, str | None]:
    """The reading that fits best, and a question if several fit. One that does not fit is refused when it is read."""
    entry, lengths = use.array, long_axes(use.array)
    if isinstance(entry, Column) and "relay" not in COMPANIONS[use.role.subject] and counts["draw"] == 1:
        of_rows = {what: counts[what] for what in COMPANIONS[use.role.subject] if what in counts}
        if axes := _filled_cells(entry, of_rows):
            return axes, None
    wanted = [what for what in COMPANIONS[use.role.subject] if counts.get(what, 1) > 1]
    spare = ["draw"] + (["stream"] if "stream" in COMPANIONS[use.role.subject] else [])
    if counts["draw"] == 1 and lengths[len(wanted) :]:
        spare.reverse()
    if entry.kind == "real" and not use.role.detail and 2 in lengths:
        spare.append(PAIRS[0])
    meanings = wanted + spare[: max(len(lengths) - len(wanted), 0)]
    meanings += ["relay"] * (len(lengths) - len(meanings))
    sizes = counts | {PAIRS[0]: 2}

    def misfit(order: tuple[str, ...]) -> tuple[int, int]:
        """How many axes have the wrong length. Among equals, the longest axis counts the draws."""
        wrong = sum(sizes.get(what, length) != length for what, length in zip(order, lengths, strict=True))
        return wrong, -lengths[order.index("draw")] if wrong and "draw" in order else 0

    if len(lengths) > 4:
        return spread(entry, ()), f"{entry.name} has shape {entry.shape_text()}, which is too many axes for {use.role}"
    orders = sorted(dict.fromkeys(permutations(meanings, len(lengths))), key=misfit)
    fitting = [order for order in orders if not misfit(order)[0]]
    # In one file, an array that is shaped like h is laid out like h.
    if h and h.axes and h.array.name.rpartition(".")[0] == entry.name.rpartition(".")[0]:
        of_h = tuple(meaning_of(axis) for axis, length in zip(h.axes, h.array.shape, strict=True) if length != 1)
        fitting = [of_h] if of_h in fitting else fitting
    order, question = (fitting or orders)[0], None
    if len(fitting) > 1:
        question = f"{entry.name} has shape {entry.shape_text()}, and nothing says what its equally long axes count"
    elif fitting and PAIRS[0] in order:
        question = f"{entry.name} is real, so its axis of length 2 could hold the real and imaginary parts"
    return spread(entry, order), question


def _filled_cells(column: Column, counts: Counts) -> Axes | None:
    """In a table of one draw, a link that is no relay's stands in the first rows, or is repeated in all of them."""
    cells = [cell.strip() for cell in column.cells]
    filled = [row for row, cell in enumerate(cells, 1) if cell]
    if len({cells[row - 1] for row in filled}) == 1 and counts.get("eavesdropper", 1) == 1:
        return (filled[0],)
    if "eavesdropper" in counts and filled == list(range(1, counts["eavesdropper"] + 1)):
        return (Span("eavesdropper", 1, len(filled)),)
    return None


def require_fit(use: Use, counts: Counts) -> None:
    """Raise a SceneError that has both numbers, if the array has more or fewer of something than the channels."""
    subject, name, draws = use.role.subject, use.source(), use.length("draw") or 1
    axes, relays = COMPANIONS[subject], use.length("relay") or 1
    pairs = {"relay": (relays, counts["relay"] if "relay" in axes else 1)}
    if axes.count("relay") == 2:
        pairs = {"relay-to-relay link": (relays, counts["relay"] ** 2)}
    if "eavesdropper" in axes:
        rows = (use.length("eavesdropper") or 1) * (use.length("antenna") or 1)
        pairs["eavesdropper antenna"] = rows, counts["eavesdropper"]
    if subject in WEIGHTS or draws > 1:
        pairs["draw"] = draws, counts["draw"]
    require_counts(name, **pairs)


def shaped(subject: str, values: Array, relays: int) -> Array:
    """`values`, which are (draws, streams or listeners, relays), in the shape that the role has in a scenario."""
    axes = COMPANIONS[subject]
    if "stream" in axes:
        return values.transpose(0, 2, 1)
    return values.reshape(len(values), *(relays if axis == "relay" else -1 for axis in axes))
