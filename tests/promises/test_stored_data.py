"""What users stored in a released format must open in every later version.

The files in `format-1/` were written by simrm 0.1.0. Never write them again; add a folder instead.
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
    (before,) = simrm.load_results(stored / "folder")
    campaign = simrm.Campaign.load(stored / "campaign.yaml").with_options(replications=9)
    (after,) = campaign.run(out=stored / "folder")
    assert (before.replications, after.replications) == (4, 9)
    assert after[1].revenues[:4].tolist() == before[1].revenues.tolist()
    assert after[0].revenues == pytest.approx(campaign.run()[0][0].revenues)
    assert simrm.write_report(stored / "folder").exists()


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
