"""Reading a table of places."""

import numpy as np
import pytest

from relaygui.files.disk import FileError
from relaygui.files.mounts import read_mounts
from relaygui.files.scenario_file import load_scenario, save_scenario
from relaygui.model.scenario.records import Scenario

PLACES = [(1.5, 2.0), (-3.0, 4.25), (5.0, 6.0)]


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "mounts.csv").write_text(text, encoding)
    return read_mounts(path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("x,y\n1.5,2\n-3,4.25\n5,6\n", "utf-8"),
        ("Y (m);X (m)\n2;1,5\n4,25;-3\n6;5\n", "utf-16"),
        ("1.5\t2\n-3\t4.25\n5\t6\n", "utf-8"),
        ("door,1.5,2\ndesk,-3,4.25\nlamp,5,6\n", "utf-8"),
    ],
)
def test_ordinary_tables_read_alike(tmp_path, text, encoding):
    assert [(mount.x, mount.y) for mount in read(tmp_path, text, encoding)[0]] == PLACES


def test_names_are_kept_and_other_columns_are_mentioned(tmp_path):
    mounts, notes = read(tmp_path, "Name,x,y,height\nTür,1,2,3\n<b>desk,4,5,6\n")
    assert [mount.name for mount in mounts] == ["Tür", "<b>desk"]
    assert "Not used: height." in notes


def test_a_matrix_and_another_scenario_give_their_places(tmp_path):
    np.save(tmp_path / "places.npy", PLACES)
    mounts, _ = read_mounts(tmp_path / "places.npy")
    assert [(mount.x, mount.y) for mount in mounts] == PLACES
    save_scenario(scenario := Scenario(mounts=mounts), tmp_path / "other.json")
    assert load_scenario(tmp_path / "other.json") == scenario
    assert read_mounts(tmp_path / "other.json")[0] == mounts


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y\n1,2\n3,\n5,6\n", "line 3.*empty"),
        ("x,y\n1,2\n3,far\n5,6\n", "line 3.*far"),
        ("x,y\n1,2\n3,1e9\n", "line 3.*at most"),
        ("1,2,3\n4,5,6\n7,8,9\n", "columns x and y"),
        ("x (cm),y (cm)\n100,200\n300,400\n", "columns x and y in metres"),
        ("x,y\n" + "1,2\n" * 2001, "limit of 2,000"),
    ],
    ids=range(6),
)
def test_a_wrong_table_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(FileError, match=words):
        read(tmp_path, text)
