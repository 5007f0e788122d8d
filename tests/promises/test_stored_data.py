"""What users stored in a released format must open in every later version.

The files in `format-1/` were written by simrm 0.1.0. Never write them again; add a folder instead.
"""

import json
import shutil
from pathlib import Path

import httpx
import pytest

import simrm
from simrm.campaign.folder import MANIFEST
from tests.helpers import flight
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


def test_one_with_cancellations_opens_but_is_not_mixed_with_new_methods(stored):
    campaign = simrm.Campaign.load(stored / "campaign.yaml").with_options(replications=9)
    with pytest.raises(simrm.InputError, match="other methods"):
        campaign.run(out=stored / "folder")
    (before,) = simrm.load_results(stored / "folder")
    assert before[0].revenues == pytest.approx(campaign.run()[0][0].revenues[:4])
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


@pytest.mark.parametrize("policy", ["dlp", "fcfs:overbook=cost"])
def test_a_folder_of_other_methods_opens_but_is_not_extended(policy, tmp_path):
    scenario = flight(cancels=0.2, denied_cost=500)
    simrm.compare(scenario, [policy], 4, out=tmp_path)
    manifest = json.loads((tmp_path / MANIFEST).read_text())
    del manifest["cells"][0]["methods"]  # as 0.1.0 wrote it
    (tmp_path / MANIFEST).write_text(json.dumps(manifest))
    with pytest.raises(simrm.InputError, match="other methods"):
        simrm.compare(scenario, [policy], 8, out=tmp_path)
    assert simrm.load_results(tmp_path)[0].replications == 4
