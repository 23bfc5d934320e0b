"""Signal and noise against eavesdroppers whose Rayleigh fading is unknown."""

import numpy as np

from solvers.noise.fading import noise_axes, threshold
from solvers.noise.null import beam_and_noise
from solvers.problem import Design, Problem, Progress, abs2


def outage(problem: Problem, progress: Progress, non_outage: float) -> Design:
    """The best split between the matched beam and even noise in the null space of `h`."""
    beam, noise = beam_and_noise(problem)
    rms = np.abs(problem.z)
    spread, axes = noise_axes(rms[..., None] * noise[:, None])
    power = abs2(((rms * beam[:, None]).conj()[:, :, None] @ axes)[:, :, 0])
    signal = abs2((problem.h * beam).sum(1))
    shares = 1 / (1 + np.exp(np.arange(-12, 12.1, 1)))
    ratios = []
    for share in shares:
        theta = threshold((1 - share) * spread, power, non_outage)
        leak = share * theta * (power / (1 + theta[..., None] * (1 - share) * spread)).sum(-1)
        ratios.append((1 + share * signal) / (1 + leak.max(1)))
    best = shares[np.argmax(ratios, 0)][:, None]
    return Design(beam * np.sqrt(best), noise=noise * np.sqrt(1 - best)[:, :, None])
