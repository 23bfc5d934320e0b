"""Designing against the guard zone and the areas.

The points that hear too much become eavesdroppers, round after round, until none is left. Protecting only those
points is an easier problem, so its bound holds for the whole of the areas.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relaygui.model.radio.listeners import Gains, gains_at, with_listeners
from relaygui.model.radio.peaks import Peaks
from relaygui.model.radio.propagation import positions
from relaygui.model.solving.area_search import NOWHERE, AreaSearch
from relaygui.model.solving.plan import Plan
from solvers import Array, Channels, PowerLimits, Progress, Solution, Transmission, portion

_ROUNDS, _FEW_ROUNDS = 60, 8
_COVER_POINTS, _MOST_COVER_POINTS, _COVER_GAINS = 6000, 80_000, 500_000
_GOAL_BITS, _ROUGH_GOAL_BITS = 0.002, 0.03
_ROUND_OUTAGES, _ROUND_DRAWN = 60, 300
_TARGET_MARGIN_BITS = 2e-4
_APART = 25
"""Under chance, points count as one within so many hundredths of a wavelength."""
_DRAFT_POINTS, _FIRST_POINTS = 96, 24
_CLOSE_OUTLINE, _COVERED_OUTLINE = 256, 1024
"""A draft that covers the first slot may choose other decoders than the full design, and so has other weak spots."""
_DRAFT_DRAWN, _DRAFT_DRAWN_STEADY = 24, 8
"""The points that a draft rates on draws: those that hear most on average. Without fading and with one antenna, that
ranks them well enough for fewer."""
_DRAFT_OWN_OUTAGES = 20
_DRAFT_RANKS = np.unique(np.geomspace(1, 200, 48).astype(int)) - 1
"""Which of the loudest points a second draft faces. The very loudest are often neighbours, so it spreads over more."""


class Protected(NamedTuple):
    """A design with its own bounds, the points that it has faced, and its peaks if they are the judge's too."""

    design: Solution
    points: Array
    peaks: Peaks | None = None


def _against(
    plan: Plan, channels: Channels, limits: PowerLimits, points: Array, progress: Progress, **own: Any
) -> Solution:
    heard = with_listeners(plan.scenario, channels, gains_at(plan.scenario, points))
    return plan.design(heard, limits, progress, len(points), **own)


