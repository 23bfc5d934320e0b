import numpy as np
import pytest

from relaygui.api import load_example, solve_scenario
from relaygui.model.radio.propagation import positions
from relaygui.model.scenario import edits

STRIP = {"areas": [{"name": "Strip", "corners": [[21, -16], [21.3, -16], [21.3, -5], [21, -5]]}]}
DISC = {"guard_zone": {"x": 21, "y": -11, "radius_m": 4}}


@pytest.mark.parametrize("place", [STRIP, DISC])
@pytest.mark.parametrize("method", ["df-optimal", "df-noise-null"])
def test_what_shines_through_a_narrow_gap_is_found(place, method):
    ends = [(-20, -5.73), (-5.728, 0)]
    walls = [{"corners": [[12, low], [12, high]], "material": "metal"} for low, high in ends]
    scenario = edits.remove(load_example("first-scene"), {"E"}).changed(walls=walls, **place)
    result = solve_scenario(scenario.with_value("design.method", method))
    relays = positions(scenario.having("relay"))[:, None]
    lit = (relays + (12 - 5.729j - relays) * np.linspace(1, 2.5, 3000)).ravel()
    loudest = result.field.sample(lit[result.zone.region.contains(lit)]).exact.max()
    assert np.log2((1 + loudest) / (1 + result.solution.eavesdropper_snr)) < 0.02
