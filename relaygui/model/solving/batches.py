"""Many versions of one scenario, solved and rated together: the draws of a study, a curve's points, a map's pixels."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from relaygui.model.radio.listeners import Gains, with_listeners
from relaygui.model.radio.methods import candidates, method_of
from relaygui.model.scenario.records import Scenario
from relaygui.model.solving.plan import Plan
from relaygui.model.solving.solve import contest, is_costly, judged, merit
from solvers import STREAMS, Array, BatchSolution, Channels, PowerLimits, Progress, Transmission, stacked_noise

_ROUNDS = 4
_FIRST_POINTS, _ADDED_POINTS = 16, 8


def is_batched(scenario: Scenario) -> bool:
    """Whether many problems of this kind solve together in little more time than one."""
    return method_of(scenario).batched and not is_costly(scenario)


def solve_many(
    scenario: Scenario,
    channels: Channels,
    limits: PowerLimits,
    progress: Progress,
    area: Gains | None = None,
    outages: int | None = None,
    certify: bool = False,
) -> BatchSolution:
    """As `solve_scenario`, for a batch of `channels`.

    The areas are not searched. `area` has the gains of points that stand for them, with a leading axis of problems.
    With `outages`, a rate that takes draws is estimated from few, as by `Knowledge.estimated`.
    `certify` adds the bounds that are costly.
    """

    def tried(plan: Plan) -> BatchSolution:
        plan = plan if outages is None else plan.estimated(outages)
        if area:
            return _against_points(plan, channels, limits, progress, area)
        found: BatchSolution = plan.design(channels, limits, progress, certify=certify)
        return found if plan.complete else judged(plan, channels, limits, found)

    best, most = None, np.full(len(channels.h), -1.0)
    for plan, found in contest(scenario, candidates(scenario)[: 1 if area else None], tried):
        worth = merit(plan, found)
        best, most = found if best is None else _better(best, found, worth > most), np.maximum(most, worth)
    assert best is not None
    return best


def _better(old: BatchSolution, new: BatchSolution, rows: Array) -> BatchSolution:
    """`old`, with `rows` of `new`. One method's bounds say nothing of another's designs, so there are none."""
    picks = np.arange(len(old)) + len(old) * rows
    values: dict[str, Any] = {"upper_bound": None, "end_to_end_bound": None, "design_bound": None}
    values |= {name: stacked_noise([getattr(old, name), getattr(new, name)])[picks] for name in STREAMS}
    for name in {entry.name for entry in fields(old)} - set(values):
        if isinstance(getattr(old, name), np.ndarray):
            values[name] = np.concatenate([getattr(old, name), getattr(new, name)])[picks]
    return replace(old, **values)


def _against_points(
    plan: Plan, channels: Channels, limits: PowerLimits, progress: Progress, area: Gains
) -> BatchSolution:
    """Design against a few of the points, add those that then hear most, and rate the last design against all."""
    count, known = area.z.shape[1], plan.known
    nearest = np.argsort(-area.strengths(), axis=1)[:, :4]
    spread = np.tile(np.arange(0, count, 1 + count // _FIRST_POINTS), (len(nearest), 1))
    chosen = np.hstack([nearest, spread])[:, : plan.area_points]
    for step in range(_ROUNDS):
        heard = with_listeners(plan.scenario, channels, area.take(chosen))
        design = plan.design(heard, limits, progress, chosen.shape[1], instant=True)
        sent = Transmission.of(channels, design)
        if known.mean_law or step == _ROUNDS - 1 or chosen.shape[1] + _ADDED_POINTS > plan.area_points:
            break
        chosen = np.hstack([chosen, _loudest_peaks(area.sinrs(sent))])
    if known.mean_law:
        # Only the points that hear most on average are worth the draws.
        area = area.take(np.hstack([nearest, _loudest_peaks(area.mean_sinrs(sent, known.mean_law))]))
    sinrs = area.sinrs(sent, known.areas, known.imperfections)
    return judged(plan, channels, limits, design, area.take(sinrs.argmax(1)[:, None]), sinrs.max(1))


def _loudest_peaks(sinrs: Array) -> Array:
    """The columns of each row's highest local maxima. Neighbouring columns are neighbouring points of a border."""
    peak = (sinrs >= np.roll(sinrs, 1, 1)) & (sinrs >= np.roll(sinrs, -1, 1))
    return np.argsort(np.where(peak, -sinrs, 0), axis=1, kind="stable")[:, :_ADDED_POINTS]
