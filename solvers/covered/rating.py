"""From SINRs to the rate that a design can promise, exactly and in a smooth form. Rates are in nats.

There is one promise against all the nodes together, and one for each place. On known links each listener has its own.
"""

from typing import NamedTuple

import numpy as np

from solvers.covered.model import Candidates, Heard, Model
from solvers.inputs import Array
from solvers.problem import TINY

_EXACT = 1e-30
_TIE = 1e-7


class Smoothing(NamedTuple):
    """How the rates of S designs are smoothed. The priors are logarithms, and become Lagrange multipliers."""

    blur: Array  # (S, 1, 1), in nats
    on_ours: Array  # (S, R, 1), minus infinity for a receiver that need not decode
    on_promises: Array  # (S, promises, 1)
    leak_weight: Array  # (S, 1, 1), below 1 to lead a design without secrecy towards some, and not into silence


def soft_min(values: Array, prior: Array | float, blur: Array | float) -> tuple[Array, Array]:
    """The smooth minimum along axis 1, which is kept, and each value's share of it."""
    exponents = prior - values / blur
    top = exponents.max(1, keepdims=True)
    terms = np.exp(exponents - top)
    whole = terms.sum(1, keepdims=True)
    return -blur * (top + np.log(whole)), terms / whole


def promise_count(model: Model) -> int:
    return model.links.listeners.shape[2] - max(model.links.together - 1, 0) + _first_hop_competes(model)


def _first_hop_competes(model: Model) -> bool:
    """Hops that are rated apart meet only in a shared budget. The first is then one more promise."""
    return model.hops_apart and model.links.problem.shared is not None


class Rating:
    """The smooth `rate`, (S,), of what was `heard`."""

    def __init__(self, model: Model, heard: Heard, smoothing: Smoothing) -> None:
        self._model, self._heard, self._smoothing = model, heard, smoothing
        (blur, on_ours, on_promises, leak_weight), nodes = smoothing, model.links.together
        ours, leaks = np.log1p(heard.ours), np.log1p(heard.theirs) * leak_weight
        if nodes > 1:
            loudest, self._on_nodes = soft_min(-leaks[:, :nodes], 0, blur)
            leaks = np.concatenate([-loudest, leaks[:, nodes:]], axis=1)
        self._weakest, self._on_ours = soft_min(ours, on_ours, blur)
        self._own = ours[:, -1:] if model.hops_apart else self._weakest
        self._rates = self._own - leaks
        if _first_hop_competes(model):
            self._rates = np.concatenate([self._rates, self._weakest + 0 * self._rates[:, :1]], axis=1)
        self.promises = self._quantile(self._rates)
        rate, self.on_promises = soft_min(self.promises, on_promises, blur)
        self.rate = rate[:, 0, 0]

    @property
    def own(self) -> Array:
        """The rate at which our side could decode if nobody listened, (S,)."""
        return self._own.mean((1, 2))

    @property
    def first_hop(self) -> Array:
        """The rate of the weakest receiver that must decode, (S,)."""
        return self._quantile(self._weakest)[:, 0, 0]

    @property
    def on_ours(self) -> Array:
        return self._on_ours.mean(2, keepdims=True)

    def _quantile(self, rates: Array) -> Array:
        window = self._model.links.window
        return rates if rates.shape[2] == 1 else np.sort(rates)[:, :, : len(window)] @ window[:, None]

    def importance(self) -> tuple[Array, Array]:
        """The derivatives of `rate` by the SINRs `ours` and `theirs`."""
        links, shares = self._model.links, self.on_promises
        if links.draws > 1:
            shares = np.zeros_like(self._rates)
            lowest = np.argsort(self._rates)[:, :, : len(links.window)]
            np.put_along_axis(shares, lowest, self.on_promises * links.window, 2)
        on_first_hop = shares[:, -1:] if _first_hop_competes(self._model) else 0 * shares[:, :1]
        shares = shares[:, :-1] if _first_hop_competes(self._model) else shares
        on_own = shares.sum(1, keepdims=True)
        if links.own_draws < links.draws:
            on_own, on_first_hop = on_own.sum(2, keepdims=True), on_first_hop.sum(2, keepdims=True)
        if self._model.hops_apart:
            on_ours = self._on_ours * on_first_hop
            on_ours[:, -1:] += on_own
        else:
            on_ours = self._on_ours * on_own
        if links.together > 1:
            shares = np.concatenate([shares[:, :1] * self._on_nodes, shares[:, 1:]], axis=1)
        return on_ours / (1 + self._heard.ours), -self._smoothing.leak_weight * shares / (1 + self._heard.theirs)


def exact_rating(model: Model, heard: Heard, decoders: Array) -> Rating:
    on_ours, one = np.where(decoders, 0, -np.inf)[:, :, None], np.ones((1, 1, 1))
    return Rating(model, heard, Smoothing(_EXACT * one, on_ours, 0 * one, one))


def merit(model: Model, found: Candidates, heard: Heard | None = None) -> Array:
    """The end-to-end rate of each design. Without secrecy it lies between -1 and 0, by how near that is."""
    heard = heard or model.hear(found.blocks)
    rating = exact_rating(model, heard, found.decoders)
    rate = rating.rate
    if model.hops_apart:
        # The second hop breaks ties, as it is the rate that such a solution reports.
        rate = np.minimum(rate, rating.first_hop * (1 + _TIE * np.arctan(rate)))
    return np.nan_to_num(np.where(rate > 0, rate, (rate - TINY) / (rating.own - rate + TINY)), nan=-1)
