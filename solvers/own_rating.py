"""What a user's design gets beside its rate: how far its weights were over the limits, and a proven bound."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.composition import compose
from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.options import Options
from solvers.problem import TINY, Design, Problem, Progress, abs2, row_powers
from solvers.registry import METHODS, Method, Situation
from solvers.searches.outcome import Outcome

_ROUNDING_DB = 1e-5
_QUICK_RELAYS, _QUICK_LISTENERS = 16, 8
"""Up to this size, one problem gets the bound for designs with noise even without `certify`."""
_MOST_LISTENERS = 24
"""For an optimal method that takes an area's points only as so many eavesdroppers."""


@dataclass
class _ScaledDesign(Design):
    excess_db: Array | None = None  # (B,), by how much the power was over the limits; 0 within them


def solve_own(
    method: Method, options: Options, situation: Situation, problem: Problem, progress: Progress
) -> tuple[Outcome, Array]:
    """The outcome of a user's design with the optimum's bounds, and by how many dB each answer was over the limits."""
    own = {name: value for name, value in options.own.items() if name != "certify"}
    scaled, rows = replace(method, run=_scaling(method.run), beside=None), np.arange(len(problem))
    found = compose(scaled, replace(options, own=own), None, situation.shared_budget, progress)(problem, rows)
    excess = getattr(found.design, "excess_db", None)
    try:
        found = _bounded(found, method, options, situation, problem, progress)
    except SolverError as error:
        found.design.notes.append(f"No bound was proven: {error}.")
    return found, np.zeros(len(problem)) if excess is None else excess


def scaling_notes(excess_db: Array) -> tuple[str, ...]:
    """A sentence on the weights that were over the limits, if any were."""
    over, most = int((excess_db > _ROUNDING_DB).sum()), f"{excess_db.max():.3g} dB"
    if not over:
        return ()
    if len(excess_db) == 1:
        return (f"The weights were {most} over the power limits, and were scaled down by that much.",)
    share = f"{over:,} of {len(excess_db):,} problems"
    return (f"In {share} the weights were over the power limits, and were scaled down by up to {most}.",)


def _scaling(run: Callable[..., Design]) -> Callable[..., Design]:
    def scaled(problem: Problem, progress: Progress, **options: Any) -> Design:
        design, on = run(problem, progress, **options), problem.cap > 0
        weights = design.weights * on
        noise = np.zeros((*on.shape, 0), complex) if design.noise is None else design.noise * on[:, :, None]
        # Taking the largest entry out first keeps the squares of huge weights finite.
        peak = np.maximum(np.abs(weights).max(1), np.abs(noise).max((1, 2), initial=0))[:, None] + TINY
        load = problem.load(np.sqrt(abs2(weights / peak) + row_powers(noise / peak[:, :, None])))[:, None]
        factor = np.minimum(1 / peak / (load + TINY), 1)
        kept = noise * factor[:, :, None] if noise.shape[2] else None
        excess_db = np.maximum(20 * (np.log10(peak) + np.log10(load + TINY))[:, 0], 0)
        return _ScaledDesign(weights * factor, notes=design.notes, noise=kept, excess_db=excess_db)

    return scaled


def _optimum(method: Method, problem: Problem, noisy: bool) -> Method | None:
    """The built-in method whose bound covers the scheme of `method`, with or without artificial noise."""
    one_receiver = problem.direct is None and (problem.eavesdroppers == 1 or problem.colluding)
    # Against one receiver, with however many antennas, artificial noise gains nothing.
    noisy = (noisy and not one_receiver) or not method.relays_message
    proven = (other for other in METHODS.values() if other.exact and not (other.slow or other.errors))
    return next((other for other in proven if other.scheme is method.scheme and other.adds_noise == noisy), None)


def _first_listeners(problem: Problem, count: int) -> Problem:
    """The problem against fewer listeners. It is easier, so its bound holds against them all."""
    antennas = problem.antennas and problem.antennas[:count]
    rows = sum(antennas) if antennas else count
    direct = None if problem.direct is None else problem.direct[:, : 1 + rows]
    return replace(problem, z=problem.z[:, :rows], direct=direct, antennas=antennas, area_points=0)


def _bounded(
    found: Outcome, method: Method, options: Options, situation: Situation, problem: Problem, progress: Progress
) -> Outcome:
    optimum = _optimum(method, problem, found.design.noise is not None)
    if optimum is None:
        return found
    posed, asked = found.problem, replace(situation, target_rate=False)
    if asked.areas and not optimum.areas:
        problem, posed = (_first_listeners(each, _MOST_LISTENERS) for each in (problem, posed))
        asked = replace(asked, areas=False, eavesdroppers=min(problem.eavesdroppers, _MOST_LISTENERS))
    searched = asked.shared_budget or asked.select_relays or asked.choose_source_power
    small = asked.relays <= _QUICK_RELAYS and problem.eavesdroppers <= _QUICK_LISTENERS and len(problem) == 1
    quick = not optimum.certifies and (optimum.batched or (small and not searched))
    if optimum.why_not(asked) or not (quick or options.own.get("certify")):
        return found
    own, rows = {**optimum.options, **({"certify": True} if optimum.certifies else {})}, np.arange(len(problem))
    options = replace(options, own=own, target_rate=None)
    best = here = compose(optimum, options, None, asked.shared_budget, progress)(problem, rows)
    if searched:
        # The bound on the design's own rate is for the split and the relays that it ended with.
        fixed = replace(options, select_relays=False, choose_source_power=False)
        here = compose(optimum, fixed, None, False, progress)(posed, rows)
    return replace(found, design=replace(found.design, bound=here.design.bound), ceiling=best.ceiling)
