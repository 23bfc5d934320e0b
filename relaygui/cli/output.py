"""A result as the command line prints it."""

from typing import Any

import numpy as np

from relaygui.model.radio.network import antenna_counts, members
from relaygui.model.scenario.channels import as_pairs
from relaygui.model.scenario.units import format_watts, to_db
from relaygui.model.solving.certainty import assumptions, certainty, limiting_hop, promise
from relaygui.model.solving.error_free import error_free_rate
from relaygui.model.solving.remarks import remarks
from relaygui.model.solving.result import Result
from relaygui.model.solving.throughput import rate_mbit_s, rate_words
from relaygui.model.solving.what_if import source_warning
from solvers import STREAMS


def as_json(result: Result) -> dict[str, Any]:
    solution = result.solution
    numbers = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in vars(solution).items() if k != "notes"}
    if (mbit_s := rate_mbit_s(result)) is not None:
        numbers["rate_mbit_s"] = mbit_s
    return numbers | {
        "weights": [[w.real, w.imag] for w in solution.weights.tolist()],
        **{name: as_pairs(getattr(solution, name)) for name in STREAMS},
        "gap": solution.gap,
        "end_to_end_gap": solution.end_to_end_gap,
        "powers": solution.powers.tolist(),
        "relays": [relay.name for relay in members(result.scenario, "relay")],
        "eavesdroppers": result.listeners(),
        "limiting_eavesdropper": result.limiting_name(),
        "limited_by": limiting_hop(result),
        "certainty": certainty(result),
        "assumptions": assumptions(result),
        "left_out": list(result.left_out),
        "promise": promise(result),
        "error_free_rate": error_free_rate(result),
        "antennas": list(antenna_counts(result.scenario)),
        "worst_point": result.zone and [result.zone.worst_point.real, result.zone.worst_point.imag],
        "remarks": [remark.text for remark in remarks(result)] + source_warning(result),
    }


def as_text(result: Result) -> str:
    solution, hop = result.solution, limiting_hop(result)
    rate = rate_words(result, solution.end_to_end_rate, ".6f")
    lines = [f"{solution.method}: {rate} end to end, {certainty(result)}", assumptions(result)]
    if hop:
        first = "ideal" if solution.first_hop_rate is None else f"{solution.first_hop_rate:.6f}"
        lines.append(f"first hop {first}, second hop {solution.second_hop_rate:.6f}, limited by the {hop}")
    if (error_free := error_free_rate(result)) is not None:
        lines.append(f"{solution.end_to_end_rate:.6f} {promise(result)}, {error_free:.6f} without errors")
    elif assurance := promise(result):
        nominal = "" if solution.nominal_rate == solution.rate else f", nominal {solution.nominal_rate:.6f}"
        lines.append(f"{solution.rate:.6f} {assurance}{nominal}")
    wanted, leaked = to_db(solution.destination_snr), to_db(solution.eavesdropper_snr)
    noisy = result.sends_noise
    ratio = ("SINR" if noisy else "SNR") + ("" if error_free is None else " without errors")
    lines.append(f"{ratio}: destination {wanted:.2f} dB, eavesdropper {leaked:.2f} dB")
    if result.zone:
        worst = result.zone.worst_point
        lines.append(f"worst point of {result.zone.region.title}: {worst.real:.6g}, {worst.imag:.6g} m")
    for n, relay in enumerate(members(result.scenario, "relay")):
        line = f"  {relay.name:<10} {format_watts(solution.powers[n]):>10}   w = {solution.weights[n]:.6g}"
        line += (
            f"   noise {format_watts(solution.noise_powers[n])}" if noisy and result.method.scheme.carries_noise else ""
        )
        lines.append(
            f"{line}   first slot {format_watts(solution.cover_powers[n])}" if solution.cover_weights.size else line
        )
    return "\n".join(lines)
