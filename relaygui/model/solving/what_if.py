"""What if an assumption fails? Each row is a changed scenario, in which the present weights and a redesign are rated.

See docs/what-if.md.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from relaygui.model.radio.network import members
from relaygui.model.scenario import edits
from relaygui.model.scenario.places import GuardZone
from relaygui.model.scenario.records import Node, Scenario
from relaygui.model.scenario.schema import AUTO
from relaygui.model.solving.assumptions import (
    ASSUMPTIONS,
    NO_POSITIONS,
    NOBODY,
    Changes,
    condition_words,
    is_covered,
    protected_around,
    require,
)
from relaygui.model.solving.certainty import promise
from relaygui.model.solving.judge import judge
from relaygui.model.solving.remarks import NOTICEABLE_BITS, Fix
from relaygui.model.solving.result import Result
from relaygui.model.solving.solve import UNSOLVED, solve_scenario
from relaygui.model.solving.throughput import mbit_per_bit
from solvers import Progress, portion, unwatched

_ASSUMED = "The scenario assumes this already."
_UNRESOLVED = "The area is too large to search completely, so its worst point may be worse."
_POOLED = "No redesign: a protected area does not cover an eavesdropper that pools what it hears."
_KEPT_SHARE = 0.25
"""About how much of the work is rating the present weights."""


@dataclass(frozen=True)
class Row:
    """One assumption that could fail.

    Attributes:
        key: which one; see `ASSUMPTIONS`.
        size: by how much it fails, if it has a size.
        condition: the failure in words, to follow "If".
        kept: the end-to-end rate of the present weights after that failure.
        redesigned: the rate of a new design that expects it, and `method` the name of the method that made it.
        fix: `fix.applied(scenario)` is the scenario of that redesign.
        promise: with what assurance these rates hold, if they do not rest on exactly known channels.
        note: why a rate is missing, or what to know about it.
        finished: whether nothing more is to be computed.
        mbit_per_bit: turns `redesigned` into Mbit/s. A redesign may take fewer time slots than the present design.
    """

    key: str
    size: float | None
    condition: str
    kept: float | None = None
    redesigned: float | None = None
    method: str | None = None
    fix: Fix | None = None
    promise: str | None = None
    note: str = ""
    finished: bool = False
    mbit_per_bit: float | None = None


class WhatIf(NamedTuple):
    """The present end-to-end `rate`, and a row for each assumption that it rests on.

    `mbit_per_bit` turns the present and the kept rates into Mbit/s, if the scenario has a bandwidth.
    """

    rate: float
    rows: tuple[Row, ...]
    mbit_per_bit: float | None = None

    @property
    def finished(self) -> bool:
        return all(row.finished for row in self.rows)

    @property
    def shared_mbit_per_bit(self) -> float | None:
        """`mbit_per_bit` if it fits the redesigns too, as one scale for all the bars needs."""
        fits = all(row.mbit_per_bit in (None, self.mbit_per_bit) for row in self.rows)
        return self.mbit_per_bit if fits else None

    @property
    def worst(self) -> Row | None:
        """The row in which the present weights keep least."""
        rated = [row for row in _in_order_of_blame(self.rows) if row.kept is not None]
        return min(rated, key=lambda row: row.kept or 0, default=None)


def _in_order_of_blame(rows: Iterable[Row]) -> list[Row]:
    """Of rows that keep the same, the first is the worst. A move makes the fading unknown too, so it comes later."""
    return sorted(rows, key=lambda row: row.key != "fading")


def blank_rows(scenario: Scenario) -> tuple[Row, ...]:
    """The scenario's rows, with nothing computed yet."""
    names = [member.name for member in members(scenario, "eavesdropper")]
    several = len(names) > 1 or scenario.protected
    who = "the eavesdroppers" if several else names[0] if names else "an eavesdropper"
    rows = []
    for key, assumption in ASSUMPTIONS.items():
        if key != "fading" or scenario.has_fading:
            size = scenario.what_if.at(assumption.size_field) if assumption.size_field else None
            rows.append(Row(key, size, condition_words(key, size, who, several)))
    return tuple(rows)


def _judged(result: Result, scenario: Scenario, progress: Progress) -> Result:
    """The weights of `result`, in another scenario."""
    solution = result.solution
    sent = {name: getattr(solution, name) for name in ("active", "source_power", "cover_weights", "destination_power")}
    noise = solution.noise_weights if solution.noise_weights.any() else None
    return judge(scenario, solution.weights, noise, progress=progress, **sent)


def _is_pooled(scenario: Scenario) -> bool:
    return scenario.design.colluding and len(scenario.having("eavesdropper")) > 1


def _kept_if_moved(result: Result, node: Node, radius: float, progress: Progress) -> tuple[float, Result]:
    """The rate with `node` at the worst point within `radius`, and the search that found this point.

    The node keeps its own antennas, and still pools with any others.
    """
    scenario, zone = result.scenario, GuardZone(x=node.x, y=node.y, radius_m=radius)
    disc = scenario.model_copy(update={"guard_zone": zone, "areas": (), "area_listener": node})
    found = [result, alone := _judged(result, disc, progress)]
    if _is_pooled(scenario) and alone.zone:
        point = alone.zone.worst_point
        moved = edits.move(scenario, {node.id: (point.real, point.imag)})
        found.append(_judged(result, moved.changed(guard_zone=None, areas=()), progress))
    return min(one.solution.end_to_end_rate for one in found), alone


