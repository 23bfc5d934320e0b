"""Rate curves as a chart."""

import math

import numpy as np

from relaygui.figures.chart import Chart, Line
from relaygui.model.scenario.parameters import method_title
from relaygui.model.solving.curves import RateCurve
from relaygui.model.solving.throughput import mbit_per_bit, shared_mbit_per_bit

RELAY_POWER, SHARED_POWER = "Total relay power", "Total power of source and relays"
_RATE = "Secrecy rate (bit/symbol)"


def curves_chart(curves: list[RateCurve]) -> Chart | None:
    """The first curve is the scenario's own method, and gets the operating point and both hops."""
    results = [curve.result for curve in curves if curve.result and len(curve.power_dbm)]
    if not results:
        return None
    unit, offset = results[0].scenario.power_unit()
    labels = [method_title(curve.method, [other.method for other in curves]) for curve in curves]
    lines = [
        Line(
            labels[n],
            curve.power_dbm + offset,
            curve.rates[0],
            n,
            dash=n,
            dots=len(curve.power_dbm) < 15,
            failed=tuple(power + offset for power, _ in curve.failures),
        )
        for n, curve in enumerate(curves)
        if len(curve.power_dbm)
    ]
    top = max(np.nanmax(np.append(line.y, 0)) for line in lines)
    own, point = curves[0], None
    if own.result and len(own.power_dbm):
        if own.operating is not None:
            rate = own.rates[0, own.operating]
            # While the curve fills in, its own sample may be still to come.
            rate = own.result.solution.end_to_end_rate if np.isnan(rate) else rate
            point = float(own.power_dbm[own.operating] + offset), float(rate)
        if (own.rates[2] > own.rates[0] + 1e-6).any():
            x = own.power_dbm + offset
            lines += [Line("first hop", x, own.rates[1], None, 2), Line("second hop", x, own.rates[2], None, 1)]
            top *= 1.15
    budget = SHARED_POWER if results[0].limits.shared is not None else RELAY_POWER
    mbit = shared_mbit_per_bit(results[0].scenario, [result.scenario.design.method for result in results])
    mbit = mbit if all(mbit_per_bit(result) == mbit for result in results) else None
    top = math.ceil(top) if top > 1 else top or 1
    lacking = (f"“{label}” {curve.lacks()}" for label, curve in zip(labels, curves, strict=True) if curve.failures)
    return Chart(f"{budget} ({unit})", _RATE, lines, point, y_top=top, mbit_y=mbit, footnote=next(lacking, ""))
