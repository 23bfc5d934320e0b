"""The points of the guard zone and the areas that hear a design best."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from relaygui.model.radio.areas import Region, regions, rough_points
from relaygui.model.radio.field import Field, other_senders
from relaygui.model.radio.knowledge import Knowledge
from relaygui.model.radio.listeners import Gains, gains_at
from relaygui.model.radio.peaks import Level, Peaks, find_peaks
from relaygui.model.radio.propagation import positions, wavelength
from relaygui.model.radio.survey import Survey, survey
from relaygui.model.scenario.records import Scenario
from solvers import Array, FadingLaw, Progress, Slot, Transmission, chunk_rows

NOWHERE = np.zeros(0, complex)
_SURVEY_GAINS, _SURVEY_POINTS = 12_000_000, 1_000_000
_WEAK_SPOTS = 250
_ENTRANTS = 1500
"""Points that enter the race for the worst one under fading, with few relays."""
_STEPS = np.exp(2j * np.pi * np.arange(6) / 6)


@dataclass(frozen=True)
class ZoneReport:
    """What the search of the guard zone and the areas found."""

    worst_point: complex
    fringes: float  # across the region that spans most
    resolved: bool  # whether the search was fine enough to catch every fringe
    region: Region  # the one that holds the worst point
    holding_destination: Region | None
    weak_spots: Array = field(default_factory=NOWHERE.copy, compare=False, repr=False)  # the loudest first
    error_free_sinr: float = 0.0  # of the point that would be worst without the scenario's errors, if it has any

    @property
    def holds_destination(self) -> bool:
        return self.holding_destination is not None


class AreaSearch:
    """A scenario's regions, ready to be searched for any number of designs."""

    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        self._scenario, self._progress, self._listener = scenario, progress, scenario.area_listener
        self.regions = regions(scenario)
        self.apart_m = min(wavelength(scenario), *(region.radius for region in self.regions)) / 100
        """Points that are closer than this count as one."""
        self._surveys: dict[tuple[bool, int], list[Survey]] = {}
        self._last: list[Survey] = []

    def outline(self, count: int) -> Array:
        """About `count` points that stand for all the regions."""
        return np.concatenate([rough_points(region, max(count // len(self.regions), 4)) for region in self.regions])

    def cover(self, count: int) -> Array:
        """About `count` points: a close outline, and an even share of the surveys."""
        samples = np.concatenate([one.samples() for one in self._surveyed(True, [])])
        return np.append(self.outline(count // 2), samples[:: 1 + 2 * len(samples) // count])

    def nearest(self, points: Array) -> Array:
        """For each of `points`, the nearest point of any region."""
        if len(self.regions) == 1:
            return self.regions[0].nearest(points)
        each = np.array([region.nearest(points) for region in self.regions])
        return np.take_along_axis(each, np.abs(each - points).argmin(0)[None], 0)[0]

    def heard(self, sent: Transmission, known: Knowledge, points: Array) -> Peaks:
        """The SINR that counts at each of `points`, the loudest first."""
        return Peaks.loudest_first([Peaks(points, self._sinrs(sent, known, points))])

    def glance(self, sent: Transmission, known: Knowledge, points: Array, gains: Gains, most: int) -> Peaks:
        """As `heard`, at points with these `gains`. If that takes draws, only at the `most` loudest on average."""
        if (law := known.mean_law) and self._is_sampled(sent, known):
            loud = np.argsort(-gains.mean_sinrs(sent, law)[0])[:most]
            points, gains = points[loud], gains.take(loud)
        return Peaks.loudest_first([Peaks(points, gains.sinrs(sent, known.areas, known.imperfections)[0])])

    def _is_sampled(self, sent: Transmission, known: Knowledge) -> bool:
        by_formula = known.areas is None or (known.areas.has_formula(sent.slots) and self._listener.antennas == 1)
        return known.imperfections is not None or not by_formula

    def peaks(self, sent: Transmission, known: Knowledge, spots: Array = NOWHERE) -> Peaks:
        """The peaks of the SINR that counts, the loudest first. `spots` are further points to try."""
        if self._is_sampled(sent, known):
            return self._sampled_peaks(sent, known, spots)
        level, noises = (partial(self._sinrs, sent, known), []) if known.areas else self._levels(sent, None)
        found = [find_peaks(one, level, noises) for one in self._surveyed(known.areas is None, sent.slots)]
        return Peaks.loudest_first([*found, Peaks(spots, level(spots))] if len(spots) else found)

    def report(self, peaks: Peaks) -> ZoneReport:
        """What `peaks` and the last search say about the regions."""
        worst = peaks.points[:1]
        region, *others = self.regions
        region = min(self.regions, key=lambda one: abs(one.nearest(worst)[0] - worst[0])) if others else region
        # A destination on the border counts as inside.
        destination = positions(self._scenario.having("destination")) + 1e-9 * _STEPS
        holding = next((one for one in self.regions if one.contains(destination).any()), None)
        fringes, resolved = max((one.fringes for one in self._last), default=0.0), all(s.resolved for s in self._last)
        spots = self.distinct(peaks.points, _WEAK_SPOTS) if self._last else NOWHERE
        return ZoneReport(complex(worst[0]), fringes, resolved, region, holding, spots)

    def with_error_free(self, report: ZoneReport, sent: Transmission, known: Knowledge) -> ZoneReport:
        """Errors move the worst point, so the rate without them takes a search of its own."""
        if not self._scenario.imperfections.has_errors:
            return report
        return replace(report, error_free_sinr=float(self.peaks(sent, known._replace(imperfections=None)).levels[0]))

    def distinct(self, points: Array, most: int, coarseness: float = 1) -> Array:
        """The first `most` of `points`, without repeats: several seeds of a search can lead to one peak.

        Points count as one within `coarseness` hundredths of a wavelength.
        """
        _, first = np.unique(np.round(points[: 20 * most] / (coarseness * self.apart_m)), return_index=True)
        return points[np.sort(first)[:most]]

    def _surveyed(self, fringes: bool, slots: list[Slot]) -> list[Survey]:
        """Designs in which the same nodes are heard share their surveys."""
        scenario, others = self._scenario, positions(other_senders(self._scenario, slots))
        if (key := (fringes, len(others))) not in self._surveys:
            links = len(scenario.having("relay")) * self._listener.antennas
            most = max(min(_SURVEY_GAINS // links, _SURVEY_POINTS) // len(self.regions), 10_000)
            made = []
            for region in self.regions:
                self._progress(0.0)
                made.append(survey(scenario, region, wavelength(scenario) if fringes else math.inf, most, others))
            self._surveys[key] = made
        self._last = self._surveys[key]
        return self._last

    def _levels(self, sent: Transmission, law: FadingLaw | None) -> tuple[Level, list[Level]]:
        """The SINR from mean powers at any points, and the relays' noise there in each slot that has some."""

        def noise_of(slot: Field) -> Level:
            return lambda points: slot.sample(points, progress=self._progress).noise

        field = Field.of(self._scenario, sent, law, self._listener)
        noises = [noise_of(slot) for slot in field.noisy_slots()]
        return lambda points: field.sample(points, progress=self._progress).exact, noises

    def _sinrs(self, sent: Transmission, known: Knowledge, points: Array) -> Array:
        links = len(self._scenario.having("relay")) * self._listener.antennas
        size, parts = chunk_rows(links * (100 if self._is_sampled(sent, known) else 1)), []
        for start in range(0, len(points), size):
            self._progress(0.0)
            gains = gains_at(self._scenario, points[start : start + size])
            parts.append(gains.sinrs(sent, known.areas, known.imperfections)[0])
        return np.concatenate(parts)

    def _sampled_peaks(self, sent: Transmission, known: Knowledge, spots: Array) -> Peaks:
        """A race: many points are rated on few draws, and ever fewer on ever more.

        The entrants are the peaks of the SINR from mean powers, and a thinned survey for what those miss.
        """
        law, promise = known.mean_law, known.imperfections or known.areas
        assert law is not None and promise is not None
        level, noises = self._levels(sent, law)
        surveys = self._surveyed(law.steady_share > 0, sent.slots)
        work = sum(1 if slot.noise is None else slot.noise.shape[2] for slot in sent.slots) * self._listener.antennas**2
        count = int(np.clip(_ENTRANTS * 60 / (work * len(self._scenario.having("relay"))), 100, _ENTRANTS))
        tops = Peaks.loudest_first([find_peaks(one, level, noises) for one in surveys]).points
        tops, spread = self.distinct(tops, count // 2), np.concatenate([one.samples() for one in surveys])
        audible = np.argsort(-level(spread))[: max(len(spread) // 3, count)]
        others = spread[audible[:: 1 + 2 * len(audible) // count]]

        def rated(points: Array, outages: int, most_sure: float = 1.0) -> Peaks:
            return self.heard(
                sent, known.estimated(outages).changed(non_outage=min(promise.non_outage, most_sure)), points
            )

        entrants = rated(np.append(tops, others), 30, 0.95).points
        leaders = rated(np.concatenate([entrants[: count // 12], tops[:8], spots[:24]]), 200, 0.98).points
        climbed = self._climbed(leaders[:10], partial(rated, outages=250, most_sure=0.98))
        finalists = rated(self.distinct(np.append(climbed, leaders[:14]), 24), promise.outages // 5)
        winners = self.heard(sent, known, finalists.points[:4])
        # The others follow in the order of the race. Their levels are rougher, and no use to anyone.
        points = np.concatenate([winners.points, finalists.points[4:12], self.distinct(entrants, _WEAK_SPOTS, 150)])
        return Peaks(points, np.pad(winners.levels, (0, len(points) - len(winners.levels))))

    def _climbed(self, points: Array, rated: Callable[[Array], Peaks]) -> Array:
        """Each point, moved uphill in ever shorter steps. The first is a part of its distance to the relays."""
        distance = np.abs(points[:, None] - positions(self._scenario.having("relay"))).min(1)
        step = np.maximum(distance, self._scenario.propagation.reference_distance_m) / 6
        for turn in range(6):
            trials = self.nearest((points[:, None] + step[:, None] * _STEPS * 1j**turn).ravel()).reshape(
                len(points), -1
            )
            trials = np.column_stack([points, trials])
            found = rated(trials.ravel())
            levels = dict(zip(found.points.tolist(), found.levels, strict=True))
            points, step = np.array([max(row, key=levels.__getitem__) for row in trials.tolist()]), step / 2.2
        return points
