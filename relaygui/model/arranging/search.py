"""The search for the best layout of a given number of relays.

Layouts compete in races: all are estimated on a few draws, and ever fewer on ever more. With few mounts every choice
enters. Otherwise one relay after another tries other spots. The judge decides between the last few, if it is
quick enough.
"""

import math
from collections.abc import Generator, Iterable, Iterator
from itertools import combinations, permutations

import numpy as np

from relaygui.model.arranging.rating import Rater
from relaygui.model.arranging.site import MOUNTING_ERROR_M, Layout, Site
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario.records import Scenario
from solvers import Array, Progress, portion

Heats = tuple[tuple[int, int], ...]
"""For each round of a race, its draws and how many layouts go on."""

_FIRST_LOOK: Heats = ((2, 1),)
_OPENING: Heats = ((3, 12), (12, 4))
_EVERY_CHOICE: Heats = ((8, 36), (24, 16))
_ONE_MOVE: Heats = ((3, 6), (12, 2))
_MOVE_DRAWS, _SEMIFINALISTS, _SEMIFINAL_DRAWS, _FINAL_DRAWS = 36, 12, 72, 192
_MOST_CHOICES = 130
"""Up to so many layouts, times the effort, every one is tried."""
_STARTS, _FIRST_STARTS = 40, 12
_SWEEPS = 3
_MOST_MOUNTS_TRIED, _REGION_SPOTS_TRIED, _FEWEST_TRIED = 1000, 100, 12
"""In one sweep over all the relays; and for each relay."""
_WORTH_MOVING_BITS, _CLOSE_ENOUGH_BITS = 0.005, 0.04
_AROUND = np.exp(2j * np.pi * np.arange(6) / 6)


