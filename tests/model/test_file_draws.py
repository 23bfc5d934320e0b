import pickle

import numpy as np
import pytest

from relaygui.model.radio.gains import build_channels, channel_batch
from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.file_draws import FileDraws
from relaygui.model.scenario.records import Scenario
from relaygui.model.scenario.schema import SceneError


@pytest.fixture
def table(rng):
    h, z = (rng.normal(size=(*shape, 2)).view(complex)[..., 0] for shape in ((5000, 3), (5000, 2, 3)))
    return ChannelTable.checked({"names": ["a", "b", "c"], "draws": FileDraws(h, z)})


def test_the_current_draw_gives_the_channels(table):
    scenario = Scenario(channels=table).with_value("channels.draw", 7)
    assert (build_channels(scenario).z == table.draws.z[6]).all()
    assert (channel_batch(scenario, range(10, 14), 4).h == table.draws.h[6]).all()
    with pytest.raises(SceneError, match="from 1 to 5,000"):
        scenario.with_value("channels.draw", 5001)


def test_a_part_keeps_its_numbers_and_pickles_small(table):
    sent = pickle.dumps(Scenario(channels=table.conjugated().first_relays(2).over_draws(range(10, 14))))
    assert len(sent) < 5000
    assert (channel_batch(pickle.loads(sent), range(11, 13), 2).z == table.draws.z[11:13, :, :2].conj()).all()


def test_tables_are_equal_when_their_numbers_are(table):
    twin = table.changed(draws=FileDraws(np.asfortranarray(table.draws.h), table.draws.z.copy()))
    assert (twin, hash(twin)) == (table, hash(table))
    h = table.draws.h.copy()
    h[-1, -1] += 1e-9
    assert table.changed(draws=FileDraws(h, table.draws.z)) != table
