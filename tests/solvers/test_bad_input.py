import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import clarabel
import numpy as np
import pytest

from solvers import METHODS, Channels, InputError, NotApplicableError, PowerLimits, SolverError, solve, solve_batch
from tests.truth import ROOT, gaussian, within

H, Z, G = np.array([1, 2j, -1 + 1j]), np.array([0.5, 1, 1j]), np.array([3, 2j, 4])
RELAYED = [name for name, method in METHODS.items() if method.relays_message]
DEGENERATE = {
    "one relay": (H[:1], Z[:1], G[:1], 1.0),
    "no destination": (0 * H, Z, G, 1.0),
    "no eavesdropper": (H, 0 * Z, G, 1.0),
    "no first hop": (H, Z, 0 * G, 1.0),
    "nothing": (0 * H, 0 * Z, 0 * G, 1.0),
    "zero limit": (H, Z, G, 0.0),
    "one zero limit": (H, Z, G, [1, 0, 1]),
    "parallel, weaker": (H, 0.5j * H, G, 1.0),
    "parallel, stronger": (H, 2 * H, G, 1.0),
    "equal": (H, H, G, 1e6),
    "identical relays": (np.ones(3), np.full(3, 0.5j), np.full(3, 3), 1.0),
    "120 dB apart": (H * [1, 1e-6, 1], Z * [1e-6, 1, 1], G, 1e4),
    "-40 dB": (H, Z, G, 1e-4),
    "100 dB": (H, Z, G, 1e10),
}


@pytest.mark.parametrize("name", RELAYED)
@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_input_is_answered(name, case):
    h, z, g, each = DEGENERATE[case]
    channels, limits, method = Channels(h, z, g), PowerLimits(per_relay=each, destination=0), METHODS[name]
    options = {key: 0.01 for key in method.options if key[:3] in ("eps", "var")}
    solution = solve(channels, limits, name, **options, **({"certify": True} if name == "af-optimal" else {}))
    assert within(limits, solution.powers**0.5)
    assert np.isfinite(solution.rate)
    assert solution.rate >= solution.end_to_end_rate >= 0
    same_beam = case in ("parallel, stronger", "equal") and not method.unknown_fading
    if same_beam or case in ("no destination", "nothing", "zero limit"):
        assert solution.rate == 0
    if method.fast_twin and not solution.notes:
        twin = solve(channels, limits, method.fast_twin, **options)
        assert solution.rate == pytest.approx(twin.rate, abs=0.02 if name == "af-sdr" else 1e-3)


@pytest.mark.parametrize("name", ["df-worst-case", "df-statistical", "df-worst-case-sdr", "df-statistical-sdr"])
def test_huge_errors_leave_no_secrecy(name):
    options = {key: 1e3 for key in METHODS[name].options if key != "non_outage"}
    solution = solve(Channels(H, Z), PowerLimits(10), name, **options)
    assert solution.rate == 0
    assert not solution.weights.any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Channels([1, np.nan], [1, 1]), "h contains NaN"),
        (lambda: Channels(H, [1, np.inf, 1]), "z contains an infinite"),
        (lambda: Channels(H, Z[:2]), "z has shape"),
        (lambda: Channels(H, Z, G[:2]), "g has shape"),
        (lambda: Channels([], []), "at least one relay"),
        (lambda: Channels(["a"], [1]), "h must hold numbers"),
        (lambda: Channels(H, Z, noise=0), "noise must be above zero"),
        (lambda: Channels(H, Z, source_power=-1), "source_power is negative"),
        (lambda: PowerLimits(), "no power limit"),
        (lambda: PowerLimits(-1), "total power is negative"),
        (lambda: PowerLimits(per_relay=[1, np.nan]), "per_relay power contains NaN"),
        (lambda: PowerLimits(per_relay=np.inf), "infinite"),
        (lambda: solve(Channels(H, Z), PowerLimits(per_relay=[1, 1])), "per_relay has shape"),
        (lambda: solve(Channels(H, Z), PowerLimits(1), "best"), "unknown method 'best'"),
        (lambda: solve(Channels(H, Z), PowerLimits(1), eps_h=1), "no option 'eps_h'"),
        (lambda: solve(Channels(H, Z), PowerLimits(1), "df-worst-case", eps_h=-1), "eps_h must not be negative"),
        (lambda: solve(Channels(H, Z), PowerLimits(1), "df-statistical", non_outage=1), "non_outage must be"),
        (lambda: solve(Channels(H, Z), PowerLimits(1), "af-optimal"), "needs the source-to-relay channels g"),
        (lambda: solve(Channels(H, Z), PowerLimits(1), "df-scaled"), "needs per-relay limits"),
        (lambda: solve(Channels(H, [Z, Z]), PowerLimits(1), "df-sdr"), "one eavesdropper only"),
        (lambda: solve(Channels(H, [Z] * 65), PowerLimits(1)), "at most 64 eavesdroppers"),
        (lambda: solve(Channels([H], [Z]), PowerLimits(1)), "use solve_batch"),
        (lambda: solve_batch(Channels(H, Z), PowerLimits(1)), r"\(problems, relays\)"),
        (lambda: solve(Channels(H * 1e200, Z), PowerLimits(1)), "check the units"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize("name", RELAYED)
def test_each_method_refuses_past_its_relay_limit(name):
    ones = np.ones(METHODS[name].max_relays + 1)
    with pytest.raises(NotApplicableError, match=f"at most {METHODS[name].max_relays} relays"):
        solve(Channels(ones, ones, ones), PowerLimits(per_relay=1), name)


class PanicException(BaseException):
    """Like Rust's, it is not an Exception."""


@pytest.fixture
def panicking(monkeypatch):
    def panic(*_):
        raise PanicException("attempt to divide by zero")

    monkeypatch.setattr(clarabel, "DefaultSolver", panic)


@pytest.mark.parametrize("name", ["df-socp", "df-sdr", "af-sdr"])
def test_a_panic_is_a_failure_and_never_a_zero_rate(panicking, name):
    with pytest.raises(SolverError, match="PanicException"):
        solve(Channels(H, Z, G), PowerLimits(per_relay=1), name)


def test_a_panic_in_the_certificate_widens_the_gap_and_says_so(panicking):
    solution = solve(Channels(H, Z, G), PowerLimits(per_relay=1), "af-optimal", certify=True)
    assert solution.gap > 0.005
    assert "PanicException" in solution.notes[0]


@pytest.mark.parametrize("name", ["df-optimal", "df-socp", "af-optimal", "af-sdr"])
def test_progress_can_abandon_a_solve(name):
    calls = []

    def stop(fraction):
        calls.append(fraction)
        if len(calls) > (name != "df-optimal") * 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        solve(Channels(H, Z, G), PowerLimits(per_relay=1), name, progress=stop)


def test_cvxpy_routes_are_safe_from_several_threads(rng):
    problems = [Channels(*gaussian(rng, 2, 3)) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        gaps = list(pool.map(lambda channels: solve(channels, PowerLimits(per_relay=2), "df-socp").gap, problems))
    assert max(gaps) < 1e-4


def test_fast_methods_do_not_import_cvxpy():
    code = (
        "import sys; from solvers import *\n"
        "solve(Channels([1, 2], [2, 1j], [1, 1]), PowerLimits(3), 'af-optimal', certify=True)\n"
        "heard = Channels([1, 2], [[2, 1j], [1, 0]], direct_h=1)\n"
        "[solve(heard, PowerLimits(3), name) for name in METHODS if METHODS[name].adds_noise]\n"
        "sys.exit('cvxpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
