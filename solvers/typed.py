"""The design that designs nothing: it answers every problem with the weights that it is given."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.errors import InputError
from solvers.inputs import checked_array, require_shape
from solvers.problem import Design, Problem, Progress


def typed(
    problem: Problem, progress: Progress, weights: ArrayLike | None, noise_weights: ArrayLike | None = None
) -> Design:
    """`weights` has an entry for each relay, and `noise_weights` a row."""
    count, relays = problem.h.shape
    if weights is None:
        raise InputError("this method needs the option weights, with a complex number for each relay")
    signal = checked_array("weights", weights, complex)
    require_shape("weights", signal, (relays,))
    if noise_weights is None:
        return Design(np.tile(signal, (count, 1)))
    noise = checked_array("noise_weights", noise_weights, complex)
    if noise.ndim != 2 or len(noise) != relays:
        raise InputError(f"noise_weights needs a row for each of the {relays} relays, not shape {noise.shape}")
    return Design(np.tile(signal, (count, 1)), noise=np.tile(noise, (count, 1, 1)))
