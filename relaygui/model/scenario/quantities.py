"""What people type into a field: a number with any of its quantity's usual units.

Text that could mean two things is refused with a question, never guessed.
"""

import math
import re
from collections.abc import Mapping

from relaygui.model.scenario.units import could_be_grouped, parse_number, plain_minus, to_dbm

_TYPED = re.compile(r"([+-]?[\d.,][\d.,\s']*(?:e[+-]?\d+)?)\s*(.*)", re.IGNORECASE | re.DOTALL)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,\s'])\d{3}((?P=mark)\d{3})*(?P<rest>(?!(?P=mark))[.,]\d+)?")
_DECIBEL_WATTS = {"dbm": 0.0, "dbmw": 0.0, "dbw": 30.0}
_WATTS = {"kw": 1e3, "w": 1.0, "mw": 1e-3, "uw": 1e-6, "nw": 1e-9, "pw": 1e-12, "fw": 1e-15}
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_METRES = {"m": 1.0, "km": 1e3, "dm": 0.1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "ft": 0.3048, "in": 0.0254}
_BITS = ("bit", "b", "bit/symbol", "bit/s/hz", "b/s/hz", "bps/hz", "bpcu", "bit/channeluse")
_FAMILIES: dict[str, Mapping[str, float]] = {
    "Hz, kHz, MHz or GHz": _HERTZ,
    "m, cm, mm, km, ft or in": _METRES | {"metre": 1.0, "meter": 1.0, "feet": 0.3048, "inch": 0.0254},
    "° or rad": {"°": 1.0, "deg": 1.0, "degree": 1.0, "rad": 180 / math.pi, "radian": 180 / math.pi},
    "bit/symbol, bit/s/Hz or nat": dict.fromkeys(_BITS, 1.0) | {"nat": 1 / math.log(2)},
    "%": {"%": 1.0, "percent": 1.0},
}


def parse_quantity(text: str, unit: str, more: Mapping[str, float] | None = None) -> float:
    """The value in `unit`, which a bare number has too. `more` gives the sizes of further units, in `unit`."""
    value, typed = _split(text)
    if not typed or typed == unit:
        return value
    if unit in ("dBm", "dBW"):
        return _power_dbm(value, typed, unit) - _DECIBEL_WATTS[unit.lower()]
    own, given = _spelling(unit), _spelling(typed)
    if more and given in more:
        return value * more[given]
    names, sizes = next(((n, s) for n, s in _FAMILIES.items() if own in s), (unit, {own: 1.0}))
    if given not in sizes:
        raise ValueError(f"{typed!r} is not a unit here; use {names}" if unit else "this number has no unit")
    # Rounding keeps 2.4 GHz from becoming 2400.0000000000005 MHz.
    return float(f"{value * sizes[given] / sizes[own]:.15g}")


def parse_count(text: str) -> int:
    """A whole number, such as 1000, 1,000 or 1e3."""
    text = plain_minus(text).strip()
    if could_be_grouped(text, ".") and text.endswith("000"):
        raise ValueError(f"is {text} meant as {text[:-4]} or as {text.replace('.', '')}? Type one of those")
    digits = text.replace(",", "") if could_be_grouped(text, ",") else _ungrouped(text)
    if re.fullmatch(r"[+-]?[0-9]{1,30}", digits):
        return int(digits)
    if not (value := parse_number(digits)).is_integer():
        raise ValueError(f"{text!r} is not a whole number")
    return int(value)


def _split(text: str) -> tuple[float, str]:
    """The number, and the unit as it was typed."""
    match = _TYPED.fullmatch(plain_minus(text).strip())
    if match is None:
        raise ValueError(f"{text!r} is not a number" if text.strip() else "a number is needed")
    number = match[1].strip()
    if could_be_grouped(number, ","):
        thousands, decimal = number.replace(",", ""), parse_number(number)
        raise ValueError(f"is {number} meant as {thousands} or as {decimal:g}? Type one of those")
    return parse_number(_ungrouped(number)), match[2]


def _ungrouped(number: str) -> str:
    """Without the marks between thousands, where they can be nothing else: 2 400, 1,000,000 or 1.234,5."""
    match = _THOUSANDS.fullmatch(number)
    if match is None or could_be_grouped(number, ".") or could_be_grouped(number, ","):
        return number
    return number.replace(match["mark"], "")


def _spelling(unit: str) -> str:
    """One form for each unit, whatever its letter case, spaces or plural."""
    unit = re.sub("[µμ]", "u", "".join(unit.lower().split())).replace("watt", "w")
    return re.sub(r"(?<=bit|nat|ree|ian|tre|ter|gth)s|(?<=w)s$", "", unit)


def _power_dbm(value: float, typed: str, unit: str) -> float:
    given = _spelling(typed)
    if given == "db":
        # Where powers are shown in dBW, the noise is 1 W and these are the paper's dB.
        if unit == "dBW":
            return value + _DECIBEL_WATTS["dbw"]
        raise ValueError(f"is {value:g} dB meant as {value:g} dBm or as {value:g} dBW? Type one of those")
    if given in _DECIBEL_WATTS:
        return value + _DECIBEL_WATTS[given]
    if given.endswith("/hz"):
        raise ValueError("this is a power, not a density; add 10 log10 of the bandwidth in Hz")
    if given not in _WATTS:
        raise ValueError(f"{typed!r} is not a unit here; use dBm, dBW, W, mW or µW")
    if typed.startswith("M"):
        raise ValueError(f"is {typed} meant as megawatts or milliwatts? Type kW or mW")
    if value < 0:
        raise ValueError("a power in watts cannot be negative; for decibels type dBm")
    return to_dbm(value * _WATTS[given])
