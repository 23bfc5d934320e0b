"""Speed of the designs that cover the first slot. Run: python tests/benchmarks/covered.py"""

import sys

import numpy as np
from baseline import gaussian, yardstick
from timing import report, report_ms, seconds

from relaygui.files.examples import load_example
from relaygui.model.solving.solve import solve_scenario
from solvers import Channels, PowerLimits, solve

LIMITS = PowerLimits(per_relay=100.0, destination=300.0)
TARGETS = {"af-covered": 2, "df-covered": 8}
"""In baseline solves, at five relays."""


def scattered(rng, relays, eavesdroppers):
    h, g = gaussian(rng, 2, relays)
    direct_z, destination_z = gaussian(rng, 2, eavesdroppers)
    links = {"direct_h": 0.1 * gaussian(rng), "direct_z": 0.5 * direct_z, "destination_z": destination_z}
    return Channels(
        h, gaussian(rng, eavesdroppers, relays), g, 300.0, relay_links=gaussian(rng, relays, relays), **links
    )


def each(problems, method, repeats=1, **options):
    def work():
        return [solve(channels, LIMITS, method, choose_source_power=True, **options) for channels in problems]

    return seconds(work, repeats) / len(problems)


def office(method):
    settings = {"propagation.direct_links": True, "design.choose_source_power": True, "design.method": method}
    scenario = load_example("office")
    for path, value in (settings | {"power.destination_dbm": scenario.radio.source_power_dbm}).items():
        scenario = scenario.with_value(path, value)
    return scenario


def main():
    rng, base, met = np.random.default_rng(0), yardstick(), []
    five, ten = ([scattered(rng, relays, count) for count in (1, 1, 2, 3, 4)] for relays in (5, 10))
    for method, target in TARGETS.items():
        scenario = office(method)
        met += [
            report(f"{method}, five relays", each(five, method) / base, "baselines", at_most=target),
            report(f"{method}, ten relays", each(ten, method) / base, "baselines", at_most=4 * target),
            report(
                f"{method}, the office",
                seconds(lambda s=scenario: solve_scenario(s), 1) / base,
                "baselines",
                at_most=60,
            ),
        ]
        report(f"{method}, five relays, phase errors", each(five[:2], method, phase_error_deg=10) / base, "baselines")
        report_ms(f"{method}'s draft, five relays", each(five, method, 9, instant=True))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
