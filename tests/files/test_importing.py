import contextlib
import io
import pickle
import shlex
import struct
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from relaygui.api import FileError, export, import_file, inspect_file, read_file, solve_scenario
from relaygui.files.export import mat_bytes
from relaygui.files.formats import slices
from relaygui.files.formats.detection import read_contents
from relaygui.files.roles.choices import import_contents
from relaygui.model.radio.given import given_gains
from relaygui.model.scenario import edits
from tests.files.formats import ANY_SHAPE, MATRICES_ONLY, WRITERS, cell
from tests.truth import DATA

INPUTS = DATA / "inputs"
BASE, DRAWS = 3.239639, [3.239639, 4.020931, 5.423533, 0.478951]
H = np.array([0.9 + 0.4j, -0.5 + 1.1j, 0.3 - 0.7j])
Z = np.array([0.2 - 0.6j, 0.8 + 0.3j, -0.4 + 0.5j])


def rate(path, *use, draw=None):
    return solve_scenario(import_file(path, use, draw).scenario().with_value("power.total_dbm", 40)).solution.rate


def gains(path, *use):
    table = read_file(path, use=use)[0]
    return given_gains(table.over_draws(), range(table.draw_count))


def normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def suggestion(path):
    with pytest.raises(FileError, match="It holds:") as refusal:
        read_file(path)
    return shlex.split(str(refusal.value).splitlines()[-1])[1::2]


@pytest.fixture
def saved(tmp_path):
    def save(content, form="mat"):
        path = tmp_path / "file"
        path.write_text(content, encoding="utf-8") if isinstance(content, str) else WRITERS[form](path, content)
        return path

    return save


def table(header, *columns):
    rows = zip(*columns, strict=True)
    return "\n".join([header, *(",".join(cell(v) if isinstance(v, complex) else str(v) for v in row) for row in rows)])


BASE_CASES = """height-column-z.csv own-header.csv own-names.mat names-cut-at-ten.mat in-struct.mat v73.mat
workbook.xlsx octave-text.mat row-wise.csv matlab-literal.txt"""


@pytest.mark.parametrize(
    ("name", "right"),
    [("second-eve-z2.mat", 1.536794), ("limit-in-dbm.mat", 0.587973), *((name, BASE) for name in BASE_CASES.split())],
)
def test_samples_that_need_no_choice(name, right):
    assert rate(INPUTS / name) == pytest.approx(right, abs=1e-6)


@pytest.mark.parametrize("name", ["other-matrix-Z.npz", "no-header.csv", "plain.npy"])
def test_a_refusal_suggests_choices_that_work(name):
    assert rate(INPUTS / name, *suggestion(INPUTS / name)) == pytest.approx(BASE, abs=1e-6)


@pytest.mark.parametrize("name", ["stacked-draws.csv", "many-draws.mat", "many-draws-3d.mat"])
def test_samples_with_four_draws(name):
    assert [rate(INPUTS / name, draw=n) for n in (1, 2, 3, 4)] == pytest.approx(DRAWS, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "words"),
    [("damaged.mat", "damaged"), ("scale-line.txt", "line 1: .*factor"), ("two-port.s2p", "Touchstone")],
)
def test_refused_samples(name, words):
    with pytest.raises(FileError, match=words):
        read_file(INPUTS / name)


def test_the_notes_say_what_was_read_as_what_and_what_was_skipped():
    assert "h_bob as h, h_eve as z" in read_file(INPUTS / "own-names.mat")[1][0]
    content, notes = read_file(INPUTS / "with-string.mat")
    assert (content.h, notes[-1]) == (((1, 1), (2, 0), (0, 3)), "Skipped label.")
    assert ("label", (), "a MATLAB string") in inspect_file(INPUTS / "with-string.mat")


def test_noise_and_power_in_the_file_are_used():
    scenario = import_file(INPUTS / "path-loss-scale.mat").scenario()
    assert solve_scenario(scenario).solution.rate == pytest.approx(6.216097, abs=1e-6)
    assert "noise as the noise (1 pW)" in read_file(INPUTS / "path-loss-scale.mat")[1][0]


