"""What the project needs of every version of its libraries."""

import numpy as np
import pytest


@pytest.mark.parametrize("side", [0, 2], ids=["just before", "just after"])
def test_a_complex_product_is_the_same_wherever_it_lands_in_memory(rng, side):
    """An ascent turns one different last bit into a different design, and equal scenarios must give equal results."""
    memory = rng.normal(size=(3, 64)) + 1j * rng.normal(size=(3, 64))
    first, second, apart = memory[1], memory[0][::-1].copy(), np.empty(200, complex)[64:128]
    np.multiply(first, second, out=apart)
    assert (np.multiply(first, second, out=memory[side]) == apart).all()
