"""What each axis counts, where the user has not said. A guess that the shapes do not settle comes with a question."""

from dataclasses import dataclass, field, replace
from itertools import permutations

from relaygui.files.formats.contents import Contents, Entry, require_few
from relaygui.files.roles.companions import Counts, companion_axes, require_fit
from relaygui.files.roles.uses import PAIRS, SUM, Axes, ChoiceError, Span, Use, as_flags, long_axes, meaning_of, spread
from relaygui.files.vocabulary import COMPANIONS, DELAYS, LINKS, SETTINGS, counted_by_name
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS
from relaygui.model.scenario.schema import MAX_RELAYS, SceneError
from solvers import MAX_EAVESDROPPERS


@dataclass
class Proposal:
    """With `questions`, `uses` is only a guess. `notes` say what was assumed."""

    uses: list[Use] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    in_doubt: set[str] = field(default_factory=set)
    """The roles besides g, h and z that must be given, if only as none, to answer the questions."""
    unfit: set[str] = field(default_factory=set)
    """The roles whose array fits h in no way."""
    follows_custom: bool = False
    """Whether only MATLAB's custom says which axis counts the draws."""


def could_fit(entry: Entry, h: Entry | None) -> bool:
    """Whether some axis is as long as one of h."""
    return h is None or h.size == 1 or bool(set(long_axes(entry)) & set(long_axes(h)))


def guessed_axes(entry: Entry) -> Axes:
    """The longest axis as the draws, and the next as the relays. Cells, and rows under h1, h2, ..., are draws."""
    lengths = long_axes(entry)
    if len(lengths) == 2 and lengths[1] <= MAX_RELAYS and (entry.is_stack or "*" in entry.name):
        return spread(entry, ("draw", "relay"))
    by_length = sorted(range(len(lengths)), key=lambda axis: lengths[axis])
    meanings = dict(zip(by_length[-2:], ("relay", "draw"), strict=False))
    return spread(entry, tuple(meanings.get(axis, 1) for axis in range(len(lengths))))


def settle_axes(proposal: Proposal, contents: Contents) -> None:
    """Give every use its axes, starting from those of h."""
    uses, h = proposal.uses, None
    for n in sorted(range(len(uses)), key=lambda n: (uses[n].role.subject != "h", uses[n].role.subject in COMPANIONS)):
        use = uses[n]
        if use.entry is None:
            continue
        if use.role.subject in COMPANIONS:
            uses[n] = _companion(use, h, _counts(uses, h and _whole(h), contents), proposal)
            continue
        uses[n] = _with_ranges_settled(use, h) if use.axes else replace(use, axes=_axes(use, h, proposal, contents))
        if h is None and use.role.subject == "h":
            h = uses[n]


def _counts(uses: list[Use], h: Use | None, contents: Contents) -> Counts:
    if h is None:
        table = contents.channels
        return {"draw": table.draw_count, "relay": len(table.names)} if table else {"draw": 1, "relay": 1}
    z = {use.number: use for use in uses if use.role.subject == "z" and use.entry}.values()
    rows = sum((use.length("eavesdropper") or 1) * (use.length("antenna") or 1) for use in z)
    draws = h.length("draw") or max((use.length("draw") or 1 for use in z), default=1)
    return {"draw": draws, "relay": h.length("relay") or 1, "eavesdropper": rows}


def leave_out_unfit_links(proposal: Proposal, given: set[str], contents: Contents) -> None:
    """A link of the first slot that only its name speaks for must fit the channels. If not, a note says so."""
    h = next((use for use in proposal.uses if use.role.subject == "h" and use.entry), None)
    is_stacked = any(use.role.subject == "draw" and use.entry for use in proposal.uses)
    for use in list(proposal.uses) if h and not is_stacked else ():
        if use.role.subject in FIRST_SLOT_LINKS and use.role.subject not in given:
            try:
                require_fit(use, _counts(proposal.uses, h, contents))
            except SceneError as error:
                proposal.uses.remove(use)
                proposal.notes.append(f"{error}, so it is not read as {use.role}.")


def _companion(use: Use, h: Use | None, counts: Counts, proposal: Proposal) -> Use:
    if use.axes is None:
        axes, question = companion_axes(use, counts, h and _whole(h))
        if question:
            proposal.questions.append(question)
            proposal.in_doubt.add(use.role.subject)
        return replace(use, axes=_within_ranges(axes, use.array, h))
    # A bare range counts the first thing that no other axis counts.
    free = (what for what in (*COMPANIONS[use.role.subject], "draw") if use.length(what) is None)
    named = (a._replace(meaning=next(free, "relay")) if isinstance(a, Span) and not a.meaning else a for a in use.axes)
    return replace(use, axes=tuple(named))