@pytest.mark.parametrize(
    ("values", "settings", "named"),
    [
        ({"noise_dBm": -90, "Ps_mW": 10}, {"radio.noise_dbm": -90, "radio.source_power_dbm": 10}, []),
        ({"noise": -90, "P": 30}, {}, ["noise = -90", "P = 30"]),
        ({"sigma": 0.1, "Pmax": 2, "SNR_dB": 5}, {}, ["sigma = 0.1", "Pmax = 2", "SNR_dB = 5"]),
        ({"N0": 1e-3, "sigma2": 1e-2}, {}, ["N0 = 0.001", "sigma2 = 0.01"]),
    ],
)
def test_a_power_in_doubt_is_named_and_not_used(saved, values, settings, named):
    imported = import_file(saved({"h": H, "z": Z, **{f"v{n}": n for n in range(50)}, **values}))
    assert imported.settings == pytest.approx(settings)
    assert all(words in imported.account[-1] for words in named)


def test_a_power_in_a_title_is_quoted(saved):
    assert "noise = 1e-9" in read_file(saved("a\nb\nc\nd\n# noise = 1e-9\n" + table("h,z", H, Z)))[1][-1]


@pytest.mark.parametrize(
    "names", ["h_rd h_re h_sr", "H_bob H_eve G", "bob eve g", "hb he hsr", "ChannelBob ChannelEve g", "g_rd g_re g_sr"]
)
def test_usual_names(saved, names):
    values = dict(zip(names.split(), (H, Z, H * Z), strict=True))
    for content in (values, table(",".join(values), *values.values())):
        found = gains(saved(content))
        assert np.array([found["h"][0], found["z"][0, 0], found["g"][0]]) == pytest.approx(np.array([H, Z, H * Z]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"h": np.ones((4, 3)), "z": np.ones((4, 3))}, "which axis"),
        ({"h": np.ones((3, 3)), "z": np.ones((3, 3))}, "which axis"),
        ({"h": np.ones((2, 3)), "z": Z}, "which axis"),
        ({"h": H, "z": Z, "h_eve": H}, "more than one array"),
        ({"a": {"h": H, "z": Z}, "b": {"h": Z, "z": H}}, "more than one array"),
        ({"H": np.ones((2, 3, 9)), "noise": 1}, "no variable z"),
        ({"h": H, "g": Z}, "no variable z"),
        (table("x,y,z,h", [0, 1, 2], [0, 1, 2], [1.5, 2, 2], H), "height"),
        (table("exp,relay,h,z", [7, 7, 7, 9, 9, 9], [1, 2, 3] * 2, [*H, *Z], [*Z, *H]), "draws of the same relays"),
        (table("trial,h,z", [1, 2, 3], H, Z), "a draw or a relay"),
        (table("h1,h2,z1,z2", H, H, Z, Z), "which axis"),
    ],
    ids=range(11),
)
def test_two_readings_are_refused_with_a_line_that_settles_it(saved, content, words):
    path = saved(content)
    with pytest.raises(FileError, match=words):
        read_file(path)
    assert read_file(path, use=suggestion(path))[0].h