def _rate_a_move(result: Result, row: Row, progress: Progress) -> tuple[Row, Changes, Result]:
    scenario, radius = result.scenario, result.scenario.what_if.move_m
    require(scenario.placed, NO_POSITIONS)
    require(result.listeners(), NOBODY)
    pooled = _is_pooled(scenario)
    free = [node for node in scenario.having("eavesdropper") if pooled or not is_covered(scenario, node, radius)]
    require(free, _ASSUMED)
    tried = [_kept_if_moved(result, node, radius, portion(progress, n, len(free))) for n, node in enumerate(free)]
    node, (kept, search) = min(zip(free, tried, strict=True), key=lambda pair: pair[1][0])
    row = replace(row, condition=condition_words(row.key, radius, node.name), kept=kept)
    if pooled:
        return replace(row, note=_POOLED), {}, search
    if node.antennas > 1 and node.heading_deg is not None:
        row = replace(row, note="In the redesign's area, the array faces the relays.")
    return row, protected_around(scenario, node, radius), search


def _is_unresolved(result: Result) -> bool:
    return result.zone is not None and not result.zone.resolved


def with_kept(result: Result, row: Row, progress: Progress = unwatched) -> Row:
    """`row` with what the present weights keep, and with the fix for its redesign; or with why it has neither."""
    assumption, method = ASSUMPTIONS[row.key], result.method
    try:
        if assumption.changes is None:
            row, changes, rated = _rate_a_move(result, row, progress)
        else:
            require(changes := assumption.changes(result, row.size), _ASSUMED)
            rated = _judged(result, Fix("", changes).applied(result.scenario), progress)
            row = replace(row, kept=rated.solution.end_to_end_rate)
    except UNSOLVED as reason:
        return replace(row, note=str(reason), finished=True)
    row = replace(row, promise=promise(rated), note=_UNRESOLVED if _is_unresolved(rated) else row.note)
    if not changes:
        return replace(row, finished=True)
    # A method with unknowns of its own stays, as "auto" would drop those and so promise less.
    if result.scenario.design.method != AUTO and not (method.errors or method.unknown_fading):
        changes = changes | {"design.method": AUTO, "design.relaying": method.scheme.name}
    return replace(row, fix=Fix(assumption.action, changes))


def with_redesign(result: Result, row: Row, progress: Progress = unwatched) -> Row:
    """`row` with the rate that its fix leads to. A fix that leads to no result is taken away."""
    if row.fix is None:
        return row
    try:
        after = solve_scenario(row.fix.applied(result.scenario), progress)
    except UNSOLVED as reason:
        return replace(row, fix=None, note=f"No redesign: {reason}", finished=True)
    note = _UNRESOLVED if _is_unresolved(after) else row.note
    if not note and (missed := [words for words in after.left_out if words not in result.left_out]):
        chosen = after.scenario.design.method != AUTO
        who = f"“{after.method.label}” does not take" if chosen else "No method for this relaying and size takes"
        note = f"{who} {missed[0]} into account, so a better design may exist."
    if result.method.group == "own" and after.method.name != result.method.name:
        other = f"The redesign is by Automatic, not by “{result.method.label}”. Adopting it changes the method."
        note = f"{other} {note}".rstrip()
    row = replace(row, redesigned=after.solution.end_to_end_rate, mbit_per_bit=mbit_per_bit(after))
    return replace(row, method=after.method.name, note=note, finished=True)


def worst_row(result: Result, progress: Progress) -> Row | None:
    """`WhatIf.worst` without its redesign, and with no more work than finding it takes."""
    blank, rows = _in_order_of_blame(blank_rows(result.scenario)), []
    for n, row in enumerate(blank):
        rows.append(with_kept(result, row, portion(progress, n, len(blank))))
        if rows[-1].kept == 0:
            break
    return WhatIf(result.solution.end_to_end_rate, tuple(rows)).worst


def source_warning(result: Result) -> list[str]:
    """A sentence if the present weights would lose much to eavesdroppers that hear the source. Designs nothing."""
    row = with_kept(result, next(row for row in blank_rows(result.scenario) if row.key == "source"))
    if row.kept is None or row.kept > result.solution.end_to_end_rate - NOTICEABLE_BITS:
        return []
    return [f"If {row.condition}, these weights keep {row.kept:.2f} bit/symbol."]


def reusing(result: Result, earlier: Iterable[Row]) -> WhatIf:
    """The result's rows. Those of `earlier`, which were for the same problem, stay if their size is the same."""
    known = {(row.key, row.size): row for row in earlier}
    rows = tuple(known.get((row.key, row.size), row) for row in blank_rows(result.scenario))
    return WhatIf(result.solution.end_to_end_rate, rows, mbit_per_bit(result))


def fill_in(result: Result, earlier: Iterable[Row], progress: Progress) -> Iterator[WhatIf]:
    """The rows as they fill in: first what the present weights keep, which is quick, and then the redesigns."""
    found = reusing(result, earlier)
    rows = list(found.rows)
    for n, row in enumerate(rows):
        if row.kept is None and not row.finished:
            rows[n] = with_kept(result, row, portion(progress, n * _KEPT_SHARE, len(rows), _KEPT_SHARE))
            yield found._replace(rows=tuple(rows))
    rest = portion(progress, _KEPT_SHARE, 1, 1 - _KEPT_SHARE)
    for n, row in enumerate(rows):
        if not row.finished:
            rows[n] = with_redesign(result, row, portion(rest, n, len(rows)))
        yield found._replace(rows=tuple(rows))


def what_if(source: Scenario | Result, progress: Progress = unwatched) -> WhatIf:
    """For each assumption that could fail: what the present weights keep, and what a redesign gets.

    The weights are those of `source`, which is solved first if it is a scenario. Its `what_if` holds the sizes.
    """
    result = source if isinstance(source, Result) else solve_scenario(source, portion(progress, 0, 8))
    return list(fill_in(result, (), portion(progress, 1, 8, 7)))[-1]
