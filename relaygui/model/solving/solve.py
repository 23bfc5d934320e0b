"""Solving a scenario: a method designs, and the judge rates. The window and the command line both come through here."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from relaygui.model.radio.gains import build_channels
from relaygui.model.radio.listeners import Gains, gains_at
from relaygui.model.radio.methods import candidates, method_of, require_solvable, situation
from relaygui.model.radio.network import antenna_counts, power_limits
from relaygui.model.radio.peaks import Peaks
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.area_search import NOWHERE, AreaSearch
from relaygui.model.solving.judge import rate
from relaygui.model.solving.plan import Plan, draft_method, plan_for
from relaygui.model.solving.protection import protect, sketch
from relaygui.model.solving.result import Result
from solvers import (
    METHODS,
    Array,
    BatchSolution,
    Channels,
    InputError,
    Method,
    NotApplicableError,
    PowerLimits,
    Progress,
    Solution,
    SolverError,
    Transmission,
    portion,
    unwatched,
)

UNSOLVED = (SceneError, InputError, SolverError)
"""What keeps a scenario from a result, with a message for the user. Any other exception is a bug."""

Found = TypeVar("Found")

_DRAFT_OUTAGES = 60
_BETTER_BITS = 1e-6


def has_draft(scenario: Scenario) -> bool:
    """Whether the full solve is too slow to follow the mouse, and a draft is on offer."""
    return is_costly(scenario) or ("start_only" in method_of(scenario).options and situation(scenario).arrays)


def is_costly(scenario: Scenario) -> bool:
    """Whether the full solve is so slow that a search over many scenarios is better steered by drafts."""
    method = method_of(scenario)
    arrays = method.arrays and len(counts := antenna_counts(scenario)) > 1 and max(counts) > 1
    by_draws = scenario.imperfections.any or "instant" in method.options
    searches = scenario.design.choose_source_power and situation(scenario).choose_source_power
    return scenario.protected or method.draft is not None or arrays or by_draws or searches


def solve_scenario(
    scenario: Scenario,
    progress: Progress = unwatched,
    *,
    certify: bool = False,
    limits: PowerLimits | None = None,
    draft: bool = False,
    draw: int = 0,
    previous: Result | None = None,
    hidden: bool = False,
) -> Result:
    """Design with the scenario's method, and rate the design in the whole scenario.

    Args:
        certify: add the AF bound.
        limits: replaces the scenario's own.
        draft: give an instant stand-in, if the scenario `has_draft`.
        draw: which draw of the seed to use.
        previous: a full result for a scenario much like this one. A draft starts from the weak spots that it found.
        hidden: keep the eavesdroppers' fading and shadowing from the design and from its rate, as if there were none.

    Raises:
        SceneError: data is missing, or a size limit is passed. The message is a sentence for the user.
        SolverError: a numerical solver broke down.
    """
    require_solvable(scenario)
    start, draft, methods = time.perf_counter(), draft and has_draft(scenario), candidates(scenario)
    if draft:
        # Against a few nodes the best beam is instant too, and often better than instant noise.
        rivals = [] if scenario.protected or methods[0].tolerant else [m for m in methods[1:] if m.exact and m.batched]
        chosen = previous.method if previous and previous.zone and previous.method in methods else methods[0]
        methods = [draft_method(chosen), *rivals]
    attempt = _Attempt(scenario, limits or power_limits(scenario), draw, hidden, progress)
    best: Result | None = None
    most = -1.0

    def tried(plan: Plan) -> Result | None:
        done = methods.index(plan.method)
        attempt.progress = progress if done == 0 else portion(progress, done + 3, len(methods) + 3)
        if draft:
            return attempt.drafted(plan.estimated(_DRAFT_OUTAGES), previous)
        return attempt.solved(plan, certify, best)

    for plan, found in contest(scenario, methods, tried, draft):
        if found and (worth := merit(plan, found.solution)) > most + _BETTER_BITS:
            best, most = found, worth
    assert best is not None
    if attempt.search and best.zone and not draft:
        best = replace(best, zone=attempt.search.with_error_free(best.zone, best.sent, best.known))
    return replace(best, seconds=time.perf_counter() - start)


def contest(
    scenario: Scenario, methods: list[Method], tried: Callable[[Plan], Found], draft: bool = False
) -> Iterator[tuple[Plan, Found]]:
    """The plan of each of `methods` that could still be best, with what `tried` finds for it."""
    beaten = answered = False
    for method in methods:
        if beaten and not method.covers:
            continue
        plan = plan_for(scenario, method, draft)
        try:
            found = tried(plan)
        except NotApplicableError:
            # A size limit that only the solver knows. "auto" goes on to a method without it.
            if not answered and method is methods[-1]:
                raise
            continue
        beaten, answered = beaten or (_is_unbeatable(plan) and not draft), True
        yield plan, found


def _is_unbeatable(plan: Plan) -> bool:
    """Whether no other method of the scheme can do better, as this one is optimal with every means allowed.

    One that covers the first slot is never below that optimum, and only such a one can be above it.
    """
    method = plan.method
    if method.covers and method.uncovered:
        return plan.complete and not plan.asked.areas and plan.asked.relays <= METHODS[method.uncovered].max_relays
    every_means = method.adds_noise or not method.scheme.carries_noise
    return (
        method.exact
        and every_means
        and plan.models_fading
        and not plan.left_out
        and plan.taken.areas == plan.asked.areas
    )


def merit(plan: Plan, solution: Solution | BatchSolution) -> Any:
    """What "auto" maximises: the rate; or, for a design that aims at a target and reaches it, its thrift."""
    scenario, target, reached = plan.scenario, plan.scenario.design.target_rate, solution.end_to_end_rate
    if target is None or not plan.taken.target_rate:
        return reached
    spent = solution.powers.sum(-1) + (0 if scenario.power.shared_dbm is None else solution.source_power)
    return np.where(reached >= target - _BETTER_BITS, 1e4 - np.log2(spent + 1e-300), reached)


def judged(
    plan: Plan,
    channels: Channels,
    limits: PowerLimits,
    design: Any,
    worst: Gains | None = None,
    sinr: Array | None = None,
) -> BatchSolution:
    """The judge's rating of `design`, a `Solution` or a `BatchSolution`, with those of its bounds that hold."""
    rated = rate(
        plan.scenario, plan.method, plan.known, channels, limits, Transmission.of(channels, design), worst, sinr
    )
    excess = None if design.excess_db is None else np.atleast_1d(design.excess_db)
    bounds = (design.upper_bound, design.end_to_end_bound, design.design_bound)
    kept = (np.atleast_1d(bound) if plan.bounds_hold and bound is not None else None for bound in bounds)
    return replace(rated, notes=design.notes, excess_db=excess).with_bounds(*kept)


