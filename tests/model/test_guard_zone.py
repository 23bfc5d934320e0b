import numpy as np
import pytest

from relaygui.model.analysis.remarks import remarks
from relaygui.model.analysis.result import solve_scenario
from relaygui.model.scenario import edits
from relaygui.model.scenario.schema import SceneError

WAVELENGTH = 299_792_458 / 169e6


def worst_rate(result, zone, rng):
    """Over random points of the disc and its rim, from the propagation formula."""
    points = complex(zone["x"], zone["y"]) + zone["radius_m"] * np.minimum(
        1.1 * rng.random(200_000) ** 0.5, 1
    ) * np.exp(2j * np.pi * rng.random(200_000))
    distance = np.abs(points[:, None] - [complex(n.x, n.y) for n in result.scenario.having("relay")])
    z = WAVELENGTH / (4 * np.pi) * distance**-1.5 * np.exp(-2j * np.pi * distance / WAVELENGTH)
    leak = np.abs(z @ result.solution.weights).max() ** 2 / 1e-12
    return np.log2((1 + result.solution.destination_snr) / (1 + leak))


@pytest.mark.parametrize("radius", [0.5, 2, 4])
def test_the_reported_rate_is_the_worst_in_the_disc(scene, rng, radius):
    zone = {"x": 22, "y": -9, "radius_m": radius}
    result = solve_scenario(scene.changed(guard_zone=zone))
    assert result.solution.rate == pytest.approx(worst_rate(result, zone, rng), abs=2e-3)
    assert result.solution.gap < 0.01
    assert result.solution.rate > worst_rate(solve_scenario(scene), zone, rng) + 1


def test_a_tiny_zone_is_one_eavesdropper(scene):
    zoned = edits.remove(scene, {"E"}).changed(guard_zone={"x": 22, "y": -9, "radius_m": 0.001})
    assert solve_scenario(zoned).solution.rate == pytest.approx(11.728, abs=2e-3)


def test_too_many_fringes_are_reported(scene):
    zoned = scene.changed(guard_zone={"x": 22, "y": -9, "radius_m": 3}).with_value("radio.frequency_hz", 2.4e9)
    assert any("too many" in remark.text for remark in remarks(solve_scenario(zoned)))


@pytest.mark.parametrize(("path", "value"), [("design.method", "af-optimal"), ("propagation.fading", "rayleigh")])
def test_what_cannot_take_a_zone_says_why(scene, path, value):
    with pytest.raises(SceneError, match="guard zone"):
        solve_scenario(scene.changed(guard_zone={"x": 22, "y": -9, "radius_m": 1}).with_value(path, value))
