"""The numbers of g, h and z, from arrays that have their roles and axes."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from relaygui.files.disk import MAX_ARRAY_BYTES, FileError, too_large
from relaygui.files.formats.contents import LimitError, first_few, require_few, share
from relaygui.files.roles.antennas import antenna_counts
from relaygui.files.roles.companions import require_fit, shaped
from relaygui.files.roles.uses import COUNTED, PAIRS, SKIP_BAD_DRAWS, SUM, ChoiceError, Use, meaning_of
from relaygui.files.vocabulary import COMPANIONS, FORMS, LINKS, MAGNITUDES
from relaygui.model.scenario.file_draws import FileDraws
from relaygui.model.scenario.schema import MAX_RELAYS
from relaygui.model.scenario.study import MAX_DRAWS
from solvers import Array, Progress

_PARTNERS = {"re": "im", "im": "re", "deg": "db", "rad": "db"}


class BadDrawsError(ChoiceError):
    """Some draws hold NaN or infinity, and the others could be used."""


def read_gains(
    uses: Sequence[Use], rows: Array | None, progress: Progress, held: FileDraws | None = None
) -> tuple[dict[str, Array], list[str]]:
    """`g` and `h` as (draws, relays), `z` as (draws, rows, relays) and their companions; and notes on assumptions.

    In a table of stacked draws, `rows` says which row holds each draw of each relay. With `held` channels, only the
    companions are read.
    """
    coefficients: dict[tuple[str, int], dict[str, Use]] = {}
    for use in uses:
        if use.role.subject in (*LINKS, *COMPANIONS):
            coefficients.setdefault((use.role.subject, use.number), {})[use.role.detail] = use
    forms = {slot: _forms(parts) for slot, parts in coefficients.items()}
    links = {slot: parts for slot, parts in coefficients.items() if slot[0] in LINKS}
    listeners = held.z.shape[1] if held else sum(antenna_counts(uses))
    draws, relays = held.h.shape if held else _sizes(links, rows, listeners)
    stacked = {use for use in uses if rows is not None and _is_column_of(use, rows)}
    if 16 * draws * relays**2 * (("relay_links", 0) in coefficients) > MAX_ARRAY_BYTES:
        raise LimitError(too_large(MAX_ARRAY_BYTES, "as complex numbers, the links between the relays are"))
    for use in uses:
        if use.role.subject in COMPANIONS and use not in stacked:
            require_fit(use, {"draw": draws, "relay": relays, "eavesdropper": listeners})
    found: dict[str, list[Array]] = {}
    complaints: list[str] = []
    bad = np.zeros(draws, bool)
    for count, (slot, parts) in enumerate(coefficients.items()):
        with np.errstate(all="ignore"):
            values = _coefficient(parts, forms[slot], complaints, share(progress, count, len(coefficients)))
        if rows is not None and (slot in links or stacked >= set(parts.values())):
            values = _unstacked(values, rows, next(iter(parts.values())))
        bad |= ~np.isfinite(values).all(axis=(1, 2))
        found.setdefault(slot[0], []).append(np.broadcast_to(values, (draws, *values.shape[1:])))
    gains, notes = held.gains() if held else {}, _notes(coefficients, forms)
    for subject, (values, *more) in found.items():
        if subject == "z":
            gains[subject] = np.concatenate([values, *more], axis=1) if more else values
        else:
            gains[subject] = shaped(subject, values, relays) if subject in COMPANIONS else values[:, 0]
    if not bad.any():
        return gains, notes
    complaint = complaints[0] if complaints else "its numbers are too large"
    if bad.all():
        raise FileError(complaint)
    if not any(use.role == SKIP_BAD_DRAWS.role for use in uses):
        raise BadDrawsError(f"{complaint}; you can skip such draws, which are {bad.sum():,} of the {draws:,}")
    skipped = first_few(f"draw {draw + 1}" for draw in np.flatnonzero(bad))
    notes.append(
        f"Skipped {bad.sum():,} of {draws:,} draws for NaN, infinity or an empty cell: {skipped}. "
        f"The others are numbered from 1 to {draws - bad.sum():,}."
    )
    return {link: values[~bad] for link, values in gains.items()}, notes


def _is_column_of(use: Use, rows: Array) -> bool:
    """Whether it has a number for each row of a table of stacked draws."""
    counted = COMPANIONS.get(use.role.subject, ()).count("relay")
    lengths = (use.length("relay") or 1, use.length("draw") or 1)
    return lengths == ((rows.size, 1) if counted == 1 else (1, rows.size))


def _unstacked(values: Array, rows: Array, use: Use) -> Array:
    """A link that is no relay's stands in the first row of its draw. The others repeat it, or are empty."""
    if len(values) == 1:
        return values[0][:, rows].transpose(1, 0, 2)
    first, each = values[rows[:, 0]], values[rows]
    if (np.isfinite(each) & (each != first[:, None])).any():
        raise FileError(f"{use.array.name} differs between the rows of one draw, but {use.role.subject} is one for all")
    return first


