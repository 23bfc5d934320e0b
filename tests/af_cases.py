"""A thousand varied AF problems, and the rates that release 1's multistart SLSQP found for them."""

import numpy as np

from solvers import Channels, PowerLimits, solve
from solvers.af.ascent import ascend
from solvers.af.terms import Terms
from solvers.problem import normalise, unwatched
from tests.truth import DATA

COUNT = 1000


class Draws:
    """Random numbers from PCG64's integers, which are all that numpy promises to keep."""

    def __init__(self, seed):
        self._bits = np.random.PCG64(seed)

    def uniform(self, low, high, *shape):
        raw = self._bits.random_raw(int(np.prod(shape)))
        return low + (high - low) * ((raw >> 11) * 2.0**-53).reshape(shape)

    def pick(self, *choices):
        return choices[int(self.uniform(0, len(choices)))]

    def phases(self, *shape):
        return np.exp(2j * np.pi * self.uniform(0, 1, *shape))

    def gaussian(self, *shape):
        return np.sqrt(-np.log1p(-self.uniform(0, 1, *shape))) * self.phases(*shape)


def case(seed, relays=None, listeners=None):
    """`(channels, limits, colluding)`: faded, faded with unequal strengths, or placed in free space at high SNR."""
    draws = Draws(seed)
    relays = relays or (draws.pick(30, 50, 100) if seed % 40 == 39 else draws.pick(1, 2, 3, 3, 4, 5, 6, 8, 10, 10, 16))
    listeners = listeners or draws.pick(1, 1, 1, 1, 1, 2, 2, 3, 4, 7, 12)
    kind, shape = draws.pick("faded", "unequal", "placed"), (listeners + 2, relays)
    if kind == "placed":
        gains = draws.phases(*shape) * draws.uniform(0.7, 1.3, *shape) * 10 ** draws.uniform(-0.4, 0.4, shape[0], 1)
        power = 10 ** draws.uniform(2, 7)
        source = power * 10 ** draws.uniform(-2, 2)
    else:
        gains = draws.gaussian(*shape) * 10 ** (draws.uniform(-1, 1, *shape) * (kind == "unequal"))
        gains[2:] *= draws.pick(0.5, 1, 2, 4)
        power, source = 10 ** draws.uniform(-2, 4), 10 ** draws.uniform(-1, 4)
    each = power * draws.uniform(0.3, 2, relays) ** draws.pick(0, 1)
    total = each.sum() * draws.uniform(0.2, 0.9)
    limits = PowerLimits(*draws.pick((None, each), (None, each), (total, None), (total, each)))
    direct = {}
    if draws.pick(False, False, False, True):
        links = draws.gaussian(listeners + 1) * 10 ** draws.uniform(-0.5, 0.7) / source**0.5
        direct = {"direct_h": links[0], "direct_z": links[1:] if listeners > 1 else links[1]}
    channels = Channels(gains[1], gains[2:] if listeners > 1 else gains[2], gains[0], source_power=source, **direct)
    return channels, limits, draws.pick(False, False, True)


def rate(channels, limits, colluding):
    return solve(channels, limits, "af-optimal", colluding=colluding).rate


def shortfalls(seeds):
    """By how many bits the rate found today is below the released one, for each case."""
    released = np.loadtxt(DATA / "af-released-rates.txt")
    return np.array([released[seed] - rate(*case(seed)) for seed in seeds])


def crowded(seed):
    """`(channels, limits)` with as many eavesdroppers as relays or more, some very near a relay: many optima."""
    draws = Draws(10_000 + seed)
    relays = draws.pick(2, 3, 4, 4, 5, 6, 8)
    listeners = relays + draws.pick(0, 1, 3, 5)
    z = draws.gaussian(listeners, relays) * draws.pick(0.5, 1, 2) / draws.uniform(0.02, 1, listeners, relays) ** 0.7
    channels = Channels(draws.gaussian(relays), z, draws.gaussian(relays), source_power=10 ** draws.uniform(-0.5, 2.5))
    each = 10 ** draws.uniform(0, 3.5)
    return channels, PowerLimits(*draws.pick((None, each), (None, each), (each, None), (each * relays / 2, each)))


def multistart_rate(channels, limits, number):
    """The best rate that ascents reach from `number` random starts, none of which stops for another."""
    draws = Draws(1)
    terms = Terms.of(normalise(channels, limits, False, slice(None))).take(np.zeros(number, int))
    shape = (number, 1, channels.relays)
    starts = draws.gaussian(*shape) * 10 ** (draws.uniform(-1, 1, *shape) * draws.uniform(0, 1.5, number, 1, 1))
    starts *= 10 ** draws.uniform(-1.5, 0, number, 1, 1) / terms.load(starts)
    with np.errstate(all="ignore"):
        return max(ascend(terms, starts, unwatched)[0].max() / np.log(2), 0)
