"""SNRs and rates of given weights. Every number that leaves the package is computed here."""

from dataclasses import dataclass

import numpy as np

from solvers.inputs import Array
from solvers.problem import Problem, abs2
from solvers.uncertainty import Uncertainty


@dataclass
class Reception:
    """What each receiver hears over both time slots."""

    destination: Array  # (B,) SNR
    eavesdroppers: Array  # (B, K) SNR of each on its own
    leak: Array  # (B,) SNR that counts against secrecy: the worst, or the colluders' joint one
    second_hop: Array  # (B,) 2**rate if the relays had no trouble decoding
    first_hop: Array  # (B,) 2**rate that decoding at the relays allows

    @property
    def end_to_end(self) -> Array:
        return np.minimum(self.first_hop, self.second_hop)


def receive(
    problem: Problem, weights: Array, relaying: str, noise: Array | None = None, non_outage: float | None = None
) -> Reception:
    """Evaluate `weights` for `relaying`: "DF", "AF", or "direct" (the relays play no part)."""
    if relaying == "AF":
        destination, each, joint = _amplified(problem, weights)
    else:
        destination = abs2((problem.h * weights).sum(1))
        each = abs2((problem.z * weights[:, None]).sum(2))
        joint = each.sum(1) if problem.colluding else None
    if problem.direct is not None:
        to_destination, to_each = problem.direct_snr()
        destination, each = destination + to_destination, each + to_each
        joint = None if joint is None else joint + to_each.sum(1)
    leak = each.max(1) if joint is None else joint
    if relaying == "DF" and problem.g is not None:
        first_hop = 1 + problem.weakest_relay_snr()
        if problem.direct is not None:
            # The eavesdropper hears the first slot too, so decoding at the relays is no longer secret.
            first_hop /= 1 + leak
    else:
        first_hop = np.full(len(problem), np.inf)
    return Reception(destination, each, leak, (1 + destination) / (1 + leak), first_hop)


def _amplified(problem: Problem, weights: Array) -> tuple[Array, Array, Array | None]:
    amplitude, noise_share = problem.forwarding()
    signal, noise = amplitude * weights, noise_share * abs2(weights)
    destination = abs2((problem.h * signal).sum(1)) / (1 + (abs2(problem.h) * noise).sum(1))
    heard = (problem.z * signal[:, None]).sum(2)
    each = abs2(heard) / (1 + (abs2(problem.z) * noise[:, None]).sum(2))
    if not problem.colluding:
        return destination, each, None
    # Colluders hear the same relay noise, and can cancel part of it. The SVD of the noise paths
    # inverts their covariance without forming it, which at high SNR would round the identity away.
    axes, strengths, _ = np.linalg.svd(problem.z * np.sqrt(noise)[:, None], full_matrices=False)
    along = (axes.conj() * heard[:, :, None]).sum(1)
    return destination, each, (abs2(along) / (1 + strengths**2)).sum(1)


def maximised(problem: Problem, weights: Array, heard: Reception, errors: Uncertainty | None) -> Array:
    """The `2**rate` that the methods maximise. Only direct links tie the first hop to the weights."""
    if errors:
        return errors.guaranteed_ratio(problem, weights)
    return heard.second_hop if problem.direct is None else heard.end_to_end


def bits(ratio: Array) -> Array:
    """A rate in bit/symbol from `2**rate`, never below zero."""
    return np.log2(np.maximum(ratio, 1))
