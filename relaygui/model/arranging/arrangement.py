"""Arranging the relays for the highest rate, or finding the fewest that reach a target. See docs/arranging.md."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

from relaygui.model.arranging.limits import Limit, limit_of
from relaygui.model.arranging.rating import MeanRate, Rater
from relaygui.model.arranging.search import LayoutSearch
from relaygui.model.arranging.site import Layout, Site
from relaygui.model.radio.methods import require_complete, require_solvable, why_not
from relaygui.model.radio.network import antenna_counts, power_limits
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario import edits
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import AUTO, MAX_RELAYS, SceneError, require_within
from relaygui.model.solving.throughput import mbit_per_bit, mbit_text, rate_words, reaches
from relaygui.model.workers.pool import Pool
from solvers import Progress, portion, unwatched

_COUNTS = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 48, 64)
"""The numbers of relays that are tried on the way up to a target."""
_NO_GAIN_BITS = 0.05


@dataclass(frozen=True)
class Arrangement:
    """A scenario with its relays arranged, and what that is worth.

    Attributes:
        rate: of the new layout; None while the search goes on.
        before: of the layout that the scenario had, on the same draws; None if it had no relays, or a `target` is met.
        target: the rate for which the fewest relays were sought.
        by_count: with a `target`, the rate of the best layout found for each number of relays that was tried.
        limit: what limits the rate, if the `target` is out of reach.
        notes: sentences on mounts that cannot be used, and on why no more relays were tried.
        source_suffices: whether the source reaches the `target` with no relay. The first of the `notes` then says so.
    """

    scenario: Scenario
    rate: MeanRate | None = None
    before: MeanRate | None = None
    target: float | None = None
    by_count: dict[int, MeanRate] = field(default_factory=dict)
    limit: Limit | None = None
    notes: tuple[str, ...] = ()
    source_suffices: bool = False

    @property
    def relays(self) -> int:
        return len(self.scenario.having("relay"))

    @property
    def reached(self) -> bool:
        """Whether there is a target, and the mean rate reaches it: that of these relays, or of the source alone."""
        by_relays = self.rate is not None and self.target is not None and self.rate.mean >= self.target
        return by_relays or self.source_suffices


def _pool(workers: int | Pool) -> AbstractContextManager[Pool | None]:
    if isinstance(workers, Pool):
        return nullcontext(workers)
    return Pool(workers) if workers else nullcontext()


def _layout_of(scenario: Scenario) -> Layout:
    return tuple(positions(scenario.having("relay")).tolist())


def _placed(scenario: Scenario, layout: Layout) -> Scenario:
    """Relays that have to be added are built like the last one."""
    old, placed = scenario.having("relay"), edits.with_relays_at(scenario, layout)
    like = {"max_power_dbm": old[-1].max_power_dbm, "gain_db": old[-1].gain_db} if old else {}
    return edits.change_nodes(placed, {relay.id: like for relay in placed.having("relay")[len(old) :]})


def _for_rating(scenario: Scenario) -> Scenario:
    """Without the target, at which a design would stop; and without what is large and plays no part."""
    bare = scenario.changed(floor_plan=None, results=(), studies=(), mounts=())
    return bare.with_value("design.target_rate", None)


def site_for(scenario: Scenario, relays: int) -> Site:
    """Where so many relays may go. Raises a SceneError if they cannot be arranged."""
    if not scenario.placed:
        raise SceneError("These channels do not come from node positions, so there are no places to choose.")
    if not scenario.scheme.uses_relays:
        raise SceneError("The chosen method does not use the relays, so their places do not matter.")
    require_within("relays", relays, 1, MAX_RELAYS)
    require_complete(_placed(scenario, (0j,)))
    site = Site(scenario, relays)
    trial = _placed(scenario, site.require_room(relays))
    require_solvable(trial)
    power_limits(trial)
    return site


def _searched(
    shown: Arrangement, site: Site, relays: int, pool: Pool | None, progress: Progress, hints: list[Layout]
) -> Generator[Arrangement, None, Arrangement]:
    """Yields `shown` with the best layout so far of so many relays, and returns it with the winner and its rate."""
    scenario = shown.scenario
    trial = _for_rating(scenario if relays == shown.relays else _placed(scenario, site.require_room(relays)))
    rater = Rater(trial, pool)
    best: Layout = ()
    share = 0.8 if rater.effort.judged_rounds else 0.3  # of the time; the rest goes to rating the winner
    for layout in LayoutSearch(trial, site, rater).run(portion(progress, 0, 1, share), hints):
        if layout != best:
            best = layout
            yield replace(shown, scenario=_placed(scenario, best))
    rate = rater.mean_rate(best, portion(progress, share, 1, 1 - share))
    return replace(shown, scenario=_placed(scenario, best), rate=rate)


def arranging(scenario: Scenario, relays: int | None, workers: int | Pool, progress: Progress) -> Iterator[Arrangement]:
    """As `arrange_relays`, yielding the best layout so far. The last is the answer."""
    present = len(scenario.having("relay"))
    if relays is None and not present and scenario.placed:
        raise SceneError("There are no relays to arrange. Add some, or say how many to place.")
    relays = present if relays is None else relays
    site = site_for(scenario, relays)
    with _pool(workers) as pool:
        start = Arrangement(scenario, notes=(site.note,) if site.note else ())
        found = yield from _searched(start, site, relays, pool, portion(progress, 0, 4, 3), [])
        if found.scenario == scenario:
            found = replace(found, before=found.rate)
        else:
            found = replace(found, before=_present_rate(scenario, pool, portion(progress, 3, 4)))
    yield found


def _present_rate(scenario: Scenario, pool: Pool | None, progress: Progress) -> MeanRate | None:
    if not scenario.having("relay") or why_not(scenario, scenario.design.method):
        return None
    return mean_rate(scenario, progress, workers=pool or 0)


def seeking_fewest(
    scenario: Scenario, target: float | None, workers: int | Pool, progress: Progress
) -> Iterator[Arrangement]:
    """As `fewest_relays`, yielding the rates so far and the layout that is being tried. The last is the answer."""
    target = scenario.design.target_rate if target is None else target
    if target is None or not 0 < target <= 1000:
        raise SceneError("The fewest relays need a target rate above 0, and of at most 1,000 bit/symbol.")
    site_for(scenario, 1)
    site = Site(scenario, _COUNTS[-1])
    room = site.fullest(_COUNTS[-1])
    fit = [n for n in range(1, len(room) + 1) if not why_not(_placed(scenario, room[:n]), scenario.design.method)]
    counts = [count for count in _COUNTS if count < fit[-1]] + fit[-1:]
    # An array can undo all that fewer relays than its antennas do, so the rate may start to rise only after that.
    patience = 4 + max(sum(antenna_counts(scenario)), scenario.area_listener.antennas if scenario.protected else 0)
    found: dict[int, Arrangement] = {}
    rates: dict[int, MeanRate] = {}
    notes = (site.note,) if site.note else ()
    with _pool(workers) as pool:
        while count := _next_count(counts, {n: rate.mean for n, rate in rates.items()}, target, patience):
            shown = Arrangement(scenario, target=target, by_count=dict(sorted(rates.items())), notes=notes)
            hints = [_layout_of(found[n].scenario) for n in sorted(found, key=lambda n: abs(n - count))[:2]]
            # How many counts it takes is not known, so each has a share of what is left.
            left = 0.8 ** len(found)
            report = portion(progress, 1 - left, 1, 0.2 * left)
            found[count] = one = yield from _searched(shown, site, count, pool, report, hints)
            assert one.rate is not None
            rates[count] = one.rate
        top = max(rate.mean for rate in rates.values())
        enough = target if top >= target else top - _NO_GAIN_BITS
        best = found[min(count for count, rate in rates.items() if rate.mean >= enough)]
        best = replace(best, by_count=dict(sorted(rates.items())))
        left = 0.8 ** len(found)
        if alone := _source_alone(best.scenario, target, pool, portion(progress, 1 - left, 1, 0)):
            best = replace(best, source_suffices=True, notes=(alone, *notes))
        if not best.reached:
            yield replace(best, rate=None)
            # With a few relays there may be two limits at once, and easing either would show nothing.
            largest = found[max(found)].scenario
            report, full = portion(progress, 1 - left, 1, left / 2), best.relays == len(room)
            limit = limit_of(_for_rating(largest), _layout_of(largest), full, pool, report)
            before = _present_rate(scenario, pool, portion(progress, 1 - left / 2, 1, left / 2))
            best = replace(best, limit=limit, before=before, notes=(_why_no_more(best, len(room)), *notes))
    yield best


def _source_alone(scenario: Scenario, target: float, pool: Pool | None, progress: Progress) -> str:
    """A sentence if the target needs no relay."""
    if not scenario.direct_links or not scenario.having("source"):
        return ""
    direct = scenario.changed(design=scenario.design.changed(method=AUTO, relaying="direct"))
    rate = mean_rate(direct, progress, workers=pool or 0).mean
    if not reaches(direct, rate, scenario, target):
        return ""
    mbit = mbit_per_bit(scenario)
    wanted, gets = mbit_text(target * mbit) if mbit else rate_words(scenario, target), rate_words(direct, rate)
    return f"No relay is needed for the target of {wanted}: by direct transmission the source gets a mean of {gets}."


def _next_count(counts: list[int], means: dict[int, float], target: float, patience: int) -> int | None:
    """Up through `counts` while that gains, and from the first that reaches the target down by halving."""
    if enough := [count for count, mean in means.items() if mean >= target]:
        too_few = max((count for count in means if count < min(enough)), default=0)
        return (too_few + min(enough)) // 2 if min(enough) - too_few > 1 else None
    so_far = list(means.values())
    if max(means, default=0) > patience and max(so_far[-2:]) < max(so_far[:-2]) + _NO_GAIN_BITS:
        return None
    return next((count for count in counts if count not in means), None)


def _why_no_more(best: Arrangement, room: int) -> str:
    most = max(best.by_count)
    if best.relays < most:
        return f"More relays, up to {most}, gain nothing."
    if most == room < _COUNTS[-1]:
        return (
            "There is no usable mount for another relay."
            if best.scenario.mounts
            else "No further relay fits the region."
        )
    return f"The search stops at {most} relays."


def arrange_relays(
    scenario: Scenario, relays: int | None = None, progress: Progress = unwatched, *, workers: int | Pool = 0
) -> Arrangement:
    """Place the relays for the highest `mean_rate`: on the scenario's mounts, or else in its relay regions.

    Args:
        relays: how many to place; by default as many as the scenario has.
        workers: how many worker processes to use, or a pool of them. With 0 all the work is done in this thread.

    Raises:
        SceneError: there is no room for them, or the scenario cannot be solved.
    """
    return deque(arranging(scenario, relays, workers, progress), 1)[0]


def fewest_relays(
    scenario: Scenario, target: float | None = None, progress: Progress = unwatched, *, workers: int | Pool = 0
) -> Arrangement:
    """The arrangement of the fewest relays found whose `mean_rate` reaches `target`, by default the scenario's.

    The target is in bit/symbol. If it is out of reach, the answer is the best layout found, with its `limit`.
    """
    return deque(seeking_fewest(scenario, target, workers, progress), 1)[0]


def mean_rate(scenario: Scenario, progress: Progress = unwatched, *, workers: int | Pool = 0) -> MeanRate:
    """The secrecy rate of the relays where they stand, as a mean over fading and over 10 cm of mounting error."""
    if not scenario.placed:
        raise SceneError("These channels do not come from node positions, so there is no layout to rate.")
    require_solvable(scenario)
    with _pool(workers) as pool:
        return Rater(_for_rating(scenario), pool).mean_rate(_layout_of(scenario), progress)
