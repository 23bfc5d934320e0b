"""A transposed or MATLAB array is the same input as any other."""

import numpy as np
import pytest

from solvers import METHODS, Channels, PowerLimits, solve_batch
from tests.truth import gaussian


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.batched])
@pytest.mark.parametrize("listeners", [1, 3])
def test_column_major_arrays_give_the_same_rates(rng, name, listeners):
    method = METHODS[name]
    listeners = listeners if method.several_eavesdroppers else 1
    arrays = {"h": gaussian(rng, 12, 4), "z": gaussian(rng, 12, listeners, 4), "g": 3 * gaussian(rng, 12, 4)}
    links = {} if method.relays_message else {"direct_h": 1.0}
    by_columns = {key: np.asfortranarray(array) for key, array in arrays.items()}
    limits = PowerLimits(3.0, 1.0)
    plain, turned = (solve_batch(Channels(**given, **links), limits, name) for given in (arrays, by_columns))
    assert turned.rate == pytest.approx(plain.rate, abs=1e-6)
