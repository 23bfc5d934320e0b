"""Scaling imported designs into the power limits, and by how much they were over."""

import numpy as np

from solvers import Array, PowerLimits

_LEAST_LIMIT = 1e-100


def within_limits(design: dict[str, Array], limits: PowerLimits, source_limit: float) -> tuple[dict[str, Array], Array]:
    """`design` within the limits, and each draw's largest ratio of a power to its limit.

    `design` has the arguments of `Transmission`, with a leading axis of draws. What the relays send in one time slot
    is scaled down as a whole, so that nulls survive. The source gets the rest of a shared budget, unless its power is
    given.
    """
    design, count = dict(design), len(design["weights"])
    loads, spent = np.zeros(count), np.zeros(count)
    for slot in (("weights", "noise_weights"), ("cover_weights",)):
        if names := [name for name in slot if name in design]:
            factor, load, power = _relays_within(sum(_powers(design[name]) for name in names), limits)  # type: ignore[arg-type]
            design |= {name: _scaled(design[name], factor) for name in names}
            loads, spent = np.maximum(loads, load), spent + power
    own = {"source_power": source_limit if limits.shared is None else np.inf, "destination_power": limits.destination}
    for name, limit in own.items():
        if name in design:
            most = 0.0 if limit is None else float(limit)
            loads = np.maximum(loads, design[name] / most if most else np.where(design[name] > 0, np.inf, 0))
            design[name] = np.minimum(design[name], most)
            spent = spent + design[name]
    if limits.shared is None:
        return design, loads
    over = spent / max(float(limits.shared), _LEAST_LIMIT)
    share = 1 / np.maximum(over, 1)
    for name in design.keys() - {"active"}:
        design[name] = design[name] * share if name in own else _scaled(design[name], np.sqrt(share)[:, None])
    design.setdefault("source_power", np.maximum(limits.shared - spent * share, 0))
    return design, np.where(over > 1, np.maximum(loads, 1) * over, np.maximum(loads, over))


def _powers(weights: Array) -> Array:
    squares: Array = weights.real**2 + weights.imag**2
    return squares if weights.ndim == 2 else squares.sum(2)


def _scaled(weights: Array, factor: Array) -> Array:
    return weights * (factor if weights.ndim == 2 else factor[:, :, None])


def _relays_within(powers: Array, limits: PowerLimits) -> tuple[Array, Array, Array]:
    """For the relays' `powers` in one slot: the factor on their amplitudes, the load, and the power that is left."""
    each = np.broadcast_to(np.inf if limits.per_relay is None else limits.per_relay, powers.shape[1])
    may_send = each > 0
    spent = powers @ may_send.astype(float)
    load = np.zeros(len(powers)) if limits.total is None else spent / max(float(limits.total), _LEAST_LIMIT)
    if limits.per_relay is not None:
        load = np.maximum(load, (powers / np.where(may_send, each, np.inf)).max(1))
    share = 1 / np.maximum(load, 1)
    if may_send.all():
        return np.sqrt(share)[:, None], load, spent * share
    return np.sqrt(share)[:, None] * may_send, np.where(powers[:, ~may_send].any(1), np.inf, load), spent * share
