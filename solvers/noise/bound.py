"""A bound on the secrecy rate of any signal and noise, from any multipliers.

Take `d > 0` for the senders, `nu > 0` and complex `mu` for the listeners, and `rho = h - mu Z`. Suppose that

    sum(nu[k] z[k]^H z[k]) <= diag(d) + h^H h        (in the gains of the noise),

and let `N` be at least 1, and at least `sum(nu)` plus the largest `d . power` within the limits. If listener `k` has
an SINR of `beta[k]`, the Cauchy-Schwarz inequality on `hw = rho w + mu Z w` gives

    SINR_D <= N (sum(abs(rho)^2 / d) + sum(beta abs(mu)^2 / nu)).

With `L` the highest listener's level, `beta[k] <= L - base[k]`. So the destination's level lies under a line in `L`,
and the ratio of the two is largest at the least `L`, or where the line meets the most that the destination can use.
"""

from dataclasses import dataclass

import numpy as np

from solvers.inputs import Array
from solvers.noise.links import Links, quietened
from solvers.problem import abs2


@dataclass
class Multipliers:
    senders: Array  # (B, M), `d`
    listeners: Array  # (B, K), `nu`
    mix: Array  # (B, K), `mu`
    total: Array  # (B,), the price of the total limit


def ratio_bound(links: Links, found: Multipliers) -> Array:
    """A bound on `2**rate`. The matrix inequality is made to hold here, so poor multipliers only loosen it."""
    d, nu, price = _positive(found.senders), _positive(found.listeners), _positive(found.total)
    scaled = links.noise / np.sqrt(d)[:, None]
    whitened = quietened(scaled[:, 1:] * np.sqrt(nu)[:, :, None], scaled[:, 0])
    excess = np.linalg.svd(whitened, compute_uv=False)[:, 0] ** 2
    nu = nu / np.maximum(excess, 1)[:, None]

    spent = price + np.maximum(d - price[:, None] * links.share, 0).sum(1)
    norm = np.maximum(nu.sum(1) + spent, 1)
    rho = links.signal[:, 0] - (found.mix[:, None] @ links.signal[:, 1:])[:, 0]
    slopes = norm[:, None] * abs2(found.mix) / nu
    floor, slope = links.floor(), slopes.sum(1)
    at_floor = links.base[:, 0] + norm * (abs2(rho) / d).sum(1)
    at_floor += (slopes * (floor[:, None] - links.base[:, 1:])).sum(1)

    top = np.minimum(links.decodable, links.loudest())
    meeting = floor + np.maximum(top - at_floor, 0) / np.maximum(slope, 1e-100)
    return np.fmin(np.maximum(np.minimum(at_floor, top) / floor, top / meeting), top / floor)


def _positive(multipliers: Array) -> Array:
    return np.fmin(np.fmax(multipliers, 1e-100), 1e100)
