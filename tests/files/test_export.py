import csv
import io

import numpy as np
import pytest
from scipy.io import loadmat

from relaygui.api import read_file, solve_scenario
from relaygui.files.export import export_files, mat_bytes
from relaygui.files.scenario_file import parse_scenario
from relaygui.model.scenario import edits
from relaygui.model.scenario.channels import GaussianChannels
from tests.files.parsing import parse_table
from tests.truth import af_rate, df_rate


def rows(data, separator=","):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig")), delimiter=separator))


def column(table, name):
    return np.array([complex(float(row[f"{name}_re"]), float(row[f"{name}_im"])) for row in table])


@pytest.mark.parametrize("method", ["df-optimal", "af-optimal"])
def test_rates_recomputed_from_relays_csv(scene, method):
    result = solve_scenario(scene.with_value("design.method", method))
    files = export_files(result)
    relays, (summary,) = rows(files["relays.csv"]), rows(files["summary.csv"])
    g, h, z, w = (column(relays, name) for name in "ghzw")
    rate = df_rate(h, z, w, 1e-12)
    if method == "af-optimal":
        rate = af_rate(h, z, g, w, source_power=0.01, relay_noise=1e-12, noise=1e-12)
    assert float(summary["rate_bit_per_symbol"]) == pytest.approx(rate, abs=1e-10)
    assert (w == result.solution.weights).all()
    assert solve_scenario(parse_scenario(files["scenario.json"])[0]).solution.rate == result.solution.rate


@pytest.mark.parametrize("comma", [False, True])
def test_relays_csv_is_a_channel_table_and_names_stay_text(scene, comma):
    names = ["=1+1", "<b>x", '@a;"b",\nc', "'-q", "Tür"]
    scene = edits.change_nodes(scene, {f"R{n + 1}": {"name": name} for n, name in enumerate(names)})
    result = solve_scenario(edits.place(scene, "eavesdropper", (9, 9))[0])
    data = export_files(result, decimal_comma=comma)["relays.csv"]
    assert not any(row["name"].startswith(tuple("=+-@")) for row in rows(data, ";" if comma else ","))
    table, _ = parse_table(data)
    assert list(table.names) == names
    again = solve_scenario(scene.changed(channels=table).with_value("power.per_relay_dbm", None))
    assert again.solution.end_to_end_rate == result.solution.end_to_end_rate


@pytest.mark.parametrize(
    "change",
    [
        lambda s: edits.remove(s, {"S"}),
        lambda s: edits.remove(s, {"E"}),
        lambda s: edits.use_channels(s, GaussianChannels()),
        lambda s: s.changed(guard_zone={"x": 22, "y": -9, "radius_m": 1}).with_value("propagation.direct_links", True),
    ],
)
def test_every_file_is_one_plain_table(scene, change):
    files = export_files(solve_scenario(change(scene)))
    assert {"summary.csv", "relays.csv", "beam_pattern.csv", "rate_curve.csv", "scenario.json"} <= set(files)
    for name in set(files) - {"scenario.json"}:
        lines = list(csv.reader(io.StringIO(files[name].decode())))
        assert len({len(line) for line in lines}) == 1
        assert not {"nan", "inf", "-inf", "None"} & {cell for line in lines for cell in line}
    assert len(parse_table(files["relays.csv"])[0].h) == 5


def test_mat_holds_the_result_and_reads_back(scene):
    result = solve_scenario(scene)
    saved = loadmat(io.BytesIO(mat_bytes(result)), squeeze_me=True)
    assert df_rate(saved["h"], saved["z"], saved["w"], saved["noise_w"]) == pytest.approx(saved["rate_bit_per_symbol"])
    assert parse_table(mat_bytes(result))[0].max_power_w == pytest.approx([2e-4] * 5)


@pytest.mark.parametrize("method", ["df-noise", "jam"])
def test_the_rate_in_a_zone_follows_from_the_files_alone(scene, tmp_path, method):
    scenario = scene.changed(guard_zone={"x": 22, "y": -9, "radius_m": 2}, design={"method": method})
    result = solve_scenario(scenario.with_value("propagation.direct_links", True))
    files = export_files(result, curves=[])
    relays, receivers = (
        list(csv.DictReader(files[name].decode("utf-8-sig").splitlines())) for name in ("relays.csv", "receivers.csv")
    )

    def column(rows, name):
        return np.array([complex(float(row[f"{name}_re"]), float(row[f"{name}_im"])) for row in rows])

    z, streams = column(relays, "worst_point"), range(1, result.solution.noise_weights.shape[1] + 1)
    below = 1e-12 + sum(abs(z @ column(relays, f"noise_weights_{n}")) ** 2 for n in streams)
    direct = abs(column(receivers, "direct")[-1]) ** 2 * 0.01
    sinr = direct / below if method == "jam" else abs(z @ column(relays, "w")) ** 2 / below + direct / 1e-12
    assert sinr == pytest.approx(result.solution.eavesdropper_snrs[-1])
    for name, data in (("relays.csv", files["relays.csv"]), ("all.mat", mat_bytes(result))):
        (tmp_path / name).write_bytes(data)
        assert len(read_file(tmp_path / name)[0].z) == 1
