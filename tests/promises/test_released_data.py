"""What release 0.2.0 stored still opens, and goes on as it would have under that release.

`writer.py` wrote `release-0.2.0/`, with simrm 0.2.0 installed. Never write it again; add a folder.
"""

import copy
import json
import shutil
from pathlib import Path

import pytest

import simrm
from tests.promises import writer

RELEASE = Path(__file__).with_name("release-0.2.0")
EXPECTED = json.loads((RELEASE / "expected.json").read_text())


def assert_holds(now, released, place=""):
    """Every released value is there, to within rounding. A map may have gained keys."""
    if isinstance(released, dict):
        assert released.keys() <= now.keys(), place
        for key, value in released.items():
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(released, list):
        assert len(now) == len(released), place
        for number, value in enumerate(released):
            assert_holds(now[number], value, f"{place}[{number}]")
    elif isinstance(released, float):
        assert now == pytest.approx(released, rel=1e-6, abs=1e-6), place
    else:
        assert now == released, place


@pytest.fixture
def folders(tmp_path):
    return Path(shutil.copytree(RELEASE / "folders", tmp_path / "folders"))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    shutil.copytree(RELEASE / "data", folder / "data")
    with writer.serving(folder) as client:
        yield client


@pytest.mark.parametrize("name", EXPECTED["folders"])
def test_a_folder_gives_the_same_figures_and_a_report(folders, name):
    assert_holds(writer.folder_figures(folders / name), EXPECTED["folders"][name])
    assert "simrm 0.2.0" in simrm.write_report(folders / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", EXPECTED["folders"])
def test_all_that_a_folder_says_of_its_cell_is_read(folders, name):
    stored = json.loads((folders / name / "cells" / "0.json").read_text())
    stored = {key: value for key, value in stored.items() if value is not None}
    del stored["checksum"]
    (results,) = simrm.load_results(folders / name)
    assert_holds(results.metadata, stored)
    assert results.is_one_season == (name == "stays")


@pytest.mark.parametrize(("name", "run"), [("run", writer.run), ("learning", writer.learn)])
def test_a_folder_extends(folders, name, run):
    released = EXPECTED["folders"][name]
    count = released["replications"]
    extended = run(count + 2, out=folders / name)
    assert extended.replications == count + 2
    assert_holds([result.revenues[:count] for result in extended], released["revenues"])


@pytest.mark.parametrize("name", EXPECTED["controls"])
def test_an_exported_control_earns_the_same(name):
    assert_holds(writer.control_revenues(RELEASE / "controls" / name), EXPECTED["controls"][name])


@pytest.mark.parametrize("name", EXPECTED["inventories"])
def test_a_live_inventory_is_restored_and_sells_on_to_departure(client, name):
    released = copy.deepcopy(EXPECTED["inventories"][name])
    now = writer.rest_of_season(client, released["restored"]["id"])
    if released["restored"]["policy"].endswith(("overbook=cost", "overbook=service")):
        # 0.2.0 gave the level that it planned on, and sold past it. The units held are the same.
        for moment in "restored", "departed":
            levels, left = (released[moment].pop(key) for key in ("authorization", "remaining"))
            for resource, level in now["restored"]["authorization"].items():
                held = levels[resource] - left[resource]
                assert now[moment]["remaining"][resource] == level - held >= 0
    assert_holds(now, released)


def test_the_services_campaign_has_its_results(client):
    for campaign, released in EXPECTED["campaigns"].items():
        assert_holds(client.get(f"/campaigns/{campaign}/results").json(), released)