class LayoutSearch:
    def __init__(self, scenario: Scenario, site: Site, rater: Rater) -> None:
        self._scenario, self._site, self._rater, self._effort = scenario, site, rater, rater.effort
        relays = scenario.having("relay")
        builds = [(relay.max_power_dbm, relay.gain_db) for relay in relays]
        self._kinds = [builds.index(build) for build in builds]
        self._present: Layout = tuple(positions(relays).tolist())
        self._seen: dict[frozenset[tuple[int, complex]], Layout] = {}
        self._rng = np.random.default_rng(0)

    def run(self, progress: Progress, hints: Iterable[Layout] = ()) -> Iterator[Layout]:
        """The best layout so far, again and again. The last is the winner. `hints` are good layouts of other sizes."""
        first = self._starts(hints)
        yield self._race(first[:_FIRST_STARTS], _FIRST_LOOK, portion(progress, 0, 100, 2))[0]
        if choices := self._every_choice():
            leaders = self._race(choices, _EVERY_CHOICE, portion(progress, 2, 100, 45))
        else:
            starts, leaders = self._race(first, _OPENING, portion(progress, 2, 100, 5))[: self._effort.starts], []
            for number, start in enumerate(starts):
                climb = self._climb(start, portion(portion(progress, 7, 100, 50), number, len(starts)), leaders)
                # Only the first climb is shown, as the others begin below what it has reached.
                yield from (layout for layout in climb if number == 0)
        last = self._effort.finalists
        heats = ((_MOVE_DRAWS, _SEMIFINALISTS), (_SEMIFINAL_DRAWS, last), (_FINAL_DRAWS, last))
        finalists = self._race(leaders, heats, portion(progress, 57, 100, 16))
        yield finalists[0]
        yield self._judged_best(finalists, portion(progress, 73, 100, 27))

    def _distinct(self, layouts: Iterable[Layout]) -> list[Layout]:
        """Layouts that only exchange relays of one kind are the same, and count as the first of them that was seen."""
        keyed = ((frozenset(zip(self._kinds, layout, strict=True)), layout) for layout in layouts)
        return list(dict.fromkeys(self._seen.setdefault(key, layout) for key, layout in keyed))

    def _race(self, layouts: list[Layout], heats: Heats, progress: Progress) -> list[Layout]:
        """Those that are left after the last round, the best first."""
        layouts = self._distinct(layouts)
        for number, (draws, kept) in enumerate(heats):
            means = self._rater.rates(layouts, self._effort.scaled(draws), portion(progress, number, len(heats))).mean(
                1
            )
            # In a large field, more get ahead by luck.
            kept = max(kept, len(layouts) // 8) if number < len(heats) - 1 else kept
            layouts = [layouts[n] for n in np.argsort(-means, kind="stable")[:kept]]
        return layouts

    def _starts(self, hints: Iterable[Layout]) -> list[Layout]:
        """The present layout if it is allowed, clusters along the way from source to destination, and random ones."""
        site, spots, count = self._site, self._site.spots, len(self._kinds)
        ends = positions(self._scenario.having("source") + self._scenario.having("destination"))
        centres = [ends[0] + share * (ends[-1] - ends[0]) for share in (0.5, 0.25, 0.75, 0, 1)]
        centres += [np.mean(self._present), *self._rng.choice(spots, _STARTS // 3)]
        orders = [spots[np.argsort(np.abs(spots - centre))] for centre in centres]
        orders[6:6] = [np.append(hint, spots[np.argsort(np.abs(spots - np.mean(hint)))]) for hint in hints]
        orders += [self._rng.permutation(spots) for _ in range(_STARTS - len(orders))]
        layouts = (
            [self._present] if site.allows(np.array(self._present)).all() and site.is_spaced(self._present) else []
        )
        layouts += [site.filled(order, count) for order in orders]
        return self._distinct([layout for layout in layouts if len(layout) == count] + [site.require_room(count)])

    def _every_choice(self) -> list[Layout]:
        """Every layout on the mounts; or none, if they are too many."""
        spots, count = self._site.spots.tolist(), len(self._kinds)
        alike = math.prod(math.factorial(self._kinds.count(kind)) for kind in set(self._kinds))
        unlike = len(set(self._kinds)) > 1
        most = _MOST_CHOICES * max(self._effort.scale, 1) * (4 if unlike else 1)
        if self._site.regions or math.perm(len(spots), count) // alike > most or (unlike and count > 6):
            return []
        return [
            layout
            for layout in (permutations if unlike else combinations)(spots, count)
            if self._site.is_spaced(layout)
        ]

    def _climb(self, layout: Layout, progress: Progress, leaders: list[Layout]) -> Generator[Layout, None, None]:
        """Move one relay at a time for as long as that helps. The best of each move are added to `leaders`."""
        count, unmoved = len(layout), 0
        leaders.append(layout)
        yield layout
        for move in range(_SWEEPS * count):
            sweep, relay = divmod(move, count)
            report = portion(progress, move, _SWEEPS * count)
            rivals = self._race([layout, *self._moves(layout, relay, sweep)], _ONE_MOVE, portion(report, 0, 3, 2))
            means = self._rater.rates([layout, *rivals], self._effort.scaled(_MOVE_DRAWS), portion(report, 2, 3)).mean(
                1
            )
            leaders += rivals
            unmoved += 1
            if means.max() > means[0] + _WORTH_MOVING_BITS:
                layout, unmoved = rivals[int(means.argmax()) - 1], 1
                yield layout
            elif unmoved >= count and not self._site.regions:
                return

    def _moves(self, layout: Layout, relay: int, sweep: int) -> list[Layout]:
        """The layouts with this relay somewhere else, or exchanged with a relay of another kind."""
        site, others = self._site, layout[:relay] + layout[relay + 1 :]
        free = site.clear_of(site.spots, others)
        most = max((_REGION_SPOTS_TRIED if site.regions else _MOST_MOUNTS_TRIED) // len(layout), _FEWEST_TRIED)
        places = self._rng.permutation(free)[: most // (1 + sweep) if site.regions else most]
        if site.regions:
            places = np.append(places, site.clear_of(self._nearby(layout[relay], sweep), others))
        moved = [(*layout[:relay], place, *layout[relay + 1 :]) for place in places.tolist()]
        unlike = [n for n, kind in enumerate(self._kinds) if kind != self._kinds[relay]]
        for other in self._rng.permutation(unlike)[:_FEWEST_TRIED]:
            exchanged = list(layout)
            exchanged[relay], exchanged[other] = layout[other], layout[relay]
            moved.append(tuple(exchanged))
        return moved

    def _nearby(self, place: complex, sweep: int) -> Array:
        """Points of the regions on two rings around `place`, which shrink from sweep to sweep."""
        reach = max(region.radius for region in self._site.regions) / 4 / 2**sweep
        rings = np.maximum([reach, reach / 3], MOUNTING_ERROR_M)[:, None] * np.exp(
            2j * np.pi * self._rng.random((2, 1))
        )
        points = np.round(place + rings * _AROUND, 2).ravel()
        return points[self._site.allows(points)]

    def _judged_best(self, finalists: list[Layout], progress: Progress) -> Layout:
        """The finalist whose mean by the judge is highest.

        That mean is taken as the estimates' mean over many draws, plus what the judge finds them to be off by on a
        few. The judge rates more draws for as long as it is open which is best, and the difference may matter.
        """
        rater, rounds = self._rater, (1, 2, 4)[: self._effort.judged_rounds]
        estimates = rater.rates(finalists, self._effort.scaled(_FINAL_DRAWS), portion(progress, 0, 1, 0))
        for number, times in enumerate(rounds):
            if len(finalists) == 1:
                break
            draws = times * self._effort.judged // 4
            judged = rater.rates(finalists, draws, portion(progress, number, len(rounds)), True)
            errors = judged - estimates[:, :draws]
            means = estimates.mean(1) + errors.mean(1)
            best = int(means.argmax())
            doubt = 2.5 * (errors - errors[best]).std(1, ddof=1) / draws**0.5
            rivals = [n for n in range(len(finalists)) if means[n] + doubt[n] > means[best] + _CLOSE_ENOUGH_BITS]
            finalists, estimates = [finalists[n] for n in (best, *rivals)], estimates[[best, *rivals]]
        return finalists[0]