class _Attempt:
    """One scenario, on which one method after another is tried."""

    def __init__(self, scenario: Scenario, limits: PowerLimits, draw: int, hidden: bool, progress: Progress) -> None:
        self._scenario, self._limits, self._draw, self._hidden = scenario, limits, draw, hidden
        self.progress, self._done = progress, 0.0
        self.search = AreaSearch(scenario, lambda _: self.progress(self._done)) if scenario.protected else None

    def _tick(self, done: float) -> None:
        self._done = done
        self.progress(done)

    def _channels(self, plan: Plan) -> Channels:
        return build_channels(self._scenario, self._draw, self._hidden or plan.known.nodes is not None)

    def _result(self, plan: Plan, channels: Channels, design: Solution, peaks: Peaks | None, draft: bool) -> Result:
        zone = self.search.report(peaks) if self.search and peaks else None
        # Where the method's own model is the whole truth, its rates have come through the judge's formulas already.
        if peaks or not plan.complete:
            worst = (gains_at(self._scenario, peaks.points[:1]), peaks.levels[:1]) if peaks else ()
            design = judged(plan, channels, self._limits, design, *worst)[0]
        return Result(self._scenario, channels, self._limits, design, zone, 0.0, draft, plan.left_out)

    def solved(self, plan: Plan, certify: bool, rival: Result | None) -> Result | None:
        """The method's result; or None if a quick look already shows that it cannot beat `rival`."""
        channels, search, limits = self._channels(plan), self.search, self._limits
        if search is None:
            design, points, peaks = plan.design(channels, limits, self.progress, certify=certify), NOWHERE, None
        else:
            design, points, peaks = protect(plan, channels, limits, search, self._tick, certify)
        if rival and peaks is None and (search or plan.known.imperfections):
            rough, some = plan.estimated(300), None
            if search and rival.zone:
                some = search.heard(Transmission.of(channels, design), rough.known, rival.zone.weak_spots[:24])
            hope = self._result(rough, channels, design, some, True).solution.end_to_end_rate
            if hope + 0.2 < rival.solution.end_to_end_rate and not plan.taken.target_rate:
                return None
        if search and peaks is None:
            peaks = search.peaks(Transmission.of(channels, design), plan.known, points)
        return self._result(plan, channels, design, peaks, False)

    def drafted(self, plan: Plan, previous: Result | None) -> Result:
        channels, search, limits = self._channels(plan), self.search, self._limits
        if previous and plan.asked.choose_source_power and not plan.taken.choose_source_power:
            plan = replace(plan, source_power=previous.solution.source_power)
        if search is None:
            # Drafts of costly scenarios also steer searches, so they must stay close to the full design.
            start_only = "start_only" in plan.method.options and not is_costly(self._scenario)
            design = plan.design(channels, limits, self.progress, instant=True, start_only=start_only)
            return self._result(plan, channels, design, None, True)
        spots = previous.zone.weak_spots if previous and previous.zone else NOWHERE
        return self._result(plan, channels, *sketch(plan, channels, limits, search, spots, self.progress), True)
