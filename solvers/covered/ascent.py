"""A local ascent of several designs at once, in rounds of L-BFGS. After each round only the best go on.

The limits enter as an augmented Lagrangian, and the weakest decoder and the loudest listener as smooth extremes whose
priors become multipliers. So the kinks are met exactly, although no round is sharp. A round's variables are a step for
each block, in units that change the rate about equally, and the logarithm of a factor on the whole block.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solvers.covered.filters import damping
from solvers.covered.model import Blocks, Candidates, Model
from solvers.covered.rating import Rating, Smoothing, exact_rating, merit, promise_count
from solvers.inputs import Array
from solvers.noise.descent import descend
from solvers.problem import TINY, Progress, portion, row_powers

_TOLERANCE = 1e-7
_LEAST_SHARE = 1e-3
_NEWCOMER_SHARE = 0.02
_STIFFNESS = 0.2
"""The penalty on a broken limit is this over the round's blur."""


class Round(NamedTuple):
    designs: int  # how many take part
    blur: float  # in nats
    evaluations: int


@dataclass(frozen=True)
class Climb:
    """S designs on their way."""

    here: Candidates  # may break the limits a little
    best: Candidates  # within the limits
    merit: Array  # (S,), of `best`
    prices: Array  # (S, J), of the limits
    on_ours: Array  # (S, R, 1)
    on_promises: Array  # (S, promises, 1)

    @classmethod
    def starting(cls, model: Model, starts: Candidates) -> Self:
        prices = np.zeros((len(starts), model.links.limits.shape[1]))
        on_promises = np.ones((len(starts), promise_count(model), 1))
        return cls(starts, starts, merit(model, starts), prices, 1.0 * starts.decoders[:, :, None], on_promises)

    def carried_to(self, model: Model) -> Self:
        """The same designs under a closer look at the same problem."""
        same = promise_count(model) == self.on_promises.shape[1]
        on_promises = self.on_promises if same else np.ones((len(self.merit), promise_count(model), 1))
        return replace(self, merit=merit(model, self.best), on_promises=on_promises)

    def leaders(self, count: int) -> Self:
        rows = np.argsort(-self.merit, kind="stable")[:count]
        arrays = (part[rows] for part in (self.merit, self.prices, self.on_ours, self.on_promises))
        return type(self)(self.here.take(rows), self.best.take(rows), *arrays)

    def beside(self, other: Self) -> Self:
        joined = (
            Candidates.joined(pair) if isinstance(pair[0], Candidates) else np.concatenate(pair)
            for pair in zip(vars(self).values(), vars(other).values(), strict=True)
        )
        return type(self)(*joined)  # type: ignore[arg-type]


def ascend(model: Model, climb: Climb, rounds: Sequence[Round], most_places: int, progress: Progress) -> Climb:
    """The designs that took part in the last round, the best first."""
    for done, (designs, blur, evaluations) in enumerate(rounds):
        landscape = Landscape(model, climb.leaders(designs), blur, most_places)
        report = portion(progress, done, len(rounds))
        climb = landscape.reached(descend(landscape.loss, landscape.origin, evaluations, _TOLERANCE, report))
    return climb.leaders(len(climb.merit))


