"""SNRs and rates of given weights. Every number that leaves the package is computed here."""

from dataclasses import dataclass

import numpy as np

from solvers.fading.two_slots import snr_quantile
from solvers.inputs import Array
from solvers.problem import Problem, abs2, row_powers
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
    """Evaluate `weights` for `relaying`: "DF", "AF", "jam", or "direct" (the relays play no part).

    `noise` is the artificial noise, (B, M, streams). With `non_outage`, every link to an eavesdropper is Rayleigh,
    with the given gain as its rms, and its SNR is the one that it stays under with that probability.
    """
    if noise is not None and not noise.any():
        noise = None
    if relaying == "AF":
        destination, each, joint = _amplified(problem, weights)
    elif relaying == "jam":
        destination, each, joint = _jammed(problem, noise)
    else:
        destination, each, joint = _decoded(problem, weights, noise, non_outage)
    if problem.direct is not None and relaying != "jam":
        to_destination, to_each = problem.direct_snr()
        destination = destination + to_destination
        # Quantiles do not add; that of both slots already holds the direct link.
        each = each + to_each if non_outage is None else each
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


def _decoded(
    problem: Problem, weights: Array, noise: Array | None, non_outage: float | None
) -> tuple[Array, Array, Array | None]:
    destination = abs2((problem.h * weights).sum(1))
    if noise is not None:
        destination /= _disturbance(problem.h[:, None], noise)[:, 0]
    if non_outage is not None:
        return destination, snr_quantile(np.abs(problem.z), weights, noise, problem.direct_snr()[1], non_outage), None
    heard = np.einsum("bkm,bm->bk", problem.z, weights)
    each = abs2(heard)
    if noise is None:
        return destination, each, each.sum(1) if problem.colluding else None
    joint = _pooled(heard, problem.z @ noise) if problem.colluding else None
    return destination, each / _disturbance(problem.z, noise), joint


def _jammed(problem: Problem, noise: Array | None) -> tuple[Array, Array, None]:
    destination, each = problem.direct_snr()
    if noise is None:
        return destination, each, None
    return destination / _disturbance(problem.h[:, None], noise)[:, 0], each / _disturbance(problem.z, noise), None


def _disturbance(gains: Array, noise: Array) -> Array:
    """Each receiver's own noise plus the artificial noise that reaches it."""
    return 1 + row_powers(gains @ noise)


def _pooled(heard: Array, paths: Array) -> Array:
    """The joint SNR of colluders. They hear the same noise, over `paths`, and can cancel part of it.

    The SVD of the paths inverts their covariance without forming it, which at high SNR would round the identity away.
    """
    axes, strengths, _ = np.linalg.svd(paths, full_matrices=False)
    along = (axes.conj() * heard[:, :, None]).sum(1)
    joint = (abs2(along) / (1 + strengths**2)).sum(1)
    if axes.shape[2] == axes.shape[1]:
        return joint
    return joint + row_powers(heard - (axes * along[:, None]).sum(2))


def _amplified(problem: Problem, weights: Array) -> tuple[Array, Array, Array | None]:
    amplitude, noise_share = problem.forwarding()
    signal, noise = amplitude * weights, noise_share * abs2(weights)
    destination = abs2((problem.h * signal).sum(1)) / (1 + (abs2(problem.h) * noise).sum(1))
    heard = (problem.z * signal[:, None]).sum(2)
    each = abs2(heard) / (1 + (abs2(problem.z) * noise[:, None]).sum(2))
    if not problem.colluding:
        return destination, each, None
    return destination, each, _pooled(heard, problem.z * np.sqrt(noise)[:, None])


def maximised(problem: Problem, weights: Array, heard: Reception, errors: Uncertainty | None) -> Array:
    """The `2**rate` that the methods maximise. Only direct links tie the first hop to the weights."""
    if errors:
        return errors.guaranteed_ratio(problem, weights)
    return heard.second_hop if problem.direct is None else heard.end_to_end


def bits(ratio: Array) -> Array:
    """A rate in bit/symbol from `2**rate`, never below zero."""
    return np.log2(np.maximum(ratio, 1))
