"""What users stored in a released format must open in every later version.

The files in `format-1/` were written by simrm 0.1.0, and those in `format-2/` after it. Never write
them again. `test_released_data.py` holds later releases.
"""

import shutil
from pathlib import Path

import httpx
import pytest

import simrm
from tools.server import Server


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "data"))


def test_a_campaign_folder_opens_and_extends(stored):
    (before,) = simrm.load_results(stored / "plain-folder")
    after = simrm.compare("five-class", ["fcfs", "emsr-b"], 9, out=stored / "plain-folder")
    assert (before.replications, after.replications) == (4, 9)
    assert after[1].revenues[:4].tolist() == before[1].revenues.tolist()
    assert after[1].revenues == pytest.approx(
        simrm.compare("five-class", ["emsr-b"], 9)[0].revenues
    )


def test_one_whose_methods_changed_opens_but_is_not_extended(stored):
    folder = stored / "sampled-folder"
    before = {file: file.read_bytes() for file in folder.rglob("*.*")}
    with pytest.raises(simrm.InputError, match="other methods: 'dlp-r' now gives other"):
        simrm.compare("congested", ["fcfs", "dlp-r"], 30, out=folder)
    assert {file: file.read_bytes() for file in before} == before
    again = simrm.compare("congested", ["fcfs", "dlp-r"], 20, out=folder)
    assert "hold for one draw of those samples only" in str(again)
    assert simrm.write_report(folder).exists()


def test_one_with_cancellations_opens(stored):
    (before,) = simrm.load_results(stored / "folder")
    now = simrm.Campaign.load(stored / "campaign.yaml").run()
    assert before[0].revenues == pytest.approx(now[0][0].revenues[:4])


def test_an_exported_control_loads(stored):
    assert (
        simrm.solve(stored / "scenario.yaml", str(stored / "control.csv")).control.kind == "limits"
    )


def test_the_services_data_opens(stored):
    with (
        Server(stored.parent) as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client,
    ):
        (path,) = (f"/inventories/{id}" for id in client.get("/inventories").json())
        retry = client.post(
            f"{path}/bookings", json={"product": "BC-low"}, headers={"Idempotency-Key": "BC-low"}
        )
        state = client.get(path).json()
    assert (retry.json()["id"], state["time"], state["revenue"]) == (3, 600, 330)
    assert state["remaining"] == {"AB": 89, "BC": 88}


def test_so_does_its_data_in_format_2_under_the_stored_control(tmp_path):
    shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "data")
    with (
        Server(tmp_path) as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client,
    ):
        (path,) = (f"/inventories/{id}" for id in client.get("/inventories").json())
        assert client.delete(f"{path}/bookings/2").json()["amount"] == -150
        state = client.get(path).json()
    assert (state["revenue"], state["remaining"], state["notes"]) == (330, {"AB": 89, "BC": 88}, [])
