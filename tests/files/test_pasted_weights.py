import numpy as np
import pytest

from relaygui.files.pasted_weights import ChannelsError, parse_weight, parse_weights
from relaygui.ui.forms.grid import complex_text, polar_text

W = np.array([0.008 - 0.006j, -0.0025 + 0.001j, 0.004j])

COPIED = {
    "MATLAB code": "w = [0.008-0.006i, -0.0025+0.001i, 0.004i];",
    "MATLAB column": "[0.008-0.006i; -0.0025+0.001i; 0.004i]",
    "MATLAB conjugate transpose": "w = [0.008+0.006i -0.0025-0.001i -0.004i]';",
    "MATLAB console, column": ">> w\n\nw =\n\n   0.0080 - 0.0060i\n  -0.0025 + 0.0010i\n   0.0000 + 0.0040i\n\n",
    "MATLAB console, row": "   0.0080 - 0.0060i  -0.0025 + 0.0010i   0.0000 + 0.0040i\n",
    "MATLAB common factor": "   1.0e-03 *\n\n   8.0000 - 6.0000i\n  -2.5000 + 1.0000i\n   0.0000 + 4.0000i\n",
    "MATLAB column groups": "  Columns 1 through 2\n\n  0.008 - 0.006i  -0.0025 + 0.001i\n\n  Column 3\n\n  0 + 0.004i",
    "MATLAB variable editor": "0.00800 - 0.00600i\t-0.00250 + 0.00100i\t0.00000 + 0.00400i",
    "among other arrays": "h = [1 2 3];\nw = [0.008-0.006i -0.0025+0.001i 0.004i];",
    "numpy repr": repr(W),
    "numpy print": str(W),
    "numpy column": repr(W[:, None]),
    "numpy savetxt": "".join(f" ({w.real:.18e}{w.imag:+.18e}j)\n" for w in W),
    "Python list": str(W.tolist()),
    "list of numpy scalars": str(list(W)),
    "commas": "0.008-0.006j, -0.0025+0.001j, 0.004j",
    "spreadsheet column": "0.008-0.006i\r\n-0.0025+0.001i\r\n0.004i\r\n",
    "decimal commas": "0,008-0,006i\t-0,0025+0,001i\t0,004i\r\n",
    "under a heading": "W\n0.008-0.006i\n-0.0025+0.001i\n0.004i",
    "two columns": "0.008\t-0.006\n-0.0025\t0.001\n0\t0.004\n",
    "named columns": "name\tIm(w)\tRe(w)\nA\t-0.006\t0.008\nB\t0.001\t-0.0025\nC\t0.004\t0\n",
    "exported CSV": "name,h_re,w_re,w_im\nA,1,0.008,-0.006\nB,1,-0.0025,0.001\nC,1,0,0.004\n",
    "polar columns": "Magnitude\tPhase (°)\n" + "".join(f"{abs(w)}\t{np.angle(w, deg=True)}\n" for w in W),
    "polar, in radians": "abs;angle [rad]\n" + "".join(f"{abs(w)};{np.angle(w)}\n" for w in W),
}


@pytest.mark.parametrize("kind", COPIED)
def test_weights_are_read_as_people_copy_them(kind):
    weights, note = parse_weights(COPIED[kind])
    np.testing.assert_allclose(weights, W, rtol=1e-12)
    assert bool(note) == (kind == "two columns")


@pytest.mark.parametrize("show", [complex_text, polar_text])
@pytest.mark.parametrize("weight", [*W, 0j, 0.5 - 2j, -3e-9 + 0j])
def test_what_the_table_shows_can_be_typed_back(show, weight):
    assert parse_weights(show(weight)).weights == pytest.approx([weight], rel=2e-3)


@pytest.mark.parametrize("text", ["0.5<90", "0.5 ∠ 90°", "0,5 @ 90 deg", "0.5 < 1.57079633 rad", "−6.0206 dB < 90"])
def test_a_magnitude_and_phase_need_no_special_key(text):
    assert parse_weight(text) == pytest.approx(0.5j)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "no number"),
        ("1+2j\napple\n3", "entry 2: 'apple' is not a number"),
        ("1+2j\n\n3", "entry 2: the cell is empty"),
        ("1 + 2i\n\n3 - 1i", "entry 2: the cell is empty"),
        ("\t1\t2", "entry 1: the cell is empty"),
        ("[1, nan, 3]", "entry 2 is not a finite number"),
        ("[1 2 3; 4 5 6]", "2 × 3 table"),
        ("[1 2", "not closed"),
        ("1\t2\n3", "different lengths"),
        ("0.5\t30\n0.2\t-90", "could be real and imaginary parts, or magnitudes and phases"),
        ("mag\tphase\n1\t2", "phase \\(deg\\)"),
        ("a = [1 2]\nb = [3 4]", "2 arrays"),
        ("1,234", "decimals or thousands"),
        ("-1 < 30", "no valid magnitude"),
        (repr(np.ones(2000) * 1j), "numpy left out"),
        pytest.param("1\n" * 600_000, "far more", id="huge"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_weights(text)


@pytest.mark.parametrize("text", ["h\tz\n1\t2\n3\t4", "name,h_re,h_im\nA,1,2", "h = [1 2]; z = [3 4];"])
def test_channels_are_not_taken_for_weights(text):
    with pytest.raises(ChannelsError):
        parse_weights(text)
