import pytest

import simrm
from simrm.service import quotas
from tests.helpers import duopoly, flight, wait_for

LONG = {
    "scenario": "two-leg",
    "policies": ["dlp:readings=10"],
    "replications": 250_000,
    "bound": "dlp",
}


def submit(client, **campaign):
    accepted = client.post("/campaigns", json=campaign)
    assert accepted.status_code == 202, accepted.text
    return f"/campaigns/{accepted.json()['id']}"


def finished(client, path):
    return wait_for(
        lambda: (s := client.get(path).json())["state"] not in ("queued", "running") and s
    )


def test_a_campaign_gives_what_python_does(client):
    campaign = {
        "scenarios": ["two-leg", flight()],
        "policies": ["dlp"],
        "grid": {"demand_scale": [1, 2]},
    }
    path = submit(client, **campaign)
    assert client.get(f"{path}/results").status_code == 409
    assert (finished(client, path)["done"], client.get("/campaigns").json()[0]["state"]) == (
        4000,
        "done",
    )
    assert client.get(f"{path}/results").json() == simrm.Campaign(**campaign).run().to_dict()
    assert "<svg" in client.get(f"{path}/report").text
    assert [client.delete(path).status_code, client.get(path).status_code] == [204, 404]


@pytest.mark.slow
def test_a_campaign_resumes_after_sigkill(server, client, restart):
    path = submit(client, **LONG)
    wait_for(lambda: client.get(path).json()["done"] > 10_000)
    restart()
    blocks = {
        f: f.stat().st_mtime_ns for f in server.data.glob("campaigns/*/replications/*.parquet")
    }
    assert finished(client, path)["state"] == "done"
    assert blocks
    assert all(file.stat().st_mtime_ns == written for file, written in blocks.items())
    assert client.get(f"{path}/results").json()["cells"] == [simrm.compare(**LONG).to_dict()]


def test_the_queue_is_bounded_and_cancelling_frees_it(client):
    endless = LONG | {"replications": quotas.REPLICATIONS}
    paths = [submit(client, **endless) for _ in range(quotas.WAITING_CAMPAIGNS + 1)]
    refused = client.post("/campaigns", json=endless)
    assert (refused.status_code, "retry-after" in refused.headers) == (429, True)
    assert {client.post(f"{path}/cancel").json()["state"] for path in reversed(paths)} == {
        "cancelled"
    }
    failing = submit(client, scenario="two-leg", policies=["breaks:readings=2"])
    assert "ZeroDivisionError" in finished(client, failing)["error"]


def test_the_learning_loop_runs_with_sellers(client):
    body = {"scenario": duopoly(), "policies": ["dlp:forecast=pickup"], "seller": "B"}
    made = client.post("/campaigns", json=body | {"learning": {"series": 3, "departures": 5}})
    path = f"/campaigns/{made.json()['id']}"
    wait_for(lambda: client.get(path).json()["state"] in ("done", "failed"))
    ours = simrm.learn(duopoly(), body["policies"], 3, departures=5, seller="B").to_dict()
    assert client.get(f"{path}/results").json()["cells"] == [ours]
    from_a_file = body | {"learning": {"learns": {"forecast": "mine.py:Mine"}}}
    assert "from a file" in client.post("/campaigns", json=from_a_file).json()["detail"]