def _axes(use: Use, h: Use | None, proposal: Proposal, contents: Contents) -> Axes:
    entry, is_link = use.array, use.role.subject in LINKS

    def around(axis: int, meaning: str) -> Axes:
        rest = Entry(entry.name, (*entry.shape[:axis], 1, *entry.shape[axis + 1 :]), "complex")
        axes = _axes(replace(use, entry=rest), h, proposal, replace(contents, entries=[]))
        return (*axes[:axis], meaning, *axes[axis + 1 :])

    is_like_h = is_link and h and (entry.shape, entry.kind) == (h.array.shape, h.array.kind)
    if is_like_h and h and h.axes and len(long_axes(entry)) == sum(map(bool, map(meaning_of, h.axes))):
        return h.axes
    if is_link and (pair := pair_axis(use, h)) is not None:
        if not (h and any(meaning_of(axis) in PAIRS for axis in h.axes or ())):
            proposal.questions.append(
                f"{entry.name} is real with shape {entry.shape_text()}, so which axis is which is unclear: "
                "that of length 2 could hold the real and imaginary parts"
            )
        return around(pair, PAIRS[0])
    if h is None and use.role.subject == "h":
        if (paths := path_axis(entry, contents.listed)) is not None and entry.kind == "complex":
            proposal.questions.append(f"{entry.name} stands beside delays, so its axis {paths + 1} could count paths")
            return around(paths, SUM)
        return _leading_axes(use, proposal, contents)
    if is_link and h:
        return _within_ranges(_following_axes(use, _whole(h), proposal), entry, h)
    if use.role.subject == "antennas" and len(long_axes(entry)) <= 1:
        return spread(entry, ("relay",))
    if len(long_axes(entry)) > 1:
        proposal.questions.append(f"{entry.name} has shape {entry.shape_text()}, and is no vector")
    return _within_ranges(spread(entry, ("relay",)), entry, h)


def pair_axis(use: Use, h: Use | None = None) -> int | None:
    """An axis of length 2 that could hold the parts of a real array. Beside a real h, it counts something else."""
    entry, lengths = use.array, long_axes(use.array)
    if entry.kind != "real" or use.role.detail or "*" in entry.name or len(lengths) < 2 or 2 not in lengths:
        return None
    if h is None and len(lengths) == 2 and max(lengths) > MAX_RELAYS:
        return None
    if h and h.array.kind == "real" and not h.role.detail and not any(meaning_of(a) in PAIRS for a in h.axes or ()):
        return None
    return _last_axis_of(entry, 2)


def path_axis(entry: Entry, others: list[Entry]) -> int | None:
    """The axis that counts the paths of an impulse response, going by an array of their delays."""
    delays = next((other for other in others if DELAYS.match(other.last_name) and other.size > 1), None)
    return _last_axis_of(entry, long_axes(delays)[-1]) if delays and len(long_axes(entry)) > 1 else None


def _last_axis_of(entry: Entry, length: int) -> int | None:
    return max((n for n, other in enumerate(entry.shape) if other == length), default=None)


def _whole(use: Use) -> Use:
    return replace(use, axes=tuple(axis.meaning if isinstance(axis, Span) else axis for axis in use.axes or ()))


def _within_ranges(axes: Axes, entry: Entry, h: Use | None) -> Axes:
    """A range of h's relays or draws holds for the arrays that follow it."""
    chosen = zip(h.axes or (), h.array.shape, strict=True) if h else ()
    spans = {(axis.meaning, length): axis for axis, length in chosen if isinstance(axis, Span)}
    return tuple(spans.get((meaning_of(axis), length), axis) for axis, length in zip(axes, entry.shape, strict=True))


def _with_ranges_settled(use: Use, h: Use | None) -> Use:
    """A bare range counts the first of relays, draws and eavesdroppers that no axis counts, and that fits h."""
    axes = use.axes or ()
    bare = {n: axis for n, axis in enumerate(axes) if isinstance(axis, Span) and not axis.meaning}
    if not bare:
        return use
    allowed = {"z": ("draw", "eavesdropper", "relay"), "g": ("draw", "relay"), "h": ("draw", "relay")}.get(
        use.role.subject, ("relay",)
    )
    readings = []
    for meanings in permutations([what for what in allowed if (use.length(what) or 1) == 1], len(bare)):
        named = {n: axis._replace(meaning=what) for (n, axis), what in zip(bare.items(), meanings, strict=True)}
        reading = replace(use, axes=tuple(named.get(n, axis) for n, axis in enumerate(axes)))
        relays, draws = reading.length("relay") or 1, reading.length("draw")
        if (relays == (h.length("relay") or 1) and draws in (None, h.length("draw"))) if h else relays > 1:
            readings.append(reading)
    if not readings or (len(bare) > 1 and len(readings) > 1):
        span = next(iter(bare.values()))
        raise ChoiceError(
            f"it is unclear what the range {span} in {use.source()} counts, or it does not fit h; "
            f"put relay, draw or eavesdropper before it, as in 'draw {span}'"
        )
    return readings[0]


