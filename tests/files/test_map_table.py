"""A map's numbers in Mbit/s."""

import pytest

from relaygui.api import solve_scenario
from relaygui.files.result_tables import map_table
from relaygui.model.maps.image import Grid
from relaygui.model.maps.layers import compute_map

SELECTING = {"propagation.direct_links": True, "design.select_relays": True}


@pytest.mark.parametrize(
    ("layer", "changes", "per_bit"),
    [
        ("secrecy", {}, 10),
        ("adapted", {}, 10),
        ("adapted", {"design.half_rate": True}, 20),
        ("adapted", SELECTING, None),  # At some pixels the source may send alone, in one slot.
        ("snr", {}, None),
        ("secrecy", {"radio.bandwidth_hz": None}, None),
    ],
)
def test_a_map_has_mbit_where_one_factor_fits_every_pixel(scene, layer, changes, per_bit):
    for path, value in ({"radio.bandwidth_hz": 20e6} | changes).items():
        scene = scene.with_value(path, value)
    result = solve_scenario(scene)
    image = compute_map(result, layer, Grid(21.9, -9.1, 0.2, 0.2, 2, 2))
    assert image.values.any()
    assert map_table(image, result).get("rate_mbit_s") == (per_bit and pytest.approx(per_bit * image.values.ravel()))
