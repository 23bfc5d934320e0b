"""The public entry points: check, normalise, run the method, and recompute every rate from its weights."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.composition import compose
from solvers.errors import InputError, NotApplicableError
from solvers.inputs import LINK_WORDS, MAX_ROWS_WITH_AREAS, Array, Channels, PowerLimits
from solvers.options import Options, read_options
from solvers.own import OwnMethod, as_method
from solvers.own_rating import scaling_notes, solve_own
from solvers.problem import Design, Problem, Progress, check_limits, chunk_rows, normalise, portion, unwatched
from solvers.rates import Doubts, bits, rate_design, receive, time_slots
from solvers.registry import Method, Situation, find_method
from solvers.searches.outcome import Outcome
from solvers.searches.source_power import choosing_source_power
from solvers.solution import BatchSolution, Solution, join
from solvers.transmission import Transmission


def solve(
    channels: Channels,
    limits: PowerLimits,
    method: str | Callable[..., Any] = "df-optimal",
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Solution:
    """Choose the relays' weights for one problem.

    Args:
        method: a name in `METHODS`, or a function of your own, as described at `own_method`.
        progress: called with the fraction done; it may raise to abandon the solve.
        **options: the method's own (see `Method.options`), and for any method:
            `colluding`, for eavesdroppers that pool what they hear;
            `half_rate`, to charge the two time slots by halving every relayed rate;
            `select_relays`, to let only the best subset of DF relays decode;
            `choose_source_power`, to take `source_power` as a limit and choose the best power up to it;
            `target_rate`, to reach this DF end-to-end rate with the least relay power, or with a shared
            budget the least power in all;
            `area_points`, the number of last listeners that sample an area, and do not count as eavesdroppers.

    Raises:
        InputError: the input is malformed. Its subclass NotApplicableError: the method does not apply.
        SolverError: a numerical solver broke down.
    """
    _require(channels, batch=False)
    return _solve(channels, limits, method, progress, options)[0]


def solve_batch(
    channels: Channels,
    limits: PowerLimits,
    method: str | Callable[..., Any] = "df-optimal",
    *,
    progress: Progress | None = None,
    **options: Any,
) -> BatchSolution:
    """Choose the weights for many problems at once: as `solve`, for `h` of shape (problems, relays).

    It works in chunks of bounded memory.
    """
    _require(channels, batch=True)
    return _solve(channels, limits, method, progress, options)


def evaluate(
    channels: Channels,
    weights: ArrayLike,
    method: str = "df-optimal",
    *,
    active: ArrayLike | None = None,
    noise_weights: ArrayLike | None = None,
    source_power: ArrayLike | None = None,
    cover_weights: ArrayLike | None = None,
    destination_power: ArrayLike | None = None,
    **options: Any,
) -> Any:
    """Rate weights that you supply, under the model of `method`. It gives a `Solution`, or a `BatchSolution`.

    The named keywords are as for `Transmission`. Limits play no part, and there may be any number of
    eavesdroppers. With any method, the options of `Imperfections` give the rate that holds despite them.
    """
    chosen = find_method(method)
    if chosen.errors and (
        reason := chosen.why_not(Situation(1, channels.eavesdroppers, True, True, channels.has_direct_links))
    ):
        raise NotApplicableError(reason)
    if chosen.scheme.needs_direct_links and chosen.adds_noise and not channels.has_direct_links:
        raise NotApplicableError(chosen.why_not(Situation(1)))
    sent = Transmission(
        channels,
        weights,
        chosen.relaying,
        noise_weights=noise_weights,
        active=active,
        source_power=source_power,
        cover_weights=cover_weights,
        destination_power=destination_power,
    )
    answer = sent.rated(chosen, **options)
    return answer if channels.h.ndim == 2 else answer[0]


def best_source_power(channels: Channels, design: Solution | BatchSolution, colluding: bool = False) -> Any:
    """The source's power, up to that of `design`, at which its weights get the highest rate over exact `channels`."""
    scheme, count = find_method(design.method).scheme, channels.h.size // channels.relays
    problem = normalise(channels, None, colluding, slice(None))
    problem.source_power, problem.active = np.broadcast_to(design.source_power, count), np.atleast_2d(design.active)
    weights, noise = np.atleast_2d(design.weights), design.noise_weights[None if channels.h.ndim == 1 else ...]

    def rated(posed: Problem, rows: Array, to_beat: Array) -> Outcome:
        ratio = receive(posed, weights[rows], scheme, noise[rows]).end_to_end
        return Outcome(posed, Design(weights[rows]), ratio, None, ratio, None)

    power = choosing_source_power(rated)(problem, np.arange(count), np.zeros(count)).problem.source_power
    return power if channels.h.ndim == 2 else float(power[0])