def _notes(
    coefficients: dict[tuple[str, int], dict[str, Use]], forms: dict[tuple[str, int], list[tuple[str, ...]]]
) -> list[str]:
    notes = []
    if lone := [
        coefficients[slot][part].array.name for slot, ((part, *rest), *_) in forms.items() if part and not rest
    ]:
        notes.append(f"There is no phase for {first_few(lone)}, so all those phases are taken as zero.")
    uses = [use for (subject, _), parts in coefficients.items() for use in parts.values() if subject in LINKS]
    if len({tuple(n for n in use.lengths("relay") if n > 1) for use in uses}) > 1:
        notes.append("Where several axes count the relays, the last runs fastest. Check that all arrays agree on that.")
    return notes


def _forms(parts: dict[str, Use]) -> list[tuple[str, ...]]:
    """The complete ways in which `parts` give a coefficient."""
    complete = [form for form in FORMS if all(part in parts for part in form)]
    first = next(iter(parts.values()))
    name = first.role.subject + (str(first.number + 1) if first.number else "")
    if set(parts) <= set(MAGNITUDES):
        return [(part,) for part in parts]
    if "phase" in parts and not complete:
        place = parts["phase"].array.place(-1)
        raise ChoiceError(f"{place}: it could be in degrees or radians; call it {name}_deg or {name}_rad")
    if not complete or ("re" in parts) != ("im" in parts):
        part = next(part for part in _PARTNERS if part in parts)
        raise ChoiceError(f"{parts[part].array.place(-1)}: {name}_{_PARTNERS[part]} is missing beside {name}_{part}")
    return complete


def _sizes(coefficients: dict[tuple[str, int], dict[str, Use]], rows: Array | None, listeners: int) -> tuple[int, int]:
    """The numbers of draws and relays, checked before any array is read. `listeners` counts the rows of `z`."""
    for link in "hz":
        if (link, 0) not in coefficients:
            raise ChoiceError(f"no array is chosen for {link}")
    uses = [use for parts in coefficients.values() for use in parts.values()]
    h = next(iter(coefficients["h", 0].values()))
    varying = max(uses, key=lambda use: use.length("draw") or 0)
    draws, relays = varying.length("draw") or 1, h.length("relay") or 1
    for use in uses:
        if (count := use.length("relay") or 1) != relays:
            raise ChoiceError(f"{use.source()} has {count:,} relays, which does not fit the {relays:,} of {h.source()}")
        if use.length("draw") not in (None, draws):
            raise ChoiceError(f"{use.source()} has {use.length('draw'):,} draws, but {varying.source()} has {draws:,}")
    draws, relays = (draws, relays) if rows is None else rows.shape
    require_few(relays, "relays", MAX_RELAYS)
    require_few(draws, "draws", MAX_DRAWS)
    if 16 * draws * relays * (listeners + 1 + (("g", 0) in coefficients)) > MAX_ARRAY_BYTES:
        raise LimitError(too_large(MAX_ARRAY_BYTES, "as complex numbers, the channels are"))
    return draws, relays


