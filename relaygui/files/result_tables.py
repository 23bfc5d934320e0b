"""Results as tidy tables, with units in the column names. See docs/files.md."""

from collections.abc import Iterable
from itertools import permutations
from typing import Any

import numpy as np

from relaygui import __version__
from relaygui.files.tables import Table, from_rows
from relaygui.files.vocabulary import ANTENNAS
from relaygui.model.maps.image import SOLVED_LAYERS, MapImage
from relaygui.model.maps.pattern import Pattern
from relaygui.model.radio.network import antenna_counts, members
from relaygui.model.scenario.units import to_db
from relaygui.model.solving.certainty import assumptions, certainty, limiting_hop, promise
from relaygui.model.solving.curves import RateCurve
from relaygui.model.solving.error_free import error_free_rate
from relaygui.model.solving.remarks import remarks
from relaygui.model.solving.result import Result
from relaygui.model.solving.throughput import mbit_per_bit, rate_mbit_s, redesigned_mbit_per_bit


def summary_table(result: Result) -> Table:
    solution, channels, limits = result.solution, result.channels, result.limits
    row = {
        "method": solution.method,
        "rate_bit_per_symbol": solution.rate,
        "upper_bound_bit_per_symbol": solution.upper_bound,
        "gap_bit_per_symbol": solution.gap,
        "end_to_end_rate_bit_per_symbol": solution.end_to_end_rate,
        "nominal_rate_bit_per_symbol": solution.nominal_rate,
        "first_hop_rate_bit_per_symbol": solution.first_hop_rate,
        "second_hop_rate_bit_per_symbol": solution.second_hop_rate,
        "limited_by": limiting_hop(result),
        "destination_snr_db": to_db(solution.destination_snr),
        "eavesdropper_snr_db": to_db(solution.eavesdropper_snr),
        "limiting_eavesdropper": result.limiting_name(),
        "relay_power_w": solution.powers.sum(),
        "total_limit_w": None if limits.total is None else float(limits.total),
        "shared_limit_w": None if limits.shared is None else float(limits.shared),
        "source_power_w": solution.source_power,
        "noise_w": float(channels.noise),
        "relay_noise_w": float(channels.relay_noise),
        "time_slots_counted": result.time_slots(),
        "certainty": certainty(result),
        "remarks": " ".join(remark.text for remark in remarks(result)),
        "relaygui_version": __version__,
        "end_to_end_bound_bit_per_symbol": solution.end_to_end_bound,
        "end_to_end_gap_bit_per_symbol": solution.end_to_end_gap,
        "artificial_noise_power_w": solution.noise_powers.sum(),
        "promise": promise(result),
        "assumptions": assumptions(result),
        "left_out": "; ".join(result.left_out),
        "error_free_rate_bit_per_symbol": error_free_rate(result),
    }
    if result.method.covers:
        row |= {"cover_power_w": solution.cover_powers.sum(), "destination_power_w": solution.destination_power}
    return from_rows([row | _in_mbit(result)])


def _in_mbit(result: Result | None) -> dict[str, Any]:
    mbit_s = rate_mbit_s(result) if result else None
    return {} if mbit_s is None else {"rate_mbit_s": mbit_s}


def _split(name: str, values: Any, count: int) -> dict[str, Any]:
    blank = [None] * count
    return {
        f"{name}_re": blank if values is None else values.real,
        f"{name}_im": blank if values is None else values.imag,
    }


def relay_table(result: Result) -> Table:
    """Also a valid channel table."""
    scenario, channels, solution = result.scenario, result.channels, result.solution
    count = channels.relays
    nodes = scenario.having("relay") if scenario.placed else [None] * count
    table: dict[str, Iterable[Any]] = {
        "index": range(1, count + 1),
        "name": [relay.name for relay in members(scenario, "relay")],
        "x_m": [node and node.x for node in nodes],
        "y_m": [node and node.y for node in nodes],
        **_split("g", channels.g, count),
        **_split("h", channels.h, count),
    }
    for row, z in enumerate(channels.z):
        table |= _split(f"z{row + 1}" if row else "z", z, count)
    own = [None] * count if result.limits.per_relay is None else result.limits.per_relay
    table |= _split("w", solution.weights, count)
    table |= {"power_w": solution.powers, "max_power_w": own, "active": solution.active}
    if result.sends_noise:
        table["artificial_noise_power_w"] = solution.noise_powers
    for stream, column in enumerate(solution.noise_weights.T, 1):
        table |= _split(f"noise_weights_{stream}", column, count)
    if solution.cover_weights.size:
        table["cover_power_w"] = solution.cover_powers
    for stream, column in enumerate(solution.cover_weights.T, 1):
        table |= _split(f"cover_weights_{stream}", column, count)
    if worst := result.worst_point_gains():
        for row, z in enumerate(np.atleast_2d(worst[0]), 1):
            table |= _split("worst_point" if row == 1 else f"worst_point_{row}", z, count)
    if channels.antennas:
        table[ANTENNAS] = [" ".join(map(str, channels.antennas)), *[None] * (count - 1)]
    return table