@pytest.mark.parametrize(
    ("use", "words"),
    [
        ("h=nothing", "no array 'nothing'"),
        ("q=H", "no role 'q'"),
        ("h", "ROLE=NAME"),
        ("h=H(relay,draw)", "needs 3 entries"),
        ("h=H(0,relay,draw)", "from 1 to 2, not 0"),
        ("h=H(3,relay,draw)", "from 1 to 2, not 3"),
        ("h=H(1,relay,relay)", "does not fit the 12"),
        ("h=H(1,re-im,draw)", "even number"),
        ("h=H(re-im,relay,im-re)", "only one axis"),
        ("h=H(1,2:4,draw)", "from 1 to 3, not 2:4"),
        ("h=H(1,3:2,draw)", "from 1 to 3, not 3:2"),
        ("h=H(1,1:2,1:3)", "unclear what the range"),
        ("h_db=H(sum,relay,draw)", "can be sum"),
        ("bad_draws=keep", "only choice"),
        ("h=H(1,relay,time)", "not 'time'"),
        ("h=H(eavesdropper,relay,draw)", "no axis of h"),
        ("h=H(relay,1,draw)", "does not fit"),
        ("h=H(draw,relay,1)", "2 draws, but"),
        ("h=H(1,relay,1) h=H(1,relay,2)", "twice"),
    ],
)
def test_wrong_choices_name_their_cause(saved, use, words):
    with pytest.raises(FileError, match=f"(?s){words}.*H  2x3x4.*--use"):
        read_file(saved({"H": np.ones((2, 3, 4))}), use=[*use.split(), "z=H(2,relay,draw)"])


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32))
def test_any_axis_order_reads_back_the_same(tmp_path_factory, form, seed):
    rng = np.random.default_rng(seed)
    draws, listeners, relays = rng.integers(2, 5, 3)
    truth = {
        "g": normal(rng, draws, relays),
        "h": normal(rng, draws, relays),
        "z": normal(rng, draws, listeners, relays),
    }
    parts = [(link, truth[link], ["draw", "relay"]) for link in "gh"]
    if form in MATRICES_ONLY:
        parts += [("z", truth["z"][:, k], ["draw", "relay"]) for k in range(listeners)]
    else:
        parts.append(("z", truth["z"], ["draw", "eavesdropper", "relay"]))
    arrays, use = {}, []
    for number, (link, values, axes) in enumerate(parts):
        if form in ANY_SHAPE:
            values, axes = np.stack([-values, values, 2 * values]), ["2", *axes]
        order = rng.permutation(len(axes))
        arrays[f"A{number}"] = values.transpose(order)
        use.append(f"{link}=A{number}({','.join(axes[n] for n in order)})")
    path = tmp_path_factory.mktemp("order") / "file"
    WRITERS[form](path, arrays)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(slices, "PIECE", int(rng.choice([16, 100, 2**21])))
        found = gains(path, *use)
    assert all(np.array_equal(found[link], truth[link]) for link in "ghz")


@pytest.mark.parametrize("order", "CF")
def test_npy_with_an_axis_for_the_parts(tmp_path, rng, order):
    values = np.asarray(rng.normal(size=(5, 2, 3, 2)), ">f4", order=order)
    np.save(tmp_path / "a.npy", values)
    use = [
        f"{link}_{part}=data(draw,{n},relay,{k})"
        for n, link in enumerate("hz", 1)
        for k, part in ((1, "re"), (2, "im"))
    ]
    assert (gains(tmp_path / "a.npy", *use)["z"][:, 0] == values[:, 1, :, 0] + 1j * values[:, 1, :, 1]).all()


def test_draws_in_text_tables(saved, rng):
    h, z = normal(rng, 4, 3), normal(rng, 4, 3)
    order = [0, 1, 2, *rng.permutation(range(3, 6)), *range(6, 12)]
    stacked = [column.ravel()[order] for column in (*np.indices(h.shape), h, z)]
    for text, use in (
        (table("run,antenna,h,z", *stacked), []),
        (table("trial,h1,h2,h3,z1,z2,z3", range(4), *h.T, *z.T), []),
        (table("", *h.T, *z.T), ["h=1:3(draw,relay)", "z=4:6(draw,relay)"]),
    ):
        found = gains(saved(text), *use)
        assert (found["h"] == h).all() and (found["z"][:, 0] == z).all()
    with pytest.raises(FileError, match="line 11, column run: draw 3 has 2 rows"):
        read_file(saved(table("run,antenna,h,z", *(column[:-1] for column in stacked))))


@pytest.mark.parametrize("form", ["mat", "compressed mat", "v7.3", "octave"])
def test_structs_and_cells(saved, form):
    cells = [H, Z, 2 * Z]
    if "mat" in form:
        cells = np.empty(3, object)
        cells[:] = [H, Z, 2 * Z]
    path = saved({"setup": {"bob": {"csi": H}, "eve": {"csi": Z}}, "C": cells}, form)
    assert inspect_file(path)[0].shape in ((1, 3), (3, 1, 3))
    assert rate(path) == rate(path, "h=C{1}", "z=C(2,1,relay)") == pytest.approx(BASE, abs=1e-6)
    assert (gains(path, "h=setup.bob.csi", "z=C(draw,1,relay)")["z"][:, 0] == [H, Z, 2 * Z]).all()