def emission(channels: Channels, solution: Solution) -> tuple[Array, Array]:
    """What each relay radiates: the complex amplitude of the message, and the power of forwarded noise."""
    last = Transmission.of(channels, solution).slots[-1]
    nothing = np.zeros(channels.relays)
    return nothing + 0j if last.message is None else last.message[0], (
        nothing if last.forwarded is None else last.forwarded[0]
    )


def _require(channels: Channels, batch: bool) -> None:
    if not isinstance(channels, Channels):
        raise InputError(f"channels must be a Channels object, not {type(channels).__name__}")
    if batch and (channels.h.ndim != 2 or len(channels.h) == 0):
        raise InputError(f"solve_batch needs h of shape (problems, relays), not {channels.h.shape}")
    if not batch and channels.h.ndim != 1:
        raise InputError(f"solve needs h of shape (relays,), not {channels.h.shape}; use solve_batch for many")


def _solve(
    channels: Channels,
    limits: PowerLimits,
    chosen: str | Callable[..., Any],
    progress: Progress | None,
    given: dict[str, Any],
) -> BatchSolution:
    method = as_method(chosen) if callable(chosen) else find_method(chosen)
    if isinstance(method, OwnMethod):
        method, given = method.with_arguments(given)
    if not isinstance(limits, PowerLimits):
        raise InputError(f"limits must be a PowerLimits object, not {type(limits).__name__}")
    check_limits(channels, limits)
    options = read_options(method, given, channels.h.shape[:-1])
    options.check_area_points(channels.eavesdroppers)
    situation = Situation(
        channels.relays,
        channels.eavesdroppers - options.area_points,
        channels.g is not None,
        limits.per_relay is not None,
        channels.has_direct_links,
        limits.shared is not None,
        options.select_relays,
        options.target_rate is not None,
        options.area_points > 0,
        options.colluding,
        channels.antennas is not None,
        options.choose_source_power,
        tuple(name for name in LINK_WORDS if getattr(channels, name) is None),
    )
    if reason := method.why_not(situation):
        raise NotApplicableError(reason)
    if method.scheme.destination_sends and limits.destination is None:
        raise NotApplicableError(
            f"{method.name} needs a limit on the destination's noise: give PowerLimits(destination=)."
        )
    if channels.eavesdroppers > MAX_ROWS_WITH_AREAS:
        raise NotApplicableError(
            f"{method.name} takes at most {MAX_ROWS_WITH_AREAS:,} eavesdroppers and area points together."
        )

    count = channels.h.size // channels.relays
    streams = channels.relays if method.adds_noise else 0
    size = chunk_rows(channels.relays * max(channels.rows, streams // 2))
    parts, excess_db = [], []
    for start in range(0, count, size):
        report = portion(progress or unwatched, start, count, min(size, count - start))
        rows = slice(start, start + size)
        problem = normalise(channels, limits, options.colluding, rows, method.scheme.cover_link)
        problem.choose_source_power = options.choose_source_power
        problem.area_points, doubts = options.area_points, options.doubts(method, problem, rows)
        errors = doubts.errors
        # Trial steps may overflow; a step that does is rejected, and the final weights are checked.
        with np.errstate(all="ignore"):
            if method.group == "own":
                outcome, excess = solve_own(method, options, situation, problem, report)
                excess_db.append(excess)
            else:
                solver = compose(method, options, errors, limits.shared is not None, report)
                outcome = solver(problem, np.arange(len(problem)))
        if method.adds_noise:
            outcome.design.notes += _noise_notes(problem)
        parts.append(_report(outcome, method, options, doubts))
    found = join(parts)
    if not excess_db:
        return found
    excess = np.concatenate(excess_db)
    return replace(found, excess_db=excess, notes=scaling_notes(excess) + found.notes)


def _noise_notes(problem: Problem) -> list[str]:
    """Why artificial noise can do little here, if that is so."""
    powered = (problem.cap > 0).sum(1)
    sentences = {
        "The power limit is zero, so the relays send neither signal nor noise.": powered == 0,
        "A relay whose limit is zero sends neither signal nor noise.": (powered > 0) & (powered < problem.h.shape[1]),
        "One relay alone cannot steer its noise away from the destination; that takes two or more.": powered == 1,
    }
    return [sentence for sentence, applies in sentences.items() if applies.any()]


def _report(outcome: Outcome, method: Method, options: Options, doubts: Doubts) -> BatchSolution:
    problem, design, scheme = outcome.problem, outcome.design, method.scheme
    rated = rate_design(problem, design, scheme, method.name, options.half_rate, doubts)
    slots, ratios = time_slots(problem, scheme, options.half_rate), (design.bound, outcome.ceiling, design.design_bound)
    return rated.with_bounds(*(None if ratio is None else bits(ratio) / slots for ratio in ratios))
