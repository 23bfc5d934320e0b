"""AF problems in terms of `x = w / cap`, so that every relay's limit is the unit disc.

Each class says what its receivers hear, and expands that to second order for the ascent. The expansion
is in a step `d` along each relay's own phase, `x = phase * (r + d)`, so that `Re(d)` changes the amplitude
and `Im(d)` turns it. A complex row `a` stands for the real linear form `<a, d> = Re(conj(a) @ d)`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solvers.df.arrays import grouped
from solvers.inputs import Array
from solvers.problem import TINY, Problem, abs2

_CROWD, _CROWD_RELAYS = 32, 5


class Expansion(NamedTuple):
    """Receiver `k` hears `snr[k] + <slopes[k], d> + (sum(<row, d>^2) + diagonal[k] @ |d|^2) / 2`.

    The sum is over the rows that `k` owns. The destination lacks the row that only turns its signal's
    phase. That pins the common phase of `x`, which would otherwise make the Hessian singular.
    """

    snr: Array  # (B, R)
    slopes: Array  # (B, R, M)
    rows: Array  # (B, rows, M)
    owners: Array  # (rows,)
    diagonal: Array  # (B, R, M)


def phase_of(x: Array) -> Array:
    """`x / |x|`, and 1 for 0."""
    shifted = x + TINY
    return shifted / np.abs(shifted)


@dataclass
class Terms:
    """Receiver 0 is the destination and the others are eavesdroppers.

    Receiver `k` has SNR `|signal[k] @ x|^2 / (1 + noise[k] @ |x|^2)`, and `floor[k]` is 1 plus the SNR of
    its direct link. The limits are `limits @ |x|^2 <= 1`: a row for each relay, then the total's.
    """

    signal: Array  # (B, R, M)
    noise: Array  # (B, R, M)
    floor: Array  # (B, R)
    limits: Array  # (B, M + 1, M); the last row is zero unless the total can bind

    @classmethod
    def of(cls, problem: Problem) -> Self:
        amplitude, noise_share = problem.forwarding()
        paths = np.concatenate([problem.h[:, None], problem.z], 1) * problem.cap[:, None]
        count, receivers, relays = paths.shape
        floor = np.ones((count, receivers))
        if problem.direct is not None:
            floor += abs2(problem.direct) * problem.source_power[:, None]
        most = problem.cap**2
        can_bind = problem.total < most.sum(1)
        limits = np.empty((count, relays + 1, relays))
        limits[:, :-1] = np.eye(relays)
        limits[:, -1] = most * (can_bind / (problem.total + TINY))[:, None]
        return cls(paths * amplitude[:, None], abs2(paths) * noise_share[:, None], floor, limits)

    @property
    def relays(self) -> int:
        return self.signal.shape[-1]

    @property
    def crowded(self) -> bool:
        """Whether eavesdroppers are so many that steps are dear, and the loudest of them changes all the time."""
        return self.floor.shape[1] > _CROWD and self.relays >= _CROWD_RELAYS

    def take(self, rows: Array | slice) -> Self:
        return type(self)(*(part[rows] for part in vars(self).values()))

    def amplified(self, factor: float) -> Self:
        """The same problems with `factor` times the power at every relay."""
        return replace(self, signal=self.signal * factor**0.5, noise=self.noise * factor)

    def antenna_floors(self) -> Array:
        """`floor` for each eavesdropping row of `signal`."""
        return self.floor[:, 1:]

    def load(self, x: Array) -> Array:
        """The factor by which each of the points `x`, (B, T, M), exceeds the limits; (B, T, 1)."""
        return np.sqrt((abs2(x) @ self.limits.mT).max(2, keepdims=True))

    def snrs(self, x: Array, power: Array) -> Array:
        """Each receiver's relayed SNR, (B, T, R), at the points `x` whose squared moduli are `power`."""
        return abs2(x @ self.signal.mT) / (1 + power @ self.noise.mT)

    def value(self, x: Array) -> Array:
        """The secrecy rate in nats, (B, T), at the points `x`. It may be negative."""
        top = self.floor[:, None] + self.snrs(x, abs2(x))
        return np.log(top[:, :, 0] / top[:, :, 1:].max(2))

    def silence(self) -> Array:
        """The value at `x = 0`, (B,)."""
        return np.log(self.floor[:, 0] / self.floor[:, 1:].max(1))

    def expand(self, r: Array, phase: Array) -> Expansion:
        """With `s` a receiver's signal, turned to be real, `N` its noise and `c = s / N`, the SNR changes by

        2 c Re(ds) - c^2 dN  +  |ds - c dN|^2 / N - c^2 noise @ |d|^2,    where dN = 2 <noise r, d>.
        """
        size, along = self._aligned(r, phase)
        forwarded = self.noise * r[:, None]
        noise = 1 + forwarded @ r[:, :, None]
        combiner = size / noise
        drag = combiner * forwarded
        net = along - drag
        root = np.sqrt(2 / noise)
        rows = np.concatenate([(net - drag) * root, (along * (1j * root))[:, 1:]], 1)
        twice = 2 * combiner
        return Expansion((size * combiner)[:, :, 0], twice * net, rows, self._owners(), -twice * combiner * self.noise)

    def _aligned(self, r: Array, phase: Array) -> tuple[Array, Array]:
        """Each signal's amplitude, (B, R, 1), and the row that gives its change."""
        turned = self.signal * phase[:, None]
        heard = turned @ r[:, :, None] + TINY
        size = np.abs(heard)
        return size, turned.conj() * (heard / size)

    def _owners(self) -> Array:
        receivers = self.signal.shape[1]
        return np.array([*range(receivers), *range(1, receivers)])


