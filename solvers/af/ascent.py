"""Local ascent of an AF objective from one start, by SLSQP with analytic gradients."""

from collections.abc import Callable

import numpy as np

from solvers.af.terms import Terms
from solvers.inputs import Array
from solvers.problem import abs2

Objective = Callable[[Terms, Array], tuple[Array, Array]]
"""Maps `x` to values (J,), whose least is to be maximised, and their derivatives in `conj(x)`, (J, M)."""


def secrecy(terms: Terms, x: Array) -> tuple[Array, Array]:
    """The secrecy rate in nats against each eavesdropper, or against all if they collude."""
    power = abs2(x)
    heard = terms.signal @ x
    combiner = heard / (1 + terms.noise @ power)
    top = terms.floor + (combiner.conj() * heard).real
    slopes = combiner[:, None] * terms.signal.conj() - abs2(combiner)[:, None] * terms.noise * x
    if terms.colluding:
        paths = terms.paths[1:]
        axes, strengths, _ = np.linalg.svd(paths * np.sqrt(terms.noise_share * power), full_matrices=False)
        joint = axes @ ((heard[1:] @ axes.conj()) / (1 + strengths**2))
        back = joint @ paths.conj()
        top = np.array([top[0], 1 + (terms.floor[1:] - 1).sum() + np.vdot(joint, heard[1:]).real])
        slopes = np.array([slopes[0], back * terms.amplitude.conj() - abs2(back) * terms.noise_share * x])
    slopes /= top[:, None]
    return np.log(top[0] / top[1:]), slopes[0] - slopes[1:]


def received_power_ratio(terms: Terms, x: Array) -> tuple[Array, Array]:
    """The log of the paper's `t1`: all that the destination receives over all that the eavesdropper does."""
    heard = terms.signal @ x
    top = 1 + terms.noise @ abs2(x) + abs2(heard)
    slopes = (heard[:, None] * terms.signal.conj() + terms.noise * x) / top[:, None]
    return np.log(top[0] / top[1:]), slopes[0] - slopes[1:]


def ascend(terms: Terms, objective: Objective, start: Array, tolerance: float) -> tuple[float, Array]:
    """The objective's value and the feasible `x` at which the ascent ends. It is never worse than `start`."""
    from scipy.optimize import minimize

    values, _ = objective(terms, start)
    size = abs2(start).sum()
    if size == 0:
        return float(values.min()), start
    # In these variables the curvature is near 1 in every direction, a deep null's included.
    power = abs2(start)
    received = 1 + terms.noise @ power + abs2(terms.signal @ start)
    unit = float(np.clip(1 - 1 / received.max(), 1e-12, 1))
    diagonal = 1 / size + terms.noise[0] / (1 + terms.noise[0] @ power) / unit
    whiten = terms.whitener(diagonal, terms.signal[1:] / np.sqrt(received[1:, None] * unit))
    unwhiten = whiten.conj() * (2 / unit)
    limits, width, several = terms.limit_rows(), 2 * terms.relays, len(values) > 1

    def point(y: Array) -> Array:
        return whiten @ y[:width].view(complex)

    def loss(y: Array) -> tuple[float, Array]:
        if several:
            return -y[-1], np.append(np.zeros(width), -1)
        values, slopes = objective(terms, point(y))
        return -values[0] / unit, -(slopes[0] @ unwhiten).view(float)

    def room(y: Array) -> Array:
        x = point(y)
        spare = 1 - limits @ abs2(x)
        return np.append(spare, objective(terms, x)[0] / unit - y[-1]) if several else spare

    def room_slopes(y: Array) -> Array:
        x = point(y)
        spare = ((limits * (-unit * x)) @ unwhiten).view(float)
        if not several:
            return spare
        rates = (objective(terms, x)[1] @ unwhiten).view(float)
        return np.block([[spare, np.zeros((len(spare), 1))], [rates, -np.ones((len(rates), 1))]])

    y = np.linalg.solve(whiten, start).view(float)
    answer = minimize(
        loss,
        np.append(y, values.min() / unit) if several else y,
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": room, "jac": room_slopes},
        options={"ftol": tolerance, "maxiter": 200},
    )
    x = point(answer.x)
    if np.isfinite(x).all():
        x = x / max(float(terms.load(x)), 1)
        value = objective(terms, x)[0].min()
        if value > values.min():
            return float(value), x
    return float(values.min()), start