def _stated_relays(contents: Contents, lengths: tuple[int, ...]) -> set[int]:
    """Which of two lengths counts the relays, going by numbers in the file such as M or num_trials."""
    relays: set[int] = set()
    for entry in contents.listed:
        counted = counted_by_name(entry.last_name) if entry.size == 1 and entry.kind == "real" else None
        if counted and (count := entry.numbers(entry.everything).item()) in lengths:
            relays |= {length for length in lengths if (length == count) == (counted == "relay")}
    return relays


def _leading_axes(h: Use, proposal: Proposal, contents: Contents) -> Axes:
    entry = h.array
    lengths = long_axes(entry)
    if len(lengths) <= 1:
        return spread(entry, ("relay",))
    others = [(use, use.entry) for use in proposal.uses if use.entry and use is not h]
    guess = guessed_axes(entry)
    if len(lengths) == 2 and lengths[0] != lengths[1]:
        relays = {count for use, _ in others if (count := use.length("relay"))}
        for use, other in others:
            if use.axes is None and len(long_axes(other)) == 1 and use.role.subject not in ("z", *SETTINGS):
                relays |= set(lengths) - {other.size} if use.role.subject == "draw" else {other.size}
        if max(lengths) > MAX_RELAYS:
            relays = {min(lengths)}
            if (min(lengths), entry.kind, h.role.detail) == (2, "real", ""):
                proposal.notes.append(
                    f"{entry.name} is read as 2 relays with real gains, not as real and imaginary parts."
                )
        relays &= set(lengths)
        # Without draws of z too, the other axis of h could as well count receivers.
        both_vary = all(set(lengths) <= set(other.shape) for use, other in others if use.role.subject == "z")
        relays = relays or {other.size for use, other in others if use.role.subject == "z"} & set(lengths)
        if len(relays) == 1:
            guess = spread(entry, tuple("relay" if length in relays else "draw" for length in lengths))
            if both_vary:
                return guess
        elif _stated_relays(contents, lengths) - {min(lengths)}:
            guess = spread(entry, tuple("relay" if length == max(lengths) else "draw" for length in lengths))
        elif contents.from_matlab and both_vary and not relays and _has_draws_last(entry):
            proposal.follows_custom = True
            other_way = replace(h, axes=spread(entry, ("draw", "relay")))
            proposal.notes.append(
                f"Check the axes: {entry.name} is {entry.shape_text()}, which is taken for {lengths[0]:,} relays and "
                f"{lengths[1]:,} draws, as is usual in MATLAB. For {lengths[0]:,} draws of {lengths[1]:,} relays, "
                f"swap them ({as_flags([other_way])})."
            )
            return guess
    proposal.questions.append(
        f"{entry.name} has shape {entry.shape_text()}, and nothing says which axis counts relays and which draws"
    )
    return guess


def _has_draws_last(entry: Entry) -> bool:
    """The custom does not hold for cells and structs."""
    first, last = long_axes(entry)
    return first < last and not entry.is_stack


def _following_axes(use: Use, h: Use, proposal: Proposal) -> Axes:
    entry = use.array
    lengths, relays, draws = long_axes(entry), h.length("relay") or 1, h.length("draw")
    of_h = [(axis, n) for axis, n in zip(h.axes or (), h.array.shape, strict=True) if n != 1 and axis not in PAIRS]
    if lengths == tuple(n for _, n in of_h) and all(meaning_of(axis) for axis, _ in of_h):
        return spread(entry, tuple(axis for axis, _ in of_h))
    wanted = ["relay"] * (relays > 1) + ["draw"] * (draws in lengths and len(lengths) > (relays > 1))
    if use.role.subject == "z" and len(lengths) == len(wanted) + 1:
        wanted.insert(0, "eavesdropper")
    elif use.role.subject == "z" and len(lengths) == len(wanted) + 2:
        wanted[:0] = ["eavesdropper", "antenna"]

    def fits(meaning: str, length: int) -> bool:
        return {"relay": length == relays, "draw": length == draws}.get(meaning, length <= MAX_EAVESDROPPERS)

    readings = [
        order for order in permutations(wanted) if len(order) == len(lengths) and all(map(fits, order, lengths))
    ]
    what = f"{entry.name} has shape {entry.shape_text()}"
    if not readings:
        if all(other.role.subject != "draw" for other in proposal.uses):
            require_few(relays, "relays", MAX_RELAYS)
        proposal.unfit.add(use.role.subject)
        proposal.questions.append(
            f"{what}, which does not fit the {relays:,} relays of {h.array.name} in one clear way"
        )
        return guessed_axes(entry)
    if "antenna" in wanted:
        proposal.questions.append(f"{what}, and nothing says which axis counts eavesdroppers and which their antennas")
    elif len(readings) > 1 and draws is None:
        proposal.notes.append(f"{entry.name} is square, and is read with one row per eavesdropper.")
    elif len(readings) > 1:
        proposal.questions.append(f"{what}, and nothing says what each of its equally long axes counts")
    return spread(entry, readings[0])
