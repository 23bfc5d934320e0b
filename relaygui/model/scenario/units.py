"""Decibels, and numbers as people type them."""

import math
import re
from typing import Any

import numpy as np

FLOOR_DB = -300.0
"""Stands for a power of exactly zero, which has no value in decibels."""

_REAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2012\u2013\u2014\u2010\u2011", "-"))
_POWER = re.compile(r"(.*?)\s*(dbm|dbw|db|[kmuµμnp]?w)?", re.IGNORECASE | re.DOTALL)
_WATT_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}


def to_db(ratio: Any) -> Any:
    return 10 * np.log10(np.maximum(ratio, 10 ** (FLOOR_DB / 10)))


def to_dbm(watts: float) -> float:
    return max(10 * math.log10(watts) + 30, FLOOR_DB) if watts > 0 else FLOOR_DB


def to_watts(dbm: float) -> float:
    return 10 ** ((dbm - 30) / 10) if dbm > FLOOR_DB else 0.0


def plain_minus(text: str) -> str:
    return text.translate(_MINUS_SIGNS)


def parse_number(text: str) -> float:
    """A finite number with a decimal point or comma."""
    cleaned = plain_minus(text).strip()
    if not _REAL.fullmatch(cleaned) or not math.isfinite(value := float(cleaned.replace(",", "."))):
        raise ValueError(f"{text!r} is not a number")
    return value


def could_be_grouped(text: str, mark: str) -> bool:
    """Whether `mark` might separate thousands here, as in 1,234."""
    return re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}{re.escape(mark)}\d{{3}}", text.strip()) is not None


def parse_power(text: str) -> float:
    """dBm from `10` (linear, read as watts), `20dBm`, `10dB` or `5mW`."""
    match = _POWER.fullmatch(text.strip())
    assert match is not None
    unit = (match[2] or "w").lower()
    try:
        value = parse_number(match[1])
    except ValueError:
        raise ValueError(f"{text!r} is not a power; write it like 10, 20dBm or 5mW") from None
    if unit.startswith("db"):
        return value if unit == "dbm" else value + 30
    if value < 0:
        raise ValueError(f"the power {text!r} is negative; for decibels add the unit, as in -10dBm")
    return to_dbm(value * _WATT_PREFIXES[unit[:-1]])


def format_watts(watts: float) -> str:
    for prefix in ("k", "", "m", "µ", "n", "p"):
        if 0.9995 <= watts / _WATT_PREFIXES[prefix] < 999.5:
            return f"{watts / _WATT_PREFIXES[prefix]:.3g} {prefix}W"
    return f"{watts:.3g} W"


def time_left(elapsed: float, fraction: float) -> str:
    """A phrase to append to a job's title, once there is enough to go on."""
    if fraction <= 0 or elapsed < (1 if fraction >= 0.01 else 3):
        return ""
    left = elapsed * (1 - fraction) / fraction
    if left > 6000:
        return f", about {left / 3600:.1f} h left"
    return f", about {left / 60:.0f} min left" if left > 100 else f", about {max(left, 1):.0f} s left"
