"""Typed weights as arrays. Each belongs to its relay, wherever that moves, and a relay without one is silent."""

from typing import Any

import numpy as np

from relaygui.model.radio.network import members
from relaygui.model.scenario.channels import as_pairs
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.scenario.typed_weights import MAX_WEIGHT
from solvers import TYPED_METHODS, Array, Method


def without_weight(scenario: Scenario) -> list[str]:
    """The names of the relays for which nothing has been typed."""
    typed = {entry.relay for entry in scenario.design.weights}
    return [relay.name for relay in members(scenario, "relay") if relay.id not in typed]


def why_not_typed(scenario: Scenario, method: Method) -> str | None:
    """Why `method` has nothing to send, if it is one that sends the typed weights."""
    if method.name in TYPED_METHODS and len(without_weight(scenario)) == len(members(scenario, "relay")):
        return f"{method.name} has none for these relays. Choose another method, and type over its weights."
    return None


def typed_arrays(scenario: Scenario) -> tuple[Array, Array]:
    """The weights, (relays,), and the noise weights, (relays, streams), before any scaling into the limits."""
    by_relay = {entry.relay: entry for entry in scenario.design.weights}
    entries = [by_relay.get(relay.id) for relay in members(scenario, "relay")]
    streams = max((len(entry.noise) for entry in entries if entry), default=0) if scenario.scheme.carries_noise else 0
    weights, noise = np.zeros(len(entries), complex), np.zeros((len(entries), streams), complex)
    for row, entry in enumerate(entries):
        if entry:
            weights[row] = complex(*entry.weight)
            noise[row, : len(entry.noise)] = [complex(*pair) for pair in entry.noise[:streams]]
    return weights, noise


def typed_options(scenario: Scenario, method: Method) -> dict[str, Any]:
    """The options that hand the typed weights to `method`, if it takes them."""
    if method.name not in TYPED_METHODS:
        return {}
    weights, noise = typed_arrays(scenario)
    return {"weights": weights} | ({"noise_weights": noise} if noise.any() else {})


def with_typed(scenario: Scenario, weights: Array, noise: Array | None = None) -> Scenario:
    """`scenario` with these weights in place of its method's, under the same relaying."""
    scheme, relays = scenario.scheme, members(scenario, "relay")
    name = next((name for name, method in TYPED_METHODS.items() if method.relaying == scheme.name), None)
    if name is None:
        raise SceneError("weights can be typed only for relays that pass the message on; choose another “Relaying”")
    if len(weights) != len(relays):
        raise SceneError(f"there are {len(weights):,} weights for {len(relays):,} relays")
    if not np.abs(weights).max() <= MAX_WEIGHT:
        raise SceneError(f"a weight must be at most {MAX_WEIGHT:g} √W")
    rows = np.zeros((len(relays), 0)) if noise is None else noise[:, noise.any(0)]
    entries = [
        {"relay": relay.id, "weight": weight, "noise": row}
        for relay, weight, row in zip(relays, as_pairs(weights), as_pairs(rows), strict=True)
    ]
    return scenario.changed(design=scenario.design.changed(method=name, relaying=scheme.name, weights=entries))
