"""The public entry points: check, normalise, run the method, and recompute every rate from its weights."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.composition import compose
from solvers.errors import InputError, NotApplicableError, SolverError
from solvers.inputs import Array, Channels, PowerLimits, checked_array, require_shape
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
            `target_rate`, to reach this DF end-to-end rate with the least relay power.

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
    **options: Any,
) -> Any:
    """The `Solution` that `weights` give under the model of `method`; a `BatchSolution` for a batch.

    `active` marks the relays that must decode, all by default. Limits play no part.
    """
    chosen = find_method(method)
    settings = read_options(chosen, options, channels.h.shape[:-1])
    if chosen.relaying == "AF" and channels.g is None:
        raise NotApplicableError(f"{method} needs the source-to-relay channels g.")
    if chosen.errors and (
        reason := chosen.why_not(Situation(1, channels.eavesdroppers, True, True, channels.has_direct_links))
    ):
        raise NotApplicableError(reason)
    problem = normalise(channels, None, settings.colluding, slice(None))
    w = checked_array("weights", weights, complex)
    require_shape("weights", w, (channels.relays,), channels.h.shape)
    if active is not None:
        problem.active = np.broadcast_to(np.asarray(active, bool), problem.h.shape)
    design = Design(np.broadcast_to(w, problem.h.shape))
    answer = _report(problem, design, None, chosen, settings, settings.errors(chosen, problem, slice(None)))
    return answer if channels.h.ndim == 2 else answer[0]


def emission(channels: Channels, solution: Solution) -> tuple[Array, Array]:
    """What each relay radiates: the complex amplitude of the message, and the power of forwarded noise."""
    if find_method(solution.method).relaying != "AF":
        return solution.weights, np.zeros(channels.relays)
    problem = normalise(channels, None, False, slice(None))
    amplitude, noise_share = replace(problem, source_power=np.array([solution.source_power])).forwarding()
    return amplitude[0] * solution.weights, noise_share[0] * solution.powers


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
    situation = Situation(
        channels.relays,
        channels.eavesdroppers,
        channels.g is not None,
        limits.per_relay is not None,
        channels.has_direct_links,
        limits.shared is not None,
        options.select_relays,
        options.target_rate is not None,
    )
    if reason := method.why_not(situation):
        raise NotApplicableError(reason)

    count = channels.h.size // channels.relays
    size = chunk_rows(channels.relays * channels.eavesdroppers)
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
        parts.append(_report(outcome.problem, outcome.design, outcome.ceiling, method, options, errors))
    return join(parts)


def _report(
    problem: Problem,
    design: Design,
    ceiling: Array | None,
    method: Method,
    options: Options,
    errors: Uncertainty | None,
) -> BatchSolution:
    heard = receive(problem, design.weights, method.relaying, design.noise, options.non_outage(method))
    slots = method.time_slots(options.half_rate)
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