class Landscape:
    """The smooth function that one round descends."""

    def __init__(self, model: Model, climb: Climb, blur: float, most_places: int) -> None:
        self._whole, self._climb, self._stiffness = model, climb, _STIFFNESS / blur
        self._model, self._faced = model, faced = _facing(model, climb, most_places)
        here = climb.here
        heard = model.hear(here.blocks)
        exact = exact_rating(model, heard, here.decoders)
        # At low SNR all rates are small, and the blur and the penalties must be too.
        self._unit = 1e-30 - np.expm1(-exact.own)
        leak_weight = np.where(exact.rate > 0, 1, 0.7 * exact.own / (exact.own - exact.rate + TINY))
        decoders = here.decoders[:, :, None]
        on_ours, on_promises = _floored(climb.on_ours) * decoders, _floored(climb.on_promises[:, faced])
        self._smoothing = Smoothing(
            blur * self._unit[:, None, None], np.log(on_ours), np.log(on_promises), leak_weight[:, None, None]
        )
        # A receiver that does not limit the rate now may do so after a short step, so each counts for something.
        rating = Rating(model, heard, self._smoothing)
        ours = decoders / (1 + heard.ours) / heard.ours.shape[2]
        theirs = np.abs(rating.importance()[1]) + 0.3 / (1 + heard.theirs) / heard.theirs[0].size
        curvatures = heard.curvature(ours / self._unit[:, None, None], theirs / self._unit[:, None, None])
        self._steps = [_step_unit(*each) for each in zip(here.blocks, model.reach(here), curvatures, strict=True)]
        self._scalable = np.append(model.free_source, np.ones(len(here.blocks) - 1))
        self._ends = np.cumsum([2 * block[0].size for block in here.blocks])
        self.origin = np.zeros((len(here), self._ends[-1] + len(here.blocks)))

    def _blocks(self, rows: Array | slice, x: Array) -> tuple[Blocks, Array]:
        factors = np.exp(x[:, self._ends[-1] :] * self._scalable).T[:, :, None, None]
        blocks = []
        for block, unit, end, factor in zip(self._climb.here.blocks, self._steps, self._ends, factors, strict=True):
            step = x[:, end - 2 * block[0].size : end].view(complex).reshape(-1, *block.shape[1:])
            blocks.append((block[rows] + step @ unit[rows]) * factor)
        return blocks, factors

    def _prices(self, rows: Array | slice, blocks: Blocks) -> Array:
        excess = self._model.powers(blocks) @ self._model.links.limits - 1
        return np.maximum(self._climb.prices[rows] + self._stiffness * excess, 0)

    def loss(self, chosen: Array, x: Array) -> tuple[Array, Array]:
        """Minus the smooth rate plus the penalties, and its gradient, for the `chosen` designs."""
        model, rows = self._model, slice(None) if len(chosen) == len(self.origin) else chosen
        blocks, factors = self._blocks(rows, x)
        heard, prices, unit = model.hear(blocks), self._prices(rows, blocks), self._unit[rows]
        rating = Rating(model, heard, Smoothing(*(part[rows] for part in self._smoothing)))
        gains = heard.gradient(*(part / unit[:, None, None] for part in rating.importance()))
        costs = model.cost_gradient(blocks, prices @ model.links.limits.T)
        by_step, by_factor = [], []
        for block, gain, cost, step, factor in zip(blocks, gains, costs, self._steps, factors, strict=True):
            slope = cost - gain
            by_step.append((slope @ step[rows].conj().mT * factor).reshape(len(x), -1).view(float))
            by_factor.append(np.vecdot(block, slope).real.sum(1))
        value = np.vecdot(prices, prices) / (2 * self._stiffness) - rating.rate / unit
        return value, np.concatenate([*by_step, np.transpose(by_factor) * self._scalable], axis=1)

    def reached(self, x: Array) -> Climb:
        """The designs at `x`, with their new multipliers."""
        model, climb, rows = self._model, self._climb, np.arange(len(x))
        here = replace(climb.here, blocks=self._blocks(rows, x)[0])
        rating, fitted = Rating(model, model.hear(here.blocks), self._smoothing), model.fitted(here)
        found = merit(self._whole, fitted)
        best = Candidates.joined([climb.best, fitted]).take(rows + len(x) * (found > climb.merit))
        # On draws a different decoder may be the weakest in each, and a prior would only bias the rate.
        on_ours = rating.on_ours if model.links.draws == 1 else climb.on_ours
        prices = self._prices(rows, here.blocks)
        on_promises = np.full_like(climb.on_promises, _NEWCOMER_SHARE)
        on_promises[:, self._faced] = rating.on_promises
        return Climb(here, best, np.maximum(found, climb.merit), prices, on_ours, on_promises)


def _facing(model: Model, climb: Climb, most: int) -> tuple[Model, Array]:
    """`model` against at most so many places, and which of its promises remain.

    A third of the places are those that weighed most in the last round, and the others are the weakest now.
    """
    links, everything = model.links, np.arange(climb.on_promises.shape[1])
    if links.places <= most:
        return model, everything
    first = links.nodes - max(links.together - 1, 0)
    of_places = slice(first, first + links.places)
    rates = exact_rating(model, model.hear(climb.here.blocks), climb.here.decoders).promises[:, of_places, 0]
    slack, weight = (rates - rates.min(1, keepdims=True)).min(0), climb.on_promises[:, of_places, 0].max(0)
    weight[weight == _NEWCOMER_SHARE] = 0
    slack[np.lexsort((slack, -weight))[: most // 3]] = -1
    places = np.sort(np.argsort(slack, kind="stable")[:most])
    faced = np.concatenate([everything[:first], first + places, everything[of_places.stop :]])
    return replace(model, links=links.against(places)), faced


def _floored(shares: Array) -> Array:
    return np.fmax(shares / shares.max(1, keepdims=True), _LEAST_SHARE)


def _step_unit(block: Array, reach: Array, curvature: Array) -> Array:
    """The matrix that turns variables of order 1 into a step: as long as the block, but short where it is curved."""
    size = np.sqrt(row_powers(block / (reach[:, None] + TINY) * (reach[:, None] > 0)).sum(1))
    reach = reach * size[:, None]
    return damping(curvature * reach[:, :, None] * reach[:, None], 0.5) * reach[:, None]
