"""The rate against the number of relays, as a table."""

from relaygui.files.tables import Table, from_rows
from relaygui.model.arranging.arrangement import Arrangement
from relaygui.model.solving.throughput import shared_mbit_per_bit


def count_table(found: Arrangement) -> Table:
    mbit = shared_mbit_per_bit(found.scenario)
    rows = [
        {"relays": count, "mean_rate": rate.mean, "margin_95": rate.margin, "draws": len(rate.rates)}
        | ({"mean_rate_mbit_s": rate.mean * mbit} if mbit else {})
        for count, rate in found.by_count.items()
    ]
    return from_rows(rows, ("relays", "mean_rate", "margin_95", "draws"))