def test_an_array_of_structs(saved):
    users = np.array([(H, "Bob"), (Z, "Eve")], [("csi", object), ("who", object)])
    assert rate(saved({"u": users}), "h=u(1).csi", "z=u.csi(2,relay)") == pytest.approx(BASE, abs=1e-6)
    users["csi"][1] = Z[:2]
    assert [array.shape for array in inspect_file(saved({"u": users}))] == [(1, 3), (1, 2), (2,)]


@pytest.mark.parametrize(
    "text",
    [
        "% gains for h and z\nh = 0.1*[9+4i, -5 + 11i, ...\n 3-7i].';\nz = [0.2+0.6i; 0.8-0.3i; -0.4-0.5i]'; M = 3;",
        ">> h\nh =\n\n   1.0e-01 *\n\n  Columns 1 through 2\n\n   9 + 4i  -5 +11i\n\n  Column 3\n\n   3 - 7i\n\n"
        ">> z\nz =\n\n   0.2 - 0.6i\n   0.8 + 0.3i\n  -0.4 + 0.5i\n",
        "import numpy as np\nh = np.array([0.9+0.4j, -0.5+1.1j,\n 0.3-0.7j])\n"
        "z = np.array([[0.2-0.6j, 0.8+0.3j, -0.4+0.5j]])",
        "Gains\nname;A;B;C\nh_re;0,9;-0,5;0,3\nh_im;0,4;1,1;-0,7\nz_re;0,2;0,8;-0,4\nz_im;-0,6;0,3;0,5",
    ],
    ids=range(4),
)
def test_literals_and_rows(saved, text):
    found = gains(saved(text))
    assert np.array([found["h"][0], found["z"][0, 0]]) == pytest.approx(np.array([H, Z]))


@pytest.mark.parametrize("line", ["h(2) = 5;", "h = [4 5];", "h = 2*h;", "g = [1 2] / n;", "g = [1 2; 3];"])
def test_a_statement_that_changes_the_numbers_is_refused(saved, line):
    with pytest.raises(FileError, match="line 3"):
        read_file(saved(f"h = [1 2];\nz = [3 4];\n{line}"))


def test_a_workbook_with_numbers_a_title_and_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Measured on the roof"])
    sheet = book.create_sheet("Gains")
    for row in (["A title"], [], [None, "h real", "h imag", "z real", "z imag"], [None, 1.234, 0, "0,5", 1]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    content, notes = read_file(tmp_path / "a.xlsx")
    assert (content.h, content.z, "Skipped the sheet Sheet" in " ".join(notes)) == (((1.234, 0),), (((0.5, 1),),), True)


def test_a_table_of_nodes_opens_as_a_scene(saved):
    assert [(n.name, n.x, n.y) for n in read_file(INPUTS / "positions.csv")[0].nodes] == [
        ("S", -12, 0), ("R1", 0, 3), ("R2", 1, 0), ("R3", 0, -3), ("D", 28, 5), ("E", 18, -7),
    ]  # fmt: skip
    scene, notes = read_file(saved("Type;Name;X (m);Y (m);Z;Limit\nRelay;Tür;1,5;2;3;10 mW\nBob;;4;5;1;"))
    assert [(n.role, n.name, n.x, n.max_power_dbm) for n in scene.nodes] == [
        ("relay", "Tür", 1.5, pytest.approx(10)),
        ("destination", "D", 4, None),
    ]
    assert "height column Z is ignored" in notes[0]
    with pytest.raises(FileError, match="line 3, column role: 'jammer' is not a role"):
        read_file(saved("role,x,y\nrelay,0,0\njammer,1,1"))


@pytest.mark.parametrize("method", ["df-optimal", "df-noise-null"])
def test_our_exports_read_back_with_a_relay_called_total(tmp_path, scene, method):
    result = solve_scenario(edits.change_nodes(scene, {"R5": {"name": "Total"}}).with_value("design.method", method))
    export(result, tmp_path)
    (tmp_path / "a.mat").write_bytes(mat_bytes(result))
    for name in ("relays.csv", "a.mat"):
        imported = import_file(tmp_path / name)
        assert (imported.content.names[-1], imported.settings) == ("Total", {})
        assert (gains(tmp_path / name)["z"][0] == result.channels.z).all()
    assert imported.scenario().radio == result.scenario.radio
    text = (tmp_path / "relays.csv").read_text(encoding="utf-8")
    (tmp_path / "relays.csv").write_text(text + text.splitlines()[-1].replace("5,", "15,", 1), encoding="utf-8")
    with pytest.raises(FileError, match=r"line 7.*summary"):
        read_file(tmp_path / "relays.csv")


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.savez(tmp_path / "a.npz", h=H, z=np.array([Trap()]))
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(Trap()))
    for name, use in (("a.npz", []), ("a.npy", ["h=data", "z=data"]), ("a.pkl", [])):
        with pytest.raises(FileError, match="pickle"):
            read_file(tmp_path / name, use=use)
    assert not (tmp_path / "sprung").exists()


