"""Independent truth for the tests. Nothing here imports the code under test's formulas."""

from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"
ROOT = DATA.parent.parent


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def df_rate(h, z, w, noise=1.0):
    leak = (np.abs(np.atleast_2d(z) @ w) ** 2).max()
    return max(np.log2((noise + abs(h @ w) ** 2) / (noise + leak)), 0)


def af_snr(c, g, w, source_power=1.0, relay_noise=1.0, noise=1.0):
    """The paper's AF SNR through channel `c`, for each row of `w`."""
    gain = w / np.sqrt(np.abs(g) ** 2 * source_power + relay_noise)
    return np.abs(gain @ (c * g)) ** 2 * source_power / (np.abs(gain) ** 2 @ (np.abs(c) ** 2 * relay_noise) + noise)


def af_rate(h, z, g, w, **powers):
    return np.maximum(np.log2((1 + af_snr(h, g, w, **powers)) / (1 + af_snr(z, g, w, **powers))), 0)


def within(limits, w):
    power = np.abs(w) ** 2
    total_holds = limits.total is None or power.sum() <= limits.total * (1 + 1e-12)
    return total_holds and (limits.per_relay is None or (power <= limits.per_relay * (1 + 1e-12)).all())


def cone_limits(w, limits):
    import cvxpy as cp

    found = [] if limits.total is None else [cp.norm(w) <= np.sqrt(limits.total)]
    return found + ([] if limits.per_relay is None else [cp.abs(w) <= np.sqrt(limits.per_relay)])


def best_signal(h, z, limits, leaks, colluding=False):
    """The largest |hw|^2 with |z_k w|^2 <= leaks[k], by a plain cone program."""
    import cvxpy as cp

    w = cp.Variable(len(h), complex=True)
    cap = cp.norm(z @ w) <= np.sqrt(leaks) if colluding else cp.abs(z @ w) <= np.sqrt(leaks)
    return cp.Problem(cp.Maximize(cp.real(h @ w)), [cap, *cone_limits(w, limits)]).solve(solver=cp.CLARABEL) ** 2


def peak(function, low, high):
    """The maximum of a function with one peak."""
    from scipy.optimize import minimize_scalar

    return -minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-5}).fun
