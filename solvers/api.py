"""The public entry points: check, normalise, run the method, and recompute every rate from its weights."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.composition import compose
from solvers.errors import InputError, NotApplicableError, SolverError
from solvers.inputs import MAX_ROWS_WITH_AREAS, Array, Channels, PowerLimits, checked_array, require_shape
from solvers.options import Options, read_options
from solvers.problem import (
    Design,
    Problem,
    Progress,
    check_limits,
    chunk_rows,
    normalise,
    portion,
    shared_budget,
    unwatched,
)
from solvers.rates import bits, maximised, receive
from solvers.registry import Method, Situation, find_method
from solvers.solution import BatchSolution, Solution, join
from solvers.uncertainty import Uncertainty


def solve(
    channels: Channels,
    limits: PowerLimits,
    method: str = "df-optimal",
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Solution:
    """Choose the relays' weights for one problem.

    Args:
        method: a name in `METHODS`.
        progress: called with the fraction done; it may raise to abandon the solve.
        **options: the method's own (see `Method.options`), and for any method:
            `colluding`, for eavesdroppers that pool what they hear;
            `half_rate`, to charge the two time slots by halving every relayed rate;
            `select_relays`, to let only the best subset of DF relays decode;
            `target_rate`, to reach this DF end-to-end rate with the least relay power;
            `area_points`, the number of last rows of `z` that sample an area, and do not count as eavesdroppers.

    Raises:
        InputError: the input is malformed. Its subclass NotApplicableError: the method does not apply.
        SolverError: a numerical solver broke down.
    """
    _require(channels, batch=False)
    return _solve(channels, limits, method, progress, options)[0]


def solve_batch(
    channels: Channels,
    limits: PowerLimits,
    method: str = "df-optimal",
    *,
    progress: Progress | None = None,
    **options: Any,
) -> BatchSolution:
    """As `solve`, for `h` of shape (problems, relays). It works in chunks of bounded memory."""
    _require(channels, batch=True)
    return _solve(channels, limits, method, progress, options)


def evaluate(
    channels: Channels,
    weights: ArrayLike,
    method: str = "df-optimal",
    *,
    active: ArrayLike | None = None,
    noise_weights: ArrayLike | None = None,
    **options: Any,
) -> Any:
    """The `Solution` that `weights` give under the model of `method`; a `BatchSolution` for a batch.

    `active` marks the relays that must decode, all by default. `noise_weights`, (relays, streams), is the artificial
    noise, as in `Solution`. Limits play no part, and there may be any number of eavesdroppers.
    """
    chosen = find_method(method)
    settings = read_options(chosen, options, channels.h.shape[:-1])
    if chosen.relaying == "AF" and channels.g is None:
        raise NotApplicableError(f"{method} needs the source-to-relay channels g.")
    if chosen.errors and (
        reason := chosen.why_not(Situation(1, channels.eavesdroppers, True, True, channels.has_direct_links))
    ):
        raise NotApplicableError(reason)
    colluding = settings.colluding and channels.eavesdroppers > 1
    if chosen.unknown_fading or chosen.relaying == "jam":
        situation = Situation(1, 2, direct_links=channels.has_direct_links, colluding=colluding)
        if reason := chosen.why_not(situation):
            raise NotApplicableError(reason)
    problem = normalise(channels, None, settings.colluding, slice(None))
    w = checked_array("weights", weights, complex)
    require_shape("weights", w, (channels.relays,), channels.h.shape)
    if active is not None:
        problem.active = np.broadcast_to(np.asarray(active, bool), problem.h.shape)
    design = Design(np.broadcast_to(w, problem.h.shape), noise=_given_noise(channels, chosen, noise_weights))
    answer = _report(problem, design, None, chosen, settings, settings.errors(chosen, problem, slice(None)))
    return answer if channels.h.ndim == 2 else answer[0]


def emission(channels: Channels, solution: Solution) -> tuple[Array, Array]:
    """What each relay radiates: the complex amplitude of the message, and the power of forwarded noise."""
    if find_method(solution.method).relaying != "AF":
        return solution.weights, np.zeros(channels.relays)
    problem = normalise(channels, None, False, slice(None))
    amplitude, noise_share = replace(problem, source_power=np.array([solution.source_power])).forwarding()
    return amplitude[0] * solution.weights, noise_share[0] * solution.powers


def _given_noise(channels: Channels, method: Method, noise_weights: ArrayLike | None) -> Array | None:
    """The caller's noise weights as a batch, or None if there are none."""
    if noise_weights is None:
        return None
    noise = checked_array("noise_weights", noise_weights, complex)
    if noise.size == 0:
        return None
    if noise.shape[:-1] not in ((channels.relays,), channels.h.shape):
        raise InputError(
            f"noise_weights has shape {noise.shape}, but needs one row per relay: ({channels.relays}, streams)"
        )
    if method.relaying not in ("DF", "jam") or method.errors:
        if noise.any():
            raise NotApplicableError(f"{method.name} has no artificial noise in its model; use df-noise or jam.")
        return None
    return np.broadcast_to(noise, (channels.h.size // channels.relays, *noise.shape[-2:]))


def _require(channels: Channels, batch: bool) -> None:
    if not isinstance(channels, Channels):
        raise InputError(f"channels must be a Channels object, not {type(channels).__name__}")
    if batch and (channels.h.ndim != 2 or len(channels.h) == 0):
        raise InputError(f"solve_batch needs h of shape (problems, relays), not {channels.h.shape}")
    if not batch and channels.h.ndim != 1:
        raise InputError(f"solve needs h of shape (relays,), not {channels.h.shape}; use solve_batch for many")


def _solve(
    channels: Channels, limits: PowerLimits, name: str, progress: Progress | None, given: dict[str, Any]
) -> BatchSolution:
    method = find_method(name)
    if not isinstance(limits, PowerLimits):
        raise InputError(f"limits must be a PowerLimits object, not {type(limits).__name__}")
    check_limits(channels, limits)
    options = read_options(method, given, channels.h.shape[:-1])
    if options.area_points > channels.eavesdroppers:
        raise InputError(f"area_points is {options.area_points}, but z has only {channels.eavesdroppers} rows")
    if options.area_points and options.colluding and channels.eavesdroppers > 1:
        raise NotApplicableError("The points of an area stand for an eavesdropper acting alone: turn collusion off.")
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
    )
    if reason := method.why_not(situation):
        raise NotApplicableError(reason)
    if channels.eavesdroppers > MAX_ROWS_WITH_AREAS:
        raise NotApplicableError(
            f"{name} takes at most {MAX_ROWS_WITH_AREAS:,} eavesdroppers and area points together."
        )

    count = channels.h.size // channels.relays
    streams = channels.relays if method.adds_noise else 0
    size = chunk_rows(channels.relays * max(channels.eavesdroppers, streams // 2))
    parts = []
    for start in range(0, count, size):
        report = portion(progress or unwatched, start, count, min(size, count - start))
        rows = slice(start, start + size)
        problem = normalise(channels, limits, options.colluding, rows)
        errors = options.errors(method, problem, rows)
        budget = shared_budget(limits, len(problem), rows)
        # Trial steps may overflow; a step that does is rejected, and the final weights are checked.
        with np.errstate(all="ignore"):
            outcome = compose(method, options, errors, budget, report)(problem, np.arange(len(problem)))
        if method.adds_noise:
            outcome.design.notes += _noise_notes(problem)
        parts.append(_report(outcome.problem, outcome.design, outcome.ceiling, method, options, errors))
    return join(parts)


def _noise_notes(problem: Problem) -> list[str]:
    """Why artificial noise can do little here, if that is so."""
    powered = (problem.cap > 0).sum(1)
    sentences = {
        "The power limit is zero, so the relays send neither signal nor noise.": powered == 0,
        "A relay whose limit is zero sends neither signal nor noise.": (powered > 0) & (powered < problem.h.shape[1]),
        "One relay alone cannot steer its noise away from the destination; that takes two or more.": powered == 1,
    }
    return [sentence for sentence, applies in sentences.items() if applies.any()]


def _report(
    problem: Problem,
    design: Design,
    ceiling: Array | None,
    method: Method,
    options: Options,
    errors: Uncertainty | None,
) -> BatchSolution:
    heard = receive(problem, design.weights, method.relaying, design.noise, options.non_outage(method))
    slots = np.full(len(problem), method.time_slots(options.half_rate))
    if problem.active is not None and method.relaying == "DF":
        # With no relay selected the source sends alone, in one time slot.
        slots[~problem.active.any(1)] = 1
    rate = bits(maximised(problem, design.weights, heard, errors)) / slots
    second_hop, first_hop = bits(heard.second_hop) / slots, bits(heard.first_hop) / slots

    end_to_end = np.minimum(rate, first_hop)

    def bound(ratio: Array | None, achieved: Array = rate) -> Array | None:
        if ratio is None:
            return None
        value = bits(ratio) / slots
        if not (value >= achieved - 1e-6).all():
            raise SolverError(f"{method.name} broke down: its bound is below the rate that it achieves")
        return np.maximum(value, achieved)

    upper_bound, end_to_end_bound = bound(design.bound), bound(ceiling, end_to_end)
    if upper_bound is not None and end_to_end_bound is not None:
        # Another subset or split may do better than any weights can at this one, and `gap` must not hide that.
        upper_bound = np.maximum(upper_bound, rate + (end_to_end_bound - end_to_end))

    return BatchSolution(
        method=method.name,
        weights=design.weights,
        rate=rate,
        upper_bound=upper_bound,
        design_bound=bound(design.design_bound),
        end_to_end_rate=end_to_end,
        nominal_rate=second_hop if errors else rate,
        first_hop_rate=first_hop if method.relaying == "DF" and problem.g is not None else None,
        second_hop_rate=rate if errors else second_hop,
        destination_snr=heard.destination,
        eavesdropper_snr=heard.leak,
        eavesdropper_snrs=heard.eavesdroppers,
        source_power=problem.source_power,
        active=np.ones(problem.h.shape, bool) if problem.active is None else problem.active,
        notes=tuple(dict.fromkeys(design.notes)),
        end_to_end_bound=end_to_end_bound,
        noise_weights=np.zeros((*problem.h.shape, 0), complex) if design.noise is None else design.noise,
    )
