"""The receiver noise that a bandwidth and a noise figure give, and the values of a few common radios."""

import math
from typing import NamedTuple

THERMAL_NOISE_DBM_PER_HZ = -173.98
"""At 290 K."""


def receiver_noise_dbm(bandwidth_hz: float, noise_figure_db: float) -> float:
    return THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(bandwidth_hz) + noise_figure_db


class Preset(NamedTuple):
    """A common radio. The fields have the names of those of `Radio`; the noise figure is a typical one."""

    frequency_hz: float
    bandwidth_hz: float
    noise_figure_db: float


PRESETS = {
    "868 MHz": Preset(868e6, 125e3, 6),
    "Wi-Fi 2.4 GHz": Preset(2437e6, 20e6, 7),
    "Wi-Fi 5 GHz": Preset(5190e6, 40e6, 7),
}
