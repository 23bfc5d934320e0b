"""A result as the command line prints it."""

from typing import Any

import numpy as np

from relaygui.model.analysis.remarks import certainty, limiting_hop, remarks
from relaygui.model.analysis.result import Result
from relaygui.model.radio.network import members
from relaygui.model.scenario.units import format_watts, to_db


def as_json(result: Result) -> dict[str, Any]:
    solution = result.solution
    numbers = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in vars(solution).items() if k != "notes"}
    return numbers | {
        "weights": [[w.real, w.imag] for w in solution.weights.tolist()],
        "noise_weights": [[[b.real, b.imag] for b in row] for row in solution.noise_weights.tolist()],
        "gap": solution.gap,
        "end_to_end_gap": solution.end_to_end_gap,
        "powers": solution.powers.tolist(),
        "relays": [relay.name for relay in members(result.scenario, "relay")],
        "eavesdroppers": result.listeners(),
        "limiting_eavesdropper": result.limiting_name(),
        "limited_by": limiting_hop(result),
        "certainty": certainty(result),
        "remarks": [remark.text for remark in remarks(result)],
    }


def as_text(result: Result) -> str:
    solution, hop = result.solution, limiting_hop(result)
    lines = [f"{solution.method}: {solution.end_to_end_rate:.6f} bit/symbol end to end, {certainty(result)}"]
    if hop:
        first = "ideal" if solution.first_hop_rate is None else f"{solution.first_hop_rate:.6f}"
        lines.append(f"first hop {first}, second hop {solution.second_hop_rate:.6f}, limited by the {hop}")
    if solution.nominal_rate != solution.rate:
        lines.append(f"guaranteed {solution.rate:.6f}, nominal {solution.nominal_rate:.6f}")
    wanted, leaked = to_db(solution.destination_snr), to_db(solution.eavesdropper_snr)
    lines.append(f"SNR: destination {wanted:.2f} dB, eavesdropper {leaked:.2f} dB")
    relays = zip(members(result.scenario, "relay"), solution.powers, solution.weights, strict=True)
    return "\n".join(
        lines + [f"  {relay.name:<10} {format_watts(power):>10}   w = {w:.6g}" for relay, power, w in relays]
    )
