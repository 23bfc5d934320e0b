"""The rows of "What if" as a table."""

from typing import Any

from relaygui.files.tables import Table, from_rows
from relaygui.model.solving.what_if import Row, WhatIf


def what_if_records(found: WhatIf) -> list[dict[str, Any]]:
    """One for each row. A size is in the unit of its key in the scenario file."""
    return [
        {
            "assumption": row.key,
            "condition": row.condition,
            "size": row.size,
            "present_rate": found.rate,
            "kept_rate": row.kept,
            "redesigned_rate": row.redesigned,
            "redesign_method": row.method,
            "promise": row.promise,
            "note": row.note,
        }
        | _in_mbit(found, row)
        for row in found.rows
    ]


def _in_mbit(found: WhatIf, row: Row) -> dict[str, float | None]:
    if (factor := found.mbit_per_bit) is None:
        return {}
    return {
        "present_rate_mbit_s": found.rate * factor,
        "kept_rate_mbit_s": row.kept and row.kept * factor,
        "redesigned_rate_mbit_s": row.redesigned and row.mbit_per_bit and row.redesigned * row.mbit_per_bit,
    }


def what_if_table(found: WhatIf) -> Table:
    return from_rows(what_if_records(found))
