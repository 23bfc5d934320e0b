"""DF under per-relay limits against one eavesdropper: Newton's method on the two-variable dual.

With `a = h * cap` and `b = z * cap`, `F(mu) = sum(|b| * |a/b - mu|)` is a weighted sum of distances
from `mu` to one kink per relay. Each step keeps the nearest kink exact and models the rest as a
quadratic, so the method lands on kinks instead of creeping towards them.

`_assess` and `_step` use only arithmetic, so that one small problem runs on Python floats, where
numpy's cost per call would dominate, and a batch runs on arrays.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.df.closed_form import total_limit
from solvers.df.duality import GAP_GOAL, bound_excess
from solvers.inputs import Array

_STEPS = 60
_FLOAT_RELAYS = 48
_SAME_KINK = 1e-13
_ROUNDING = 1 + 1e-13
_SMALL = 1e-100


class _View(NamedTuple):
    """The kinks as seen from `mu`: the nearest one, and sums over the others."""

    kink: Any
    kink_weight: Any
    rest: Any  # their part of F
    pull: Any  # minus its gradient
    curve: Any  # its Hessian maps d to curve * d - twist * conj(d)
    twist: Any


def _positive(x: Any) -> Any:
    return (x + abs(x)) / 2


def _assess(mu: Any, view: _View, scale: Any, null: bool) -> tuple[Any, Any, Any, Any, Any]:
    """`(objective, done, F, stiffness, fill)`; `fill` sets the weights of the relays on the nearest kink."""
    offset = view.kink - mu
    reach = view.rest + view.kink_weight * abs(offset) + _SMALL
    excess = reach if null else bound_excess(reach, abs(mu))
    stiffness = 0.0 if null else excess / ((1 + excess) * reach)
    fill = (view.pull - stiffness * mu) / view.kink_weight
    fill = fill / (1 + _positive(abs(fill) - 1))
    zw = (view.pull - view.kink_weight * fill).conjugate()
    rw = view.rest - offset * view.kink_weight * fill.conjugate()
    if null:
        done = (abs(zw) <= 1e-12 * view.kink_weight) & (reach - rw.real <= GAP_GOAL * reach)
        return excess, done, reach, stiffness, fill
    leak = abs(zw) ** 2
    gap = excess - _positive((abs(rw + mu * zw) ** 2 - leak) / (1 + leak))
    done = (gap <= GAP_GOAL * (1 + excess)) & (gap <= GAP_GOAL * (excess + 1e-4 * scale))
    return excess, done, reach, stiffness, fill


def _step(mu: Any, view: _View, reach: Any, stiffness: Any, fill: Any) -> Any:
    """The minimiser of the quadratic model plus `kink_weight * |mu - kink|`."""
    weight, offset = view.kink_weight, view.kink - mu
    slope = weight * fill - view.pull
    curve = (view.curve + abs(slope) ** 2 / (2 * reach)) * (1 + 1e-9) + stiffness + _SMALL
    twist = view.twist - slope * slope / (2 * reach)
    gradient = stiffness * mu - view.pull + curve * offset - twist * offset.conjugate()
    # The new distance s from the kink solves |(s H + weight)^-1 gradient| = 1, or is zero.
    size, split = abs(gradient) + _SMALL, abs(twist)
    tilt = (twist.conjugate() * (gradient / size) ** 2).real / (split + _SMALL)
    soft, hard = (curve - split) / size, (curve + split) / size
    floor = weight / size
    outside = floor < 1
    least = _positive(1 - floor) / hard
    distance = least + _positive(abs(offset) - least) * outside
    for _ in range(2):
        first, second = distance * soft + floor, distance * hard + floor
        one, two = (1 + tilt) / (2 * first * first), (1 - tilt) / (2 * second * second)
        norm = one + two
        change = norm * (norm**0.5 - 1) / (one * soft / first + two * hard / second)
        distance = least + _positive(distance + change - least) * outside
    curve, twist = distance * curve + weight, distance * twist
    inverse = (curve * gradient + twist * gradient.conjugate()) / (curve * curve - abs(twist) ** 2)
    return view.kink - distance * inverse


def _search_floats(
    kinks: list[complex], weights: list[float], mu: complex, scale: float, null: bool
) -> tuple[complex, complex, complex]:
    best, base = float("inf"), mu
    found = mu, 0j, mu
    for _ in range(_STEPS):
        distances = [abs(kink - mu) for kink in kinks]
        nearest = kinks[distances.index(min(distances))]
        same = _SAME_KINK * abs(nearest)
        kink_weight = rest = curve = 0.0
        pull = twist = 0j
        for kink, weight, distance in zip(kinks, weights, distances, strict=True):
            if abs(kink - nearest) <= same:
                kink_weight += weight
                continue
            unit, bend = (kink - mu) / distance, weight / distance
            rest += weight * distance
            pull += weight * unit
            curve += bend
            twist += bend * unit * unit
        view = _View(nearest, kink_weight, rest, pull, curve / 2, twist / 2)
        value, done, *model = _assess(mu, view, scale, null)
        if done or value <= best * _ROUNDING:
            best, base, found = value, mu, (mu, model[2], nearest)
            if done:
                break
            mu = _step(mu, view, *model)
        else:
            mu = base + 0.35 * (mu - base)
    return found


def _search_arrays(kinks: Array, weights: Array, mu: Array, scale: Array, null: bool) -> Array:
    """As `_search_floats`, for (M, B) arrays. Finished problems leave the batch."""
    found = np.array([mu, 0 * mu, mu])
    live = np.arange(len(mu))
    best, base = np.full(len(mu), np.inf), mu
    for _ in range(_STEPS):
        offsets = kinks - mu
        distances = np.abs(offsets)
        nearest = kinks[distances.argmin(0), np.arange(len(mu))]
        others = weights * (np.abs(kinks - nearest) > _SAME_KINK * np.abs(nearest))
        inverse = 1 / (distances + _SMALL)
        units, bends = offsets * inverse, others * inverse
        view = _View(
            nearest,
            (weights - others).sum(0),
            (others * distances).sum(0),
            (others * units).sum(0),
            bends.sum(0) / 2,
            (bends * units * units).sum(0) / 2,
        )
        value, done, *model = _assess(mu, view, scale, null)
        better = done | (value <= best * _ROUNDING)
        found[:, live[better]] = mu[better], model[2][better], nearest[better]
        if done.all():
            break
        best, base = np.where(better, value, best), np.where(better, mu, base)
        mu = np.where(better, _step(mu, view, *model), base + 0.35 * (mu - base))
        if done.any():
            keep = np.flatnonzero(~done)
            live, mu, best, base, scale = live[keep], mu[keep], best[keep], base[keep], scale[keep]
            kinks, weights = kinks.take(keep, 1), weights.take(keep, 1)
    return found


def per_relay_limits(h: Array, z: Array, cap: Array, null: bool = False) -> tuple[Array, Array]:
    """Weights (B, M) and multiplier (B,). With `null`, the best weights that have `zw = 0`.

    The caller checks the gap: a problem that does not converge comes back as it stands.
    """
    a, b = h * cap, z * cap
    a_sum = np.abs(a).sum(1)
    # A relay that the eavesdropper cannot hear has its kink at infinity; very far does as well.
    b = np.where(b == 0, 1e-30 * a_sum[:, None] + 1e-60, b)
    weights = np.abs(b)
    kinks = a / b
    relays = h.shape[1]
    _, start = total_limit(a, b, relays * 1e12 / (a_sum + 1e-30) ** 2 if null else relays)
    if len(h) == 1 and relays <= _FLOAT_RELAYS:
        try:
            found = _search_floats(kinks[0].tolist(), weights[0].tolist(), start.item(), a_sum.item() ** 2, null)
        except ArithmeticError:
            found = start[0], 0j, start[0]
        mu, fill, nearest = np.array(found)[:, None, None]
    else:
        mu, fill, nearest = _search_arrays(kinks.T.copy(), weights.T.copy(), start, a_sum**2, null)[:, :, None]
    offsets = kinks - mu
    on_kink = np.abs(kinks - nearest) <= _SAME_KINK * np.abs(nearest)
    turn = np.where(on_kink, -fill, offsets / (np.abs(offsets) + _SMALL))
    return (turn * b).conj() * (cap / weights), mu[:, 0]
