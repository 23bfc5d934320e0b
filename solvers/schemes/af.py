"""Amplify-and-forward: the source sends, and then the relays send what they heard, their own noise included.

When the first slot is covered, the destination sends noise in it. The relays forward that too, and the destination
removes it again.
"""

from dataclasses import replace

import numpy as np

from solvers.inputs import Array
from solvers.problem import Problem, abs2
from solvers.schemes.scheme import Scheme, Slot


def _slots(problem: Problem, weights: Array, noise: Array | None) -> list[Slot]:
    amplitude, noise_share = problem.forwarding()
    relayed = Slot(message=amplitude * weights, forwarded=noise_share * abs2(weights))
    return [Slot(source_power=problem.source_power), relayed]


def _covered_slots(problem: Problem, weights: Array, noise: Array | None) -> list[Slot]:
    power = problem.destination_power
    if power is None or not power.any():
        return _slots(problem, weights, noise)
    assert problem.g is not None and problem.destination_g is not None
    message, echo = problem.g * np.sqrt(problem.source_power)[:, None], problem.destination_g * np.sqrt(power)[:, None]
    gain = weights / np.sqrt(abs2(message) + abs2(echo) + 1)
    return [
        Slot(source_power=problem.source_power, destination_noise=power),
        Slot(message=gain * message, forwarded=abs2(gain), echo=gain * echo),
    ]


_PLAIN = Scheme("AF", "Amplify-and-forward", _slots, relays_message=True)
AF = replace(
    _PLAIN,
    covered=replace(_PLAIN, label="Covered amplify-and-forward", slots=_covered_slots, cover_link="destination_z"),
)