def _first_points(plan: Plan, search: AreaSearch, count: int) -> Array:
    """An outline of the areas; for a method that takes a single point, the one nearest to the relays."""
    if plan.area_points > 1:
        return search.outline(min(count, plan.area_points // 2))[: plan.area_points]
    return search.nearest(positions(plan.scenario.having("relay")).mean(keepdims=True))[: plan.area_points]


def _cover_count(plan: Plan, channels: Channels) -> int:
    """A tolerant design aims its noise at the points that it faces, so it needs a close cover to show the gaps."""
    links = channels.relays * plan.scenario.area_listener.antennas
    return int(
        np.clip(_COVER_GAINS // links, _COVER_POINTS, _MOST_COVER_POINTS if plan.method.tolerant else _COVER_POINTS)
    )


def _loudest_apart(plan: Plan, search: AreaSearch, sent: Transmission, cover: Array, gains: Gains) -> Array:
    """Which points of `cover` to rate. Of a close cover, only the loudest on average in each quarter wavelength."""
    if not (plan.method.tolerant and (law := plan.known.mean_law)):
        return np.arange(len(cover))
    order = np.argsort(-gains.mean_sinrs(sent, law)[0])
    return order[np.unique(np.round(cover[order] / (_APART * search.apart_m)), return_index=True)[1]]


def sketch(
    plan: Plan, channels: Channels, limits: PowerLimits, search: AreaSearch, spots: Array, progress: Progress
) -> tuple[Solution, Peaks]:
    """A draft of `protect`: one solve against a few points, rated at those and at the known weak `spots`."""
    scenario, instant = plan.scenario, plan.method.batched and not plan.method.exact
    first = _first_points(plan, search, _DRAFT_POINTS if instant else _FIRST_POINTS // 2)
    spots = spots if scenario.walls or plan.known.mean_law else spots[: _FIRST_POINTS // 2]
    # Behind walls, a listener can be loud on a stretch of border that a coarse outline steps over.
    close = _COVERED_OUTLINE if plan.method.covers else _CLOSE_OUTLINE
    outline = search.outline(close) if scenario.walls or plan.area_points <= 1 else NOWHERE
    points = np.concatenate([first, search.nearest(spots), outline])
    gains, chosen = gains_at(scenario, points), np.arange(len(first) + min(len(spots), _FIRST_POINTS // 2))
    if scenario.walls:
        overhearing = [] if gains.direct is None else [np.abs(gains.direct[:, 0]).argmax()]
        chosen = np.append([gains.strengths().argmax(), *overhearing], chosen)
    chosen = chosen[: plan.area_points]

    def against(some: Array) -> Solution:
        heard = with_listeners(scenario, channels, gains.take(some))
        return plan.design(heard, limits, progress, len(some), instant=True, outages=_DRAFT_OWN_OUTAGES)

    aims_noise = plan.method.tolerant and scenario.area_listener.antennas == 1
    if aims_noise and plan.known.mean_law and len(points) <= plan.area_points:
        chosen = np.arange(len(points))
    elif aims_noise and (law := plan.known.mean_law):
        # Its noise is aimed at the chosen points, so it must also face those that then hear most.
        loud = np.argsort(-gains.mean_sinrs(Transmission.of(channels, against(chosen)), law)[0])
        chosen = np.union1d(chosen, loud[_DRAFT_RANKS[len(loud) > _DRAFT_RANKS]])
    design = against(chosen)
    drawn = _DRAFT_DRAWN if plan.known.areas or scenario.area_listener.antennas > 1 else _DRAFT_DRAWN_STEADY
    return design, search.glance(Transmission.of(channels, design), plan.known, points, gains, drawn)


def protect(
    plan: Plan, channels: Channels, limits: PowerLimits, search: AreaSearch, progress: Progress, certify: bool
) -> Protected:
    """The design that holds out best against the areas, in the method's own model of them."""
    points, truth, assumed = _first_points(plan, search, _FIRST_POINTS), plan.known, plan.assumed
    # Without a steady part in the fading, the fringes that a method for known channels would chase do not exist.
    blind = truth.mean_law is not None and assumed.mean_law is None and truth.mean_law.steady_share == 0
    if plan.area_points <= 1 or blind:
        return Protected(_against(plan, channels, limits, points, progress, certify=certify), points)
    target = plan.scenario.design.target_rate if plan.taken.target_rate else None
    # Each round falls a little short of what it aims at, so aim a little higher.
    own = {"target_rate": target + _TARGET_MARGIN_BITS} if target else {}
    # Chance blurs the peaks, so a fixed set of points then serves as well as a search for them.
    searched = truth.mean_law is None or plan.method.unknown_fading
    cover = NOWHERE if searched else search.cover(_cover_count(plan, channels))
    gains, rough = gains_at(plan.scenario, cover), assumed.estimated(_ROUND_OUTAGES)
    rounds, faced, least_bound = [], NOWHERE, math.inf
    for step in range(_ROUNDS if searched and plan.taken.areas else _FEW_ROUNDS):
        design = _against(plan, channels, limits, points, portion(progress, step, step + 5, 0), **own)
        faced, sent = np.union1d(faced, points), Transmission.of(channels, design)
        if searched:
            peaks, levels = search.peaks(sent, assumed, faced), design.eavesdropper_snrs[-len(points) :]
            faces = Peaks.loudest_first([Peaks(points, levels)])
        else:
            some = _loudest_apart(plan, search, sent, cover, gains)
            peaks = search.glance(sent, rough, cover[some], gains.take(some), _ROUND_DRAWN)
            faces = search.heard(sent, rough, points)
        leak = max(design.eavesdropper_snr if searched or not assumed.mean_law else 0, faces.levels[0])
        least_bound = min(least_bound, math.inf if design.end_to_end_bound is None else design.end_to_end_bound)
        slots = plan.method.time_slots(plan.scenario.design.half_rate and bool(design.active.any()))
        kept = max(design.rate - max(math.log2((1 + peaks.levels[0]) / (1 + leak)), 0) / slots, 0)
        rounds.append((min(kept, design.end_to_end_rate), kept, design, points, peaks))
        most = min(8 + 4 * channels.relays, max(plan.area_points // 3, 1))
        added = search.distinct(peaks.points[peaks.levels > leak], most, 1 if searched else _APART)
        done = design.rate - kept <= (_GOAL_BITS if searched else _ROUGH_GOAL_BITS)
        if searched and plan.asked.arrays and not plan.taken.arrays:
            # The design sees one antenna of each array, so it is done once no array hears more than those it faces.
            faced_level = search.heard(sent, assumed, points).levels[0]
            done = done or math.log2((1 + peaks.levels[0]) / (1 + faced_level)) <= _ROUGH_GOAL_BITS
        if (kept >= target if target and design.end_to_end_rate >= target else done) or not len(added):
            break
        points = np.append(faces.points[: plan.area_points - len(added)], added)
    else:
        *_, design, points, peaks = max(rounds, key=lambda one: one[:2])
        if truth.mean_law is None:
            note = f"This method can face only {plan.area_points} points of an area at once, too few for this one."
            design = replace(design, notes=(*design.notes, note))
    if certify and plan.method.certifies:
        return Protected(_against(plan, channels, limits, points, progress, certify=True), faced)
    design = design if math.isinf(least_bound) else replace(design, end_to_end_bound=least_bound)
    return Protected(design, faced, peaks if searched and assumed[1:3] == truth[1:3] else None)