def test_what_would_unpack_past_the_limit_is_refused_unread(tmp_path):
    packed = zlib.compress(struct.pack("<II", 14, 600_000_000))
    (tmp_path / "a.mat").write_bytes(b"MATLAB".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("h.npy", b"")
        archive.infolist()[0].file_size = 600_000_000
    with (tmp_path / "a.npy").open("wb") as file:
        file.truncate(500_000_001)
    for path in tmp_path.iterdir():
        with pytest.raises(FileError, match="limit of 500 MB"):
            inspect_file(path)


@pytest.mark.parametrize("form", ["mat", "compressed mat", "npz"])
def test_reading_reports_progress_and_can_be_cancelled(saved, form):
    path, seen = saved({"h": np.ones((400_000, 2)), "z": np.ones((400_000, 2))}, form), []

    def progress(fraction):
        seen.append(fraction)
        if 0.55 < fraction < 0.9:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        import_file(path, progress=progress)
    assert len(set(seen)) > 4


@pytest.mark.parametrize("form", ["compressed mat", "npz"])
def test_a_checksum_catches_a_changed_number(saved, form, rng):
    path = saved({"h": normal(rng, 2000, 2), "z": normal(rng, 2000, 2)}, form)
    data = bytearray(path.read_bytes())
    data[9000] ^= 1
    path.write_bytes(data)
    with pytest.raises(FileError, match="damaged"):
        read_file(path, use=["h=h(1,relay)", "z=z(1,relay)"])


def test_a_cut_v73_file_is_refused(tmp_path):
    (tmp_path / "a.mat").write_bytes((INPUTS / "v73.mat").read_bytes()[:1500])
    with pytest.raises(FileError, match="damaged"):
        read_file(tmp_path / "a.mat")


def arrays_or_our_error(data):
    with contextlib.suppress(FileError), read_contents(io.BytesIO(data)) as contents:
        assert contents.listing() is not None
        assert import_contents(contents).account


def test_every_one_bit_change_of_a_mat_file():
    buffer = io.BytesIO()
    savemat(buffer, {"s": {"h": H, "name": "a"}, "z": Z})
    for bit in range(8 * 124, 8 * buffer.tell(), 3):
        data = bytearray(buffer.getvalue())
        data[bit // 8] ^= 1 << bit % 8
        arrays_or_our_error(bytes(data))


SAMPLES = [path.read_bytes() for path in sorted(INPUTS.iterdir()) if path.name != "v73.mat"]


@st.composite
def damaged_samples(draw):
    data = bytearray(draw(st.sampled_from(SAMPLES)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        change = draw(st.binary(max_size=4) | st.text("hzij,;.=[]'* \n\"#e-(19", max_size=4).map(str.encode))
        data[at : at + draw(st.sampled_from([0, len(change), 7]))] = change
    return bytes(data)


@settings(max_examples=400)
@given(damaged_samples())
def test_damaged_samples_give_arrays_or_our_error(data):
    arrays_or_our_error(data)