class ReceivedPower(Terms):
    """Forwarded noise counts as if it were signal, which makes `value` the log of the paper's `t1`."""

    def snrs(self, x: Array, power: Array) -> Array:
        return abs2(x @ self.signal.mT) + power @ self.noise.mT

    def expand(self, r: Array, phase: Array) -> Expansion:
        """The power changes by `2 s Re(ds) + 2 <noise r, d>  +  |ds|^2 + noise @ |d|^2`."""
        size, along = self._aligned(r, phase)
        forwarded = self.noise * r[:, None]
        power = size * size + forwarded @ r[:, :, None]
        rows = 2**0.5 * np.concatenate([along, 1j * along[:, 1:]], 1)
        return Expansion(power[:, :, 0], 2 * (size * along + forwarded), rows, self._owners(), 2 * self.noise)


@dataclass
class Arrays(Terms):
    """L listeners with A antennas each; colluders are one. `floor` is by listener, and `signal` by antenna.

    A listener's SNR is `s^H C^-1 s`, with the signals `s = P (gain x)` and the noise `C = I + P diag(|x|^2) P^H`.
    """

    paths: Array  # (B, L, A, M), P
    gain: Array  # (B, M), each relay's signal amplitude over its noise amplitude

    @classmethod
    def of(cls, problem: Problem) -> Self:
        apart = Terms.of(problem)
        amplitude, noise_share = problem.forwarding()
        root = np.sqrt(noise_share)
        # Mixing the antennas changes nothing. Orthogonal ones keep `C` well scaled, and there are at most M.
        _, strengths, axes = np.linalg.svd(grouped(problem, problem.z * (problem.cap * root)[:, None]), False)
        paths, gain = strengths[..., None] * axes, amplitude / root
        rows = paths.reshape(len(problem), -1, apart.relays)
        signal = np.concatenate([apart.signal[:, :1], rows * gain[:, None]], 1)
        noise = np.concatenate([apart.noise[:, :1], abs2(rows)], 1)
        floor = np.column_stack([apart.floor[:, 0], 1 + grouped(problem, apart.floor[:, 1:] - 1).sum(2)])
        return cls(signal, noise, floor, apart.limits, paths, gain)

    def amplified(self, factor: float) -> Self:
        return replace(super().amplified(factor), paths=self.paths * factor**0.5)

    def antenna_floors(self) -> Array:
        return self.floor[:, 1:].repeat(self.paths.shape[2], 1)

    def _destination(self) -> Terms:
        return Terms(self.signal[:, :1], self.noise[:, :1], self.floor[:, :1], self.limits)

    def _covariance(self, power: Array) -> Array:
        paths = self.paths[:, None]
        return add_identity((paths * power[:, :, None, None]) @ paths.conj().mT)

    def snrs(self, x: Array, power: Array) -> Array:
        heard = (x @ self.signal[:, 1:].mT).reshape(*x.shape[:2], *self.paths.shape[1:3], 1)
        joint = (heard.conj().mT @ np.linalg.solve(self._covariance(power), heard)).real
        return np.concatenate([self._destination().snrs(x, power), joint[..., 0, 0]], 2)

    def expand(self, r: Array, phase: Array) -> Expansion:
        """With `back = P^H C^-1 s`, the joint SNR changes by

        2 Re(back^H (gain dx)) - 2 <|back|^2 r, d>  +  |C^-1/2 P (gain dx - 2 back r Re(d))|^2 - |back|^2 @ |d|^2.
        """
        near = self._destination().expand(r, phase)
        count, listeners, antennas, relays = self.paths.shape
        white = np.linalg.solve(np.linalg.cholesky(self._covariance((r * r)[:, None])[:, 0]), self.paths)
        r, gain = r[:, None, None], (self.gain * phase)[:, None, None]
        heard = (gain * r) @ white.mT
        back = heard @ white.conj()
        jamming = abs2(back)
        grow, turn = 2**0.5 * white * (gain - 2 * back * r), 2**0.5 * 1j * white * gain
        rows = np.concatenate([grow.real + 1j * turn.real, grow.imag + 1j * turn.imag], 2)
        return Expansion(
            np.concatenate([near.snr, abs2(heard).sum(3)[:, :, 0]], 1),
            np.concatenate([near.slopes, 2 * (back * gain.conj() - jamming * r)[:, :, 0]], 1),
            np.concatenate([near.rows, rows.reshape(count, -1, relays)], 1),
            np.append(0, np.arange(1, 1 + listeners).repeat(2 * antennas)),
            np.concatenate([near.diagonal, -2 * jamming[:, :, 0]], 1),
        )


def diagonal_of(matrices: Array) -> Array:
    """A writable view of the diagonals."""
    diagonal: Array = np.einsum("...ii->...i", matrices)
    return diagonal


def whitener(diagonal: Array, rows: Array) -> Array:
    """`T` with `T^H (diag(diagonal) + rows^H rows) T = I`, without forming that ill-conditioned sum."""
    scale = diagonal[..., None, :] ** -0.5
    _, strengths, axes = np.linalg.svd(rows * scale, full_matrices=False)
    shrink = 1 - (1 + strengths[..., None, :] ** 2) ** -0.5
    return scale.mT * (np.eye(rows.shape[-1]) - (axes.conj().mT * shrink) @ axes)


def add_identity(gram: Array) -> Array:
    """`I + gram`, in place, with enough more on the diagonal that rounding cannot make it singular."""
    diagonal = diagonal_of(gram)
    diagonal *= 1 + 1e-14
    diagonal += 1
    return gram
