"""The loss of one wall, from the materials of ITU-R P.2040 and its formula for a single slab.

A material has the permittivity `eta = a - 1j c f_ghz**d / (2 pi f eps0)`. For vertical polarisation at an
angle `theta` from the normal, a slab of thickness `t` passes the amplitude

    T = (1 - r^2) e / (1 - r^2 e^2),    r = (cos(theta) - s) / (cos(theta) + s),
    s = sqrt(eta - sin(theta)^2),       e = exp(-2j pi t s / wavelength).
"""

import math
from typing import NamedTuple

import numpy as np

from relaygui.model.scenario.places import Material
from solvers import Array

SPEED_OF_LIGHT = 299_792_458.0
_VACUUM_PERMITTIVITY = 8.8541878128e-12
_DB_PER_NEPER = 20 / math.log(10)


class Constants(NamedTuple):
    a: float
    c: float
    d: float
    lowest_ghz: float
    highest_ghz: float


MATERIALS: dict[Material, Constants] = {
    "concrete": Constants(5.24, 0.0462, 0.7822, 1, 100),
    "brick": Constants(3.91, 0.0238, 0.16, 1, 40),
    "plasterboard": Constants(2.73, 0.0085, 0.9395, 1, 100),
    "wood": Constants(1.99, 0.0047, 1.0718, 0.001, 100),
    "glass": Constants(6.31, 0.0036, 1.3394, 0.1, 100),
    "metal": Constants(1, 1e7, 0, 1, 100),
}


def slab_loss_db(material: Material, thickness_m: float, frequency_hz: float, cosine: Array) -> Array:
    """`-20 log10 |T|` for each `cos(theta)` above zero."""
    a, c, d, *_ = MATERIALS[material]
    eta = a - 1j * c * (frequency_hz / 1e9) ** d / (2 * math.pi * frequency_hz * _VACUUM_PERMITTIVITY)
    s = np.sqrt(eta - 1 + cosine * cosine)
    r_squared = ((cosine - s) / (cosine + s)) ** 2
    # In metal, e itself would underflow, so its size is kept as a logarithm.
    log_e = (-2j * math.pi * thickness_m * frequency_hz / SPEED_OF_LIGHT) * s
    echoes = np.abs(1 - r_squared * np.exp(2 * log_e))
    return _DB_PER_NEPER * (np.log(echoes / np.abs(1 - r_squared)) - log_e.real)
