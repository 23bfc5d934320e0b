"""A proven bound on the AF rate against one eavesdropper.

The multipliers of a semidefinite program at a leak `e` give, for all feasible weights,

    destination SNR <= B + eta * rho * (eavesdropper SNR - e),

where `rho > 0` is the ratio of the two receivers' noise. Two such cuts, combined so that `rho` cancels,
bound the rate for every leak between theirs. The worst interval is split until none beats the achieved
rate. Each cut is verified in numpy, so the bound does not rest on the solver's accuracy.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.af.single import Single
from solvers.af.terms import whitener
from solvers.conic import ConeProgram
from solvers.df.optimal import optimal as df_optimal
from solvers.errors import SolverError
from solvers.inputs import Array
from solvers.problem import TINY, Problem, Progress, abs2

RELAY_LIMIT = 20
_TOLERANCE_BITS = 0.002
_PROGRAMS = 100


class _Cut(NamedTuple):
    leak: float  # e
    snr: float  # B
    price: float  # eta


def certify(problem: Problem, weights: Array, progress: Progress, notes: list[str]) -> tuple[Array, float]:
    """Weights at least as good as `weights`, and a bound on `2**rate`, for one problem."""
    terms = Single(problem)
    near, far = terms.floor
    # AF is one way to drive the relays as an antenna array, so it cannot beat DF with an ideal first hop.
    most_snr = float((abs2(terms.signal[0]) / (terms.noise[0] + 1 / terms.relays)).sum())
    loose = (near + most_snr) / far
    if problem.direct is None:
        ideal = df_optimal(replace(problem, g=None), progress).bound
        loose = loose if ideal is None else min(loose, float(ideal[0]))
    if terms.relays > RELAY_LIMIT:
        notes.append(f"Past {RELAY_LIMIT} relays the AF bound is a simple, loose one.")
        return weights, loose

    x = weights / (terms.cap + TINY)
    achieved = max(terms.ratio(x), near / far, 1.0)
    most_leak = float((abs2(terms.signal[1]) / (terms.noise[1] + 1 / terms.relays)).sum())
    first, last = _Cut(0.0, most_snr, 0.0), _Cut(most_leak, most_snr, 0.0)
    intervals = [(_between(first, last, near, far), first, last)]
    slack, relaxed_best = 2**_TOLERANCE_BITS, 0.0
    for step in range(_PROGRAMS):
        worst = max(intervals)
        bound, low, high = worst
        # Where the relaxation stays above every known design, the gap is real and no split will close it.
        if min(bound, loose) <= max(achieved * slack, relaxed_best * slack**0.25):
            break
        progress(step / (step + 10))
        leak = ((far + low.leak) * (far + high.leak)) ** 0.5 - far
        if high is last:
            leak = most_leak
        elif low is first:
            leak = min(leak, max((near + high.snr) / (achieved * slack) - far, 1e-4 * far))
        try:
            cut, relaxed = _cut_at(terms, leak, x, high.snr)
        except SolverError as failure:
            notes.append(f"The AF bound is loose because {failure}.")
            break
        here = (near + cut.snr) / (far + leak)
        if here > achieved * slack**0.25:
            better = terms.improved(relaxed)
            if terms.ratio(better) > achieved:
                achieved, x = terms.ratio(better), better
        relaxed_best = max(relaxed_best, here)
        intervals.remove(worst)
        halves = [(low, cut)] if high is last else [(low, cut), (cut, high)]
        intervals += [(min(bound, _between(*ends, near, far)), *ends) for ends in halves]
    return x * terms.cap, min(loose, max(intervals)[0])


def _between(low: _Cut, high: _Cut, near: float, far: float) -> float:
    """A bound on `2**rate` for weights whose leak lies between those of two cuts."""
    if low.snr >= high.snr or low.price == 0 or high.price == 0:
        return (near + high.snr) / (far + low.leak)
    leak = np.geomspace(far + low.leak, far + high.leak, 2001) - far
    rise, fall = low.price * np.abs(leak - low.leak), high.price * np.abs(high.leak - leak)
    snr = low.snr + (high.snr - low.snr) * rise / (rise + fall + TINY)
    return float(((near + snr[1:]) / (far + leak[:-1])).max())


def _triangle(matrices: Array) -> Array:
    """Hermitian matrices as Clarabel packs their real forms."""
    real = np.block([[matrices.real, -matrices.imag], [matrices.imag, matrices.real]])
    row, column = np.tril_indices(real.shape[-1])
    return real[..., row, column] * np.where(row == column, 1, 2**0.5)


def _cut_at(terms: Single, leak: float, x: Array, known_snr: float) -> tuple[_Cut, Array]:
    """The best cut at `leak`, and the principal direction of the relaxation that attains it.

    With `a`, `b` the signal rows and `Dh`, `Dz` the noise rows, it finds the least `B` for which
    `a^H a <= B Dh + eta (b^H b - leak Dz) + diag(lam @ limits)` and `sum(lam) + eta leak <= B`.
    """
    relays, limits = terms.relays, terms.limits
    a, b = terms.signal
    power = abs2(x) if x.any() else np.full(relays, 1 / relays)
    # Whitening the destination's noise and the allowed leak brings every coefficient near 1.
    spread = limits.mean(0) + terms.noise[0]
    allowed = (leak + 1e-6) * (1 + terms.noise[1] @ power) / (1 + terms.noise[0] @ power)
    whiten = whitener(spread, b[None] / allowed**0.5)
    unit = known_snr + 1e-12

    def congruent(diagonal: Array) -> Array:
        return (whiten.conj().T * diagonal[..., None, :]) @ whiten

    aim, spill = a @ whiten / unit**0.5, b @ whiten
    leak_form = (np.outer(spill.conj(), spill) - leak * congruent(terms.noise[1])) / allowed
    forms = np.concatenate([[congruent(terms.noise[0]), leak_form], congruent(limits)])
    count = len(forms)
    constant = np.concatenate([[1, -leak / allowed], -np.ones(count - 2)])

    program = ConeProgram(count)
    program.cost[0] = 1
    linear = program.add("positive", count + 1)
    linear.put(np.arange(count), np.arange(count), 1)
    linear.put(count, np.arange(count), constant)
    matrix = program.add("psd", 2 * relays)
    matrix.offset[:] = -_triangle(np.outer(aim.conj(), aim))
    matrix.put(np.arange(len(matrix.offset)), np.arange(count)[:, None], _triangle(forms))
    found, duals = program.solve(1e-8)

    # Repair: pad the multipliers until their matrix is definite, then scale them until it dominates.
    found = np.maximum(found, 0)
    cut = _Cut(leak, known_snr, 0.0)
    for padding in (found[0] + 1e-9) * np.logspace(-9, -1, 9):
        padded = found + padding * np.concatenate([[1, 0], np.full(count - 2, 1 / (count - 2))])
        padded[0] = max(padded[0], -constant[1:] @ padded[1:])
        strengths, axes = np.linalg.eigh(np.tensordot(padded, forms, 1))
        if strengths[0] > 1e-12 * strengths[-1]:
            scale = unit * (abs2(aim @ axes) / strengths).sum()
            cut = min(cut, _Cut(leak, float(scale * padded[0]), float(scale * padded[1] / allowed)))

    real = np.zeros((2 * relays, 2 * relays))
    row, column = np.tril_indices(2 * relays)
    real[row, column] = real[column, row] = duals[matrix.rows] / np.where(row == column, 1, 2**0.5)
    top, bottom = real[:relays], real[relays:]
    relaxed = top[:, :relays] + bottom[:, relays:] + 1j * (bottom[:, :relays] - top[:, relays:])
    strengths, axes = np.linalg.eigh(relaxed)
    direction = whiten @ axes[:, -1] * (max(strengths[-1], 0) / max(duals[linear.rows][count], 1e-30)) ** 0.5
    return cut, terms.fit(direction)