def _coefficient(
    parts: dict[str, Use], forms: list[tuple[str, ...]], complaints: list[str], progress: Progress
) -> Array:
    """Where a part is not finite, `complaints` gets a sentence on its first such number."""
    needed = dict.fromkeys(part for form in forms for part in form)
    values = {part: arranged(parts[part], share(progress, n, len(needed))) for n, part in enumerate(needed)}
    for part, numbers in values.items():
        use = parts[part]
        if (wrong := ~np.isfinite(numbers)).any():
            draw, _, relay = np.unravel_index(wrong.argmax(), wrong.shape)
            where = f"relay {relay + 1}" + (f" in draw {draw + 1:,}" if len(wrong) > 1 else "")
            complaints.append(use.array.not_finite(use.row(int(wrong.argmax())), where))
        if part:
            _refuse(use, np.abs(numbers.imag) > 0, "this part takes a real number, not a complex one")
            values[part] = numbers.real
        if part == "db":
            _refuse(use, (numbers.real > 600) & ~wrong, "so many dB are too large")
    first, *others = [_in_form({part: values[part] for part in form}) for form in forms]
    for other in others:
        use = parts[forms[0][0]]
        differ = np.abs(first / 2 - other / 2) > 0.01 * np.maximum(np.abs(first / 2), np.abs(other / 2))
        _refuse(use, differ, f"the table gives {use.role.subject} in two ways that disagree; keep one")
    return first


def _in_form(parts: dict[str, Array]) -> Array:
    if "" in parts:
        return parts[""].astype(complex, copy=False)
    if "re" in parts:
        return parts["re"] + 1j * parts["im"]
    magnitude = 10 ** (parts["db"] / 20) if "db" in parts else parts["abs"]
    return magnitude * np.exp(1j * (np.radians(parts["deg"]) if "deg" in parts else parts.get("rad", np.zeros(1))))


def arranged(use: Use, progress: Progress) -> Array:
    """The chosen numbers as (draws, each eavesdropper's antennas, relays), with length 1 for what no axis counts."""
    whole = use.array.numbers(use.index, progress)
    values = use.cut(whole)
    # A copy lets go of what lies outside the ranges.
    values = values.astype(complex if np.iscomplexobj(values) else float, copy=values.size < np.size(whole))
    meanings = [meaning_of(axis) for axis in use.axes or () if not isinstance(axis, int)]
    for n, meaning in enumerate(meanings):
        if meaning == SUM:
            values = values.sum(axis=n, keepdims=True)
        elif meaning in PAIRS:
            _refuse(use, np.abs(values.imag) > 0, "pairs take real numbers, not complex ones")
            one, two = (values.real[(*[slice(None)] * n, slice(start, None, 2))] for start in (0, 1))
            values = one + 1j * two if meaning == PAIRS[0] else two + 1j * one
    order = [COUNTED.index(meaning if meaning in COUNTED else "relay") for meaning in meanings]
    draws, eavesdroppers, antennas, streams, relays = (use.length(what) or 1 for what in COUNTED)
    values = values.transpose(sorted(range(len(order)), key=order.__getitem__))
    return values.reshape(draws, eavesdroppers * antennas * streams, relays)


def _refuse(use: Use, wrong: Array, cause: str) -> None:
    if wrong.any():
        raise FileError(f"{use.array.place(use.row(int(wrong.argmax())))}: {cause}")


def stacked_rows(draw: Use, relay: Use | None) -> Array:
    """The row of each draw and relay. Both come in the order in which the table first has them."""
    labels = draw.texts()
    _refuse(draw, np.array([not label for label in labels]), "the cell is empty")
    groups: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        groups.setdefault(label, []).append(row)
    usual = Counter(map(len, groups.values())).most_common(1)[0][0]
    require_few(usual, "relays", MAX_RELAYS)
    for label, rows in groups.items():
        if len(rows) != usual:
            place = draw.array.place(draw.row(rows[0]))
            raise FileError(f"{place}: draw {label} has {len(rows)} rows, and others have {usual}")
    if relay and relay.entry:
        names = relay.texts()
        order = {names[row]: n for n, row in enumerate(next(iter(groups.values())))}
        for label, rows in groups.items():
            rows.sort(key=lambda row: order.get(names[row], math.inf))
            if [names[row] for row in rows] != list(order):
                place = relay.array.place(relay.row(min(rows)))
                raise FileError(f"{place}: draw {label} must list each relay of the first draw once")
    return np.array(list(groups.values()))
