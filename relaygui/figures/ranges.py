"""The ranges that a plot shows, and the ticks of a logarithmic axis."""

import math
from typing import NamedTuple

from relaygui.model.scenario.schema import SceneError

Range = tuple[float, float]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Ranges(NamedTuple):
    """In the units of the axes, on a logarithmic one too. None is a range that is left alone, or not there."""

    x: Range | None = None
    y: Range | None = None
    colour: Range | None = None


def padded(ends: Range, share: float) -> Range:
    spare = share * (ends[1] - ends[0])
    return ends[0] - spare, ends[1] + spare


def chosen_range(own: Range, ends: tuple[float | None, float | None], axis: str) -> Range:
    """The plot's `own` range, with the ends that the user chose."""
    low = own[0] if ends[0] is None else ends[0]
    high = own[1] if ends[1] is None else ends[1]
    if low >= high:
        raise SceneError(f"The {axis} range must rise, but would go from {low:g} to {high:g}. Set both of its ends.")
    return low, high


def log_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Values and their labels: powers of ten where there are enough of them, otherwise round numbers."""
    decades = math.log10(high) - math.log10(low)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    if decades >= 2:
        every = math.ceil(decades / 8)
        ticks = [(10.0**n, "10" + str(n).translate(_RAISED) if n else "1") for n in powers if n % every == 0]
    elif decades >= 0.8:
        ticks = [(digit * 10.0**n, f"{digit * 10.0**n:g}") for n in powers for digit in (1, 2, 5)]
    else:
        unit = 10.0 ** math.floor(math.log10((high - low) / 6))
        step = next(unit * size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 7)
        ticks = [(n * step, f"{n * step:.12g}") for n in range(int(low / step), int(high / step) + 2)]
    return [(value, text) for value, text in ticks if low * (1 - 1e-12) <= value <= high * (1 + 1e-12)]
