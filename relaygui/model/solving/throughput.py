"""From bit/symbol to Mbit/s and back.

A radio sends one symbol per second and hertz. Mbit/s always pay for the time slots that are used, two for relaying
and one otherwise, whether or not `half_rate` has already taken them off the rate in bit/symbol.
"""

import re
from collections.abc import Iterable

from relaygui.model.scenario.quantities import parse_quantity
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError
from relaygui.model.solving.result import Result

_PREFIXES_MBIT = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_PER_SECOND = re.compile(r"(bits?/s|bps)\s*$", re.IGNORECASE)


def slots_used(source: Scenario | Result) -> int:
    """The time slots that one symbol takes. A design that selects no relay leaves the source to send alone, in one."""
    if isinstance(source, Result):
        return source.method.time_slots(bool(source.solution.active.any()))
    return source.scheme.time_slots(True)


def mbit_per_bit(source: Scenario | Result) -> float | None:
    """The Mbit/s that one bit/symbol of this result or scenario is worth. None without a bandwidth."""
    scenario = source.scenario if isinstance(source, Result) else source
    if scenario.radio.bandwidth_hz is None:
        return None
    return scenario.radio.bandwidth_hz / 1e6 / (1 if scenario.design.half_rate else slots_used(source))


def shared_mbit_per_bit(scenario: Scenario, methods: Iterable[str] = ()) -> float | None:
    """`mbit_per_bit` for all designs of these methods, by default the scenario's, as an axis or a mean needs it.

    None also where some designs take one slot and others two, so that no one factor is right.
    """
    if scenario.radio.bandwidth_hz is None:
        return None
    design, each = scenario.design, [scenario.with_value("design.method", name) for name in methods] or [scenario]
    may_send_alone = design.select_relays and scenario.direct_links and any(one.scheme.decodes for one in each)
    factors = {mbit_per_bit(one) for one in each}
    return factors.pop() if len(factors) == 1 and (design.half_rate or not may_send_alone) else None


def redesigned_mbit_per_bit(result: Result) -> float | None:
    """`mbit_per_bit` if it also fits the method's other designs, such as those along a curve or across a map."""
    factor = mbit_per_bit(result)
    return factor if factor == shared_mbit_per_bit(result.scenario) else None


def rate_mbit_s(result: Result) -> float | None:
    """The end-to-end secrecy rate of `result` in Mbit/s. None without a bandwidth."""
    factor = mbit_per_bit(result)
    return None if factor is None else factor * float(result.solution.end_to_end_rate)


def reaches(source: Scenario | Result, rate: float, scenario: Scenario, target: float) -> bool:
    """Whether a `rate` of `source` reaches a `target` of `scenario`: in Mbit/s, if there is a bandwidth."""
    return rate * (mbit_per_bit(source) or 1) >= (target - 1e-6) * (mbit_per_bit(scenario) or 1)


def mbit_text(mbit_s: float) -> str:
    """Three significant digits, with the unit."""
    return f"{mbit_s:.0f} Mbit/s" if mbit_s >= 100 else f"{mbit_s:.3g} Mbit/s"


def rate_words(source: Scenario | Result, rate: float, form: str = ".2f") -> str:
    """Such as "2.44 bit/symbol (24.4 Mbit/s)", or the first part alone without a bandwidth."""
    factor = mbit_per_bit(source)
    return f"{rate:{form}} bit/symbol" + ("" if factor is None else f" ({mbit_text(rate * factor)})")


def parse_rate(text: str, scenario: Scenario, unit: str = "bit/symbol") -> float:
    """Bit/symbol from a typed rate such as "2", "2 bit/s/Hz" or "20 Mbit/s". A bare number is in `unit`."""
    if re.search(r"\d\s*[kKMG]?B(/s|ps)\s*$", text):
        raise SceneError("a capital B stands for bytes; give the rate in Mbit/s")
    text = re.sub(r"b/s\s*$", "bit/s", text if re.search(r"[^\d\s.,]\s*$", text) else f"{text} {unit}")
    factor = mbit_per_bit(scenario)
    if factor is None:
        if _PER_SECOND.search(text):
            raise SceneError("a rate per second needs a bandwidth; set that first")
        return parse_quantity(text, "bit/symbol")
    sizes = {prefix + end: mbit / factor for prefix, mbit in _PREFIXES_MBIT.items() for end in ("bit/s", "bps")}
    return parse_quantity(text, "bit/symbol", sizes)