def receiver_table(result: Result) -> Table:
    """The destination, each eavesdropper, and the worst point of a guard zone or the areas."""
    scenario, channels, solution = result.scenario, result.channels, result.solution
    nodes = scenario.having("destination") + scenario.having("eavesdropper") if scenario.placed else []
    places = [complex(node.x, node.y) for node in nodes] + ([result.zone.worst_point] if result.zone else [])
    antennas = [1, *antenna_counts(scenario), *([scenario.area_listener.antennas] if result.zone else [])]
    direct: list[Any] = [[]] * len(antennas)
    if channels.direct_z is not None:
        links = np.append(np.asarray(channels.direct_h), channels.direct_z)
        direct = np.split(links, np.cumsum(antennas[: len(antennas) - bool(result.zone)]))[:-1]
        if worst := result.worst_point_gains():
            direct.append(np.ravel(np.asarray(worst[1])))
    snrs = [solution.destination_snr, *solution.eavesdropper_snrs]
    rows = []
    for n, name in enumerate([nodes[0].name if nodes else "D", *result.listeners()]):
        row: dict[str, Any] = {"role": "eavesdropper" if n else "destination", "name": name}
        row["x_m"], row["y_m"] = (places[n].real, places[n].imag) if places else (None, None)
        row |= _at_antenna("direct", direct[n], 0) | {"snr_db": to_db(snrs[n])}
        if max(antennas) > 1:
            row["antennas"] = antennas[n]
        for antenna in range(1, max(map(len, direct))):
            row |= _at_antenna(f"direct_{antenna + 1}", direct[n], antenna)
        rows.append(row)
    return from_rows(rows)


def cover_link_table(result: Result) -> Table:
    """The further links over which the first slot's noise travels. An eavesdropper has a row for each antenna."""
    scenario, channels = result.scenario, result.channels
    ends: list[tuple[str, str, Any]] = []
    if result.method.scheme.destination_sends and channels.destination_z is not None:
        names = np.repeat([one.name for one in members(scenario, "eavesdropper")], antenna_counts(scenario))
        ends = [("destination", str(name), gain) for name, gain in zip(names, channels.destination_z, strict=False)]
    elif channels.relay_links is not None:
        relays = enumerate(relay.name for relay in members(scenario, "relay"))
        ends = [(sender, to, channels.relay_links[i, j]) for (i, to), (j, sender) in permutations(relays, 2)]
    return {
        "sender": [sender for sender, _, _ in ends],
        "receiver": [to for _, to, _ in ends],
        **_split("gain", np.array([gain for *_, gain in ends], complex), len(ends)),
    }


def _at_antenna(name: str, gains: Any, antenna: int) -> dict[str, float | None]:
    gain = complex(gains[antenna]) if antenna < len(gains) else None
    return {f"{name}_re": None if gain is None else gain.real, f"{name}_im": None if gain is None else gain.imag}


def pattern_table(pattern: Pattern | None) -> Table:
    """Without positions there is no pattern, and the table has no rows."""
    rows = []
    for cut in pattern.cuts if pattern else []:
        samples = {"bearing_deg": cut.bearing_deg, "snr_db": cut.snr_db, "averaged": cut.averaged}
        if cut.noise_db is not None:
            samples["noise_db"] = cut.noise_db
        head = {"cut": cut.role, "through": cut.name, "range_m": cut.range_m}
        if pattern and pattern.slot:
            samples["time_slot"] = np.full(len(cut.snr_db), pattern.slot)
        columns = [column.tolist() for column in samples.values()]
        rows += [head | dict(zip(samples, row, strict=True)) for row in zip(*columns, strict=True)]
    return from_rows(rows, ("cut", "through", "range_m", "bearing_deg", "snr_db", "averaged"))


def curve_table(curves: Iterable[RateCurve]) -> Table:
    """Under a shared budget the curves run along that budget, which then also has a column of its own."""
    rates = [f"{name}_rate_bit_per_symbol" for name in ("end_to_end", "first_hop", "second_hop")]
    columns, curves = ("method", "relay_power_dbm", *rates), list(curves)
    rows = []
    for curve in curves:
        factor = redesigned_mbit_per_bit(curve.result) if curve.result else None
        for power, *sample in np.vstack([curve.power_dbm, curve.rates]).T.tolist():
            row = dict(zip(columns, (curve.method, power, *sample), strict=True))
            rows.append(row if factor is None else row | {"rate_mbit_s": factor * sample[0]})
    table = from_rows(rows, columns)
    if any(curve.result and curve.result.scenario.power.shared_dbm is not None for curve in curves):
        return {**table, "shared_budget_dbm": table["relay_power_dbm"]}
    return table


def comparison_table(curves: Iterable[RateCurve]) -> Table:
    def row(curve: RateCurve) -> dict[str, Any]:
        solution = curve.result.solution if curve.result else None
        return {
            "method": curve.method,
            "end_to_end_rate_bit_per_symbol": solution and solution.end_to_end_rate,
            "rate_bit_per_symbol": solution and solution.rate,
            "gap_bit_per_symbol": solution and solution.gap,
            "relay_power_w": solution and solution.powers.sum(),
            "time_s": curve.result and curve.result.seconds,
            "note": " ".join(solution.notes) if solution else curve.problem,
            "end_to_end_gap_bit_per_symbol": solution and solution.end_to_end_gap,
            "error_free_rate_bit_per_symbol": curve.result and error_free_rate(curve.result),
        } | _in_mbit(curve.result)

    return from_rows([row(curve) for curve in curves], ["method"])


def map_mbit_per_bit(image: MapImage, result: Result | None) -> float | None:
    """The Mbit/s of one bit/symbol on a map of `result`. None if it shows no rates, or no one factor fits them all."""
    if result is None or image.unit == "dB":
        return None
    return redesigned_mbit_per_bit(result) if image.layer in SOLVED_LAYERS else mbit_per_bit(result)


def map_table(image: MapImage, result: Result | None) -> Table:
    points, factor = image.grid.points(), map_mbit_per_bit(image, result)
    value = f"{image.layer}_db" if image.unit == "dB" else "rate_bit_per_symbol"
    return {
        "x_m": points.real,
        "y_m": points.imag,
        value: image.values.ravel(),
        "fringes_unresolved": image.blurred.ravel(),
        **({"time_slot": [image.slot] * len(points)} if image.slot else {}),
        **({"rate_mbit_s": factor * image.values.ravel()} if factor else {}),
    }
