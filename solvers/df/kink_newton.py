"""DF under per-relay limits against one eavesdropper: Newton's method on the two-variable dual.

With `a = h * cap` and `b = z * cap`, `F(mu) = sum(weight * |kink - mu|)`, where `weight = |b|` and `kink = a / b`:
a weighted sum of distances from `mu` to one kink per relay. The bound `t` on `2**rate` solves

    F^2 / (t - 1) + |mu|^2 / t = 1,

so the best `mu` minimises the left side at that `t`. For a null it minimises `F^2`. Each step keeps the nearest
kink exact and models the rest as a quadratic, so the method lands on kinks instead of creeping towards them.

Gradients are complex numbers, and a Hessian maps a step `d` to `direct * d - mirror * conj(d)`.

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
    """The nearest kink, and sums over the others, each at `distance` from `mu` in the direction `unit`."""

    kink: Any
    kink_weight: Any
    rest: Any  # sum(weight * distance), their part of F
    descent: Any  # sum(weight * unit), minus its gradient
    direct: Any  # sum(weight / distance) / 2 and
    mirror: Any  # sum(weight / distance * unit^2) / 2, its Hessian


def _positive(x: Any) -> Any:
    return (x + abs(x)) / 2


def _assess(mu: Any, view: _View, scale: Any, null: bool) -> tuple[Any, Any, Any, Any, Any]:
    """`(objective, done, F, stiffness, fill)` at `mu`. The objective is `t - 1`, or `F` for a null.

    At the best `mu`, the gradient of `F` is `-stiffness * mu`, with `stiffness = (t - 1) / (t F)`, or 0 for a null.
    The nearest kink adds `kink_weight * fill` to that gradient, with `|fill| <= 1`; so

        fill = (descent - stiffness * mu) / kink_weight,    clipped to the unit disc.

    The relays on that kink send at `|fill|` times their limit, and the others at their limit. That gives

        zw = conj(descent - kink_weight * fill),    rw = rest - (kink - mu) kink_weight conj(fill),    hw = rw + mu zw.

    The search is done when these weights reach the objective. `scale` is the most that `|hw|^2` could be.
    """
    offset = view.kink - mu
    reach = view.rest + view.kink_weight * abs(offset) + _SMALL
    excess = reach if null else bound_excess(reach, abs(mu))
    stiffness = 0.0 if null else excess / ((1 + excess) * reach)
    fill = (view.descent - stiffness * mu) / view.kink_weight
    fill = fill / (1 + _positive(abs(fill) - 1))
    zw = (view.descent - view.kink_weight * fill).conjugate()
    rw = view.rest - offset * view.kink_weight * fill.conjugate()
    if null:
        done = (abs(zw) <= 1e-12 * view.kink_weight) & (reach - rw.real <= GAP_GOAL * reach)
        return excess, done, reach, stiffness, fill
    leak = abs(zw) ** 2
    gap = excess - _positive((abs(rw + mu * zw) ** 2 - leak) / (1 + leak))
    done = (gap <= GAP_GOAL * (1 + excess)) & (gap <= GAP_GOAL * (excess + 1e-4 * scale))
    return excess, done, reach, stiffness, fill


def _step(mu: Any, view: _View, reach: Any, stiffness: Any, fill: Any) -> Any:
    """The next `mu`, which minimises a quadratic model plus `kink_weight * |mu - kink|`.

    With `slope = kink_weight * fill - descent` for the gradient of `F`, the model has the Hessian `H` of

        direct = view.direct + |slope|^2 / (2 F) + stiffness,    mirror = view.mirror - slope^2 / (2 F),

    and at the kink its gradient is `stiffness * mu - descent + H (kink - mu)`. The minimiser is

        kink - distance * (distance * H + kink_weight)^-1 gradient.
    """
    weight, offset = view.kink_weight, view.kink - mu
    slope = weight * fill - view.descent
    # The margin keeps H invertible where all kinks lie on one line.
    direct = (view.direct + abs(slope) ** 2 / (2 * reach)) * (1 + 1e-9) + stiffness + _SMALL
    mirror = view.mirror - slope * slope / (2 * reach)
    gradient = stiffness * mu - view.descent + direct * offset - mirror * offset.conjugate()
    distance = _distance(direct, mirror, gradient, weight, abs(offset))
    direct, mirror = distance * direct + weight, distance * mirror
    solved = (direct * gradient + mirror * gradient.conjugate()) / (direct * direct - abs(mirror) ** 2)
    return view.kink - distance * solved


def _distance(direct: Any, mirror: Any, gradient: Any, weight: Any, start: Any) -> Any:
    """The `distance` with `|(distance * H + weight)^-1 gradient| = 1`, or zero if `|gradient| <= weight`.

    `H` has the eigenvalues `direct -+ |mirror|`. Their axes hold the parts `(1 +- cosine) / 2` of `|gradient|^2`, with
    `cosine = Re(conj(mirror) gradient^2) / |mirror gradient^2|`. In units of `|gradient|`, the equation is

        norm = sum(part / (distance * eigenvalue + weight)^2) = 1.

    `norm^-1/2` is nearly linear, so two Newton steps on it suffice. The root is at least `(1 - weight) / high`.
    """
    size, spread = abs(gradient) + _SMALL, abs(mirror)
    cosine = (mirror.conjugate() * (gradient / size) ** 2).real / (spread + _SMALL)
    low, high, weight = (direct - spread) / size, (direct + spread) / size, weight / size
    leaves_kink = weight < 1
    least = _positive(1 - weight) / high
    distance = least + _positive(start - least) * leaves_kink
    for _ in range(2):
        low_divisor, high_divisor = distance * low + weight, distance * high + weight
        low_term = (1 + cosine) / (2 * low_divisor * low_divisor)
        high_term = (1 - cosine) / (2 * high_divisor * high_divisor)
        norm = low_term + high_term
        change = norm * (norm**0.5 - 1) / (low_term * low / low_divisor + high_term * high / high_divisor)
        distance = least + _positive(distance + change - least) * leaves_kink
    return distance


def _search_floats(
    kinks: list[complex], weights: list[float], mu: complex, scale: float, null: bool
) -> tuple[complex, complex, complex]:
    """`(mu, fill, nearest kink)` at the end of the search. A step that raises the objective is cut short."""
    best, base = float("inf"), mu
    found = mu, 0j, mu
    for _ in range(_STEPS):
        distances = [abs(kink - mu) for kink in kinks]
        nearest = kinks[distances.index(min(distances))]
        same = _SAME_KINK * abs(nearest)
        kink_weight = rest = direct = 0.0
        descent = mirror = 0j
        for kink, weight, distance in zip(kinks, weights, distances, strict=True):
            if abs(kink - nearest) <= same:
                kink_weight += weight
                continue
            unit, bend = (kink - mu) / distance, weight / distance
            rest += weight * distance
            descent += weight * unit
            direct += bend
            mirror += bend * unit * unit
        view = _View(nearest, kink_weight, rest, descent, direct / 2, mirror / 2)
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
