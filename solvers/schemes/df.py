"""Decode-and-forward: the source sends, and then the relays send what they decoded, with any artificial noise.

When the first slot is covered, the relays that do not decode send noise while the source sends.
"""

from dataclasses import replace

from solvers.inputs import Array
from solvers.problem import Problem
from solvers.schemes.scheme import Scheme, Slot


def _slots(problem: Problem, weights: Array, noise: Array | None) -> list[Slot]:
    cover = problem.cover if problem.cover is not None and problem.cover.any() else None
    return [Slot(source_power=problem.source_power, noise=cover), Slot(message=weights, noise=noise)]


_PLAIN = Scheme("DF", "Decode-and-forward", _slots, relays_message=True, decodes=True, carries_noise=True)
DF = replace(_PLAIN, covered=replace(_PLAIN, label="Covered decode-and-forward", cover_link="relay_links"))
