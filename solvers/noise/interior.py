"""A primal-dual interior-point method for a batch of programs of one shape:

    maximise gain . x    subject to    p[i] r[i] >= abs(c[i])^2  with  p[i], r[i] >= 0,    S >= 0,

    (p, r, Re c, Im c)[i] = (1, 1, 0, 0) + slope[i] x + (0, sign[i] a[i] (S - I) a[i]^H, 0, 0).

So `x = 0`, `S = I` is strictly inside, and the iterates stay inside. Each constraint is the second-order cone of
`s = ((p + r) / 2, (p - r) / 2, Re c, Im c)`. The steps are Mehrotra's, with Nesterov-Todd scaling (Vandenberghe, "The
CVXOPT linear and quadratic cone program solvers", 2010). After each step the data are rescaled so that slack and
multiplier are one point: `point` for the cones and `diag(levels)` for `S`. No matrix that spans the SNR's whole range
is ever formed, and the noise enters through the rows `a` alone, so a step costs little more than one small LU.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.inputs import Array
from solvers.noise import lorentz
from solvers.noise.lorentz import dot
from solvers.noise.newton import adjoint, gathered, heard, newton_system
from solvers.problem import Progress

_MAX_STEPS = 80
_TO_CONE = np.array([[0.5, 0.5, 0, 0], [0.5, -0.5, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])


@dataclass
class Program:
    """B programs with N cones, n variables and a matrix of side M."""

    slope: Array  # (B, N, 4, n)
    rows: Array  # (B, N, M), the rows `a`
    sign: Array  # (N,)
    gain: Array  # (B, n)
    start: Array  # (B,), the objective's value at `x = 0`
    scale: Array  # (B,), about the most by which the objective can rise


@dataclass
class Answer:
    x: Array  # (B, n)
    factor: Array  # (B, M, M), with `S = factor factor^H`
    multipliers: Array  # (B, N, 4), of `p`, `r`, `Re c` and `Im c`


@dataclass
class _Iterate:
    """The programs that are still open, rescaled to their current point."""

    index: Array  # (B,), the place in the batch
    x: Array
    gain: Array
    start: Array
    slope: Array  # (B, N, 4, n), `G`: how `x` moves each cone
    frame: Array  # (B, N, 4, 4), how `p`, `r`, `Re c` and `Im c` move it
    rows: Array
    basis: Array  # (B, M, M), with `S = basis diag(levels) basis^H`
    point: Array  # (B, N, 4)
    levels: Array  # (B, M)

    def take(self, kept: Array) -> Self:
        return self if kept.all() else type(self)(**{name: value[kept] for name, value in vars(self).items()})

    def gap(self) -> Array:
        return dot(self.point, self.point).sum(1) + dot(self.levels, self.levels)


@dataclass
class _Step:
    x: Array
    cones: Array  # (2, B, N, 4): the slack's change, then the multiplier's
    matrix: Array  # (2, B, M, M): likewise


def maximise(program: Program, tolerance: float, progress: Progress) -> Answer:
    """Iterate until the gap is `tolerance` times the objective, or rounding ends the progress. Verify the answer."""
    state, to_x = _first_iterate(program)
    answer = Answer(np.zeros_like(state.x), np.zeros_like(state.basis), np.zeros_like(state.point))
    first_gap = state.gap()
    for _ in range(_MAX_STEPS):
        answer.x[state.index] = state.x
        answer.factor[state.index] = state.basis * np.sqrt(state.levels)[:, None]
        answer.multipliers[state.index] = (state.point[:, :, None] @ state.frame)[:, :, 0]
        gap = state.gap()
        wanted = tolerance * np.maximum(state.start + dot(state.gain, state.x), 1)
        is_open = gap > wanted
        if not is_open.any():
            break
        left = np.log(gap / wanted) / np.log(first_gap[state.index] / wanted)
        progress(float(np.clip(1 - left[is_open].max(), 0, 1)))
        try:
            state = _advance(state.take(is_open), program.sign)
        except np.linalg.LinAlgError:
            break
    answer.x = (to_x @ answer.x[:, :, None])[:, :, 0]
    return answer


def _first_iterate(program: Program) -> tuple[_Iterate, Array]:
    """A perfectly centred start, in variables that move the cones equally; and the map back to `x`."""
    count, cones, _, variables = program.slope.shape
    side = program.rows.shape[2]
    level = np.sqrt(program.scale)[:, None]
    slope, triangle = np.linalg.qr((_TO_CONE @ program.slope).reshape(count, -1, variables))
    to_x = np.linalg.inv(triangle) / level[:, :, None]
    root = np.sqrt(level)[:, :, None]
    state = _Iterate(
        index=np.arange(count),
        x=np.zeros((count, variables)),
        gain=(program.gain[:, None] @ to_x)[:, 0],
        start=program.start,
        slope=slope.reshape(program.slope.shape),
        frame=np.tile(_TO_CONE, (count, cones, 1, 1)) * level[:, :, None, None],
        rows=program.rows / root,
        basis=np.eye(side, dtype=complex) / root,
        point=np.tile(lorentz.IDENTITY, (count, cones, 1)) * level[:, :, None],
        levels=np.tile(level, side),
    )
    return state, to_x


def _advance(state: _Iterate, sign: Array) -> _Iterate:
    """One predictor and one corrector. Programs whose step rounding has ruined are left out of the result."""
    point, levels = state.point, state.levels
    count, cones, _, variables = state.slope.shape
    identity = np.eye(levels.shape[1])
    diagonal = levels[:, :, None] * identity

    pushed = state.frame[..., 1] * sign[:, None]
    length = np.sqrt(dot(pushed, pushed))
    unit = pushed / length[:, :, None]
    rows = state.rows * np.sqrt(length)[:, :, None]
    along = (unit[:, :, None] @ state.slope)[:, :, 0]
    across = (state.slope - unit[:, :, :, None] * along[:, :, None]).reshape(count, -1, variables)
    solve = newton_system(along, across.mT @ across, rows)

    # What the multipliers lack to be feasible.
    slope = state.slope.reshape(count, -1, variables)
    lack_x = -state.gain - (point.reshape(count, 1, -1) @ slope)[:, 0]
    lack_matrix = -diagonal - gathered(rows, dot(unit, point))

    def direction(on_cones: Array, on_matrix: Array) -> _Step:
        """The step whose changes of slack and of multiplier add up to the arguments."""
        lengthwise = dot(unit, on_cones)
        on_x = lack_x - (on_cones.reshape(count, 1, -1) @ across)[:, 0]
        dx, dm, change = solve(lengthwise, on_matrix - lack_matrix, on_x)
        moved = (slope @ dx[:, :, None]).reshape(count, cones, 4)
        slack = moved + unit * heard(rows, change)[:, :, None]
        dual = on_cones - moved
        dual += unit * (dm - dot(unit, dual))[:, :, None]
        return _Step(dx, np.array([slack, dual]), np.array([change, on_matrix - change]))

    guess = direction(-point, -diagonal)
    shortfall = 1 - np.minimum(_room(state, guess), 1).min(0)
    target = np.maximum(shortfall**2, 1e-4) * state.gap() / (cones + levels.shape[1])
    target = target[:, None, None]
    on_cones = lorentz.quotient(target * lorentz.IDENTITY - lorentz.product(*guess.cones), point) - point
    cross = guess.matrix[0] @ guess.matrix[1]
    on_matrix = (2 * target * identity - cross - adjoint(cross)) / (levels[:, :, None] + levels[:, None]) - diagonal
    step = direction(on_cones, on_matrix)

    room = _room(state, step)
    stride = np.minimum(room * (0.9 + 0.09 * np.minimum(room.min(0), 1)), 1)
    sound = stride.min(0) > 1e-4
    stride = stride[:, sound, None, None]
    state = state.take(sound)
    state.x = state.x + stride[0, :, 0] * step.x[sound]
    return _rescaled(
        state, state.point + stride * step.cones[:, sound], diagonal[sound] + stride * step.matrix[:, sound]
    )


def _room(state: _Iterate, step: _Step) -> Array:
    """How many times the step fits inside the cones, (2, B); NaN if it is not finite."""
    root = np.sqrt(state.levels)
    relative = step.matrix / (root[:, :, None] * root[:, None])
    relative[~np.isfinite(relative)] = 0
    worst = np.maximum(lorentz.overshoot(state.point, step.cones).max(2), -np.linalg.eigvalsh(relative)[:, :, 0])
    return 1 / np.maximum(worst, 1e-9)


def _rescaled(state: _Iterate, cones: Array, matrix: Array) -> _Iterate:
    """`state`, scaled so that these new slacks and multipliers are one point again."""
    balance = lorentz.balancing(*cones)
    state.point = (balance @ cones[0][..., None])[..., 0]
    state.slope = balance @ state.slope
    state.frame = balance @ state.frame

    root = np.linalg.cholesky(matrix[0])
    squares, axes = np.linalg.eigh(adjoint(root) @ matrix[1] @ root)
    state.levels = np.sqrt(squares)
    turn = root @ axes / np.sqrt(state.levels)[:, None]
    state.rows = state.rows @ turn
    state.basis = state.basis @ turn
    return state.take(np.isfinite(state.gap()))
