import base64
import json
import subprocess
import sys

import httpx
import pytest

from simrm.service import quotas
from tests.helpers import command, flight
from tests.service.calls import set_up
from tools.server import Server, client_of

TOKEN = "a-token-for-this-test-only"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "[::1]:1"}, 200),
        ({"Host": "rebound.invalid"}, 400),
        ({"Host": "127.0.0.1.rebound.invalid"}, 400),
        ({"Origin": "http://elsewhere.invalid"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
    ids=str,
)
def test_host_and_origin(client, headers, status):
    assert client.get("/health", headers=headers).status_code == status


def test_beyond_loopback_it_will_not_start_without_a_token(tmp_path):
    done = command("serve", "--host", "0.0.0.0", "--data", tmp_path / "data")
    assert (done.returncode, "SIMRM_TOKEN" in done.stderr, (tmp_path / "data").exists()) == (
        2,
        True,
        False,
    )


def test_a_token_is_required_and_never_logged(tmp_path):
    with (
        Server(tmp_path, SIMRM_TOKEN=TOKEN) as server,
        httpx.Client(base_url=server.url, trust_env=False) as client,
    ):
        tried = [{}, {"Authorization": f"Bearer {TOKEN}x"}, {"Authorization": f"Bearer {TOKEN}"}]
        assert [client.get("/campaigns", headers=headers).status_code for headers in tried] == [
            401,
            401,
            200,
        ]
        client.get(f"/inventories/{TOKEN}?token={TOKEN}", headers=tried[2])
        assert client.get("/health").status_code == 200
        assert (
            "another simrm is serving"
            in command("serve", "--port", 0, "--data", server.data).stderr
        )
    assert TOKEN not in server.log.read_text()
    assert [json.loads(line).get("status") for line in server.log.read_text().splitlines()][:5] == [
        None,
        401,
        401,
        200,
        404,
    ]


def test_no_request_can_name_a_file_or_code(client, tmp_path):
    (table := tmp_path / "r.csv").write_text("name,capacity\ncabin,7\n")
    (own := tmp_path / "s.json").write_text(json.dumps(flight()))
    (code := tmp_path / "p.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with_table = flight(resources=str(table))
    attempts = [
        *(
            ("/inventories", {"scenario": s, "policy": "fcfs"})
            for s in (str(own), with_table, flight(resources={"File": str(table)}))
        ),
        *(
            ("/inventories", {"scenario": "two-leg", "policy": p})
            for p in (f"{code}:X", {"name": f"{code}:X"}, str(table), "os:system")
        ),
        ("/campaigns", {"scenarios": [str(own)]}),
        ("/campaigns", {"scenario": with_table}),
        ("/campaigns", {"scenario": flight(policies=[f"{code}:X"])}),
        ("/campaigns", {"scenario": flight(), "policies": [f"{code}:X"]}),
        ("/campaigns", {"scenario": flight(), "grid": {"resources": [str(table)]}}),
        (
            "/scenarios/read",
            {
                "name": str(own),
                "content": base64.b64encode(json.dumps(with_table).encode()).decode(),
            },
        ),
    ]
    assert [client.post(route, json=body).status_code for route, body in attempts] == [422] * len(
        attempts
    )
    assert not (tmp_path / "ran").exists()


def test_a_body_past_the_limit(client):
    half = b" " * (quotas.BODY_BYTES // 2 + 1)
    assert client.post("/campaigns", content=half * 2).status_code == 413
    assert client.post("/campaigns", content=iter([half, half])).status_code == 413
    assert (
        "nested deeper" in client.post("/campaigns", content="[" * 50 + "]" * 50).json()["detail"]
    )


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("/inventories", {"scenario": "two-leg", "policy": "sg:iterations=1000000"}, "policy"),
        ("/inventories", {"scenario": "two-leg", "policy": "dlp:readings=9000"}, "policy"),
        ("/inventories", {"scenario": flight(20_000, means=(500, 500)), "policy": "dp"}, "policy"),
        ("/inventories", {"scenario": flight(means=(10**6, 1)), "policy": "dlp"}, "scenario"),
        ("/campaigns", {"scenario": "two-leg", "replications": 10**8}, "replications"),
        ("/campaigns", {"scenario": "two-leg", "grid": {"demand_scale": [1] * 999}}, "grid"),
        ("/campaigns", {"scenario": "two-leg", "grid": {"demand_scale": [10**4]}}, "grid"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_too_much_work(client, route, body, field):
    refused = client.post(route, json=body)
    assert (refused.status_code, refused.json()["field"], "limit" in refused.text) == (
        422,
        field,
        True,
    )


def test_schemathesis_finds_no_server_error(tmp_path):
    with Server(tmp_path) as server:
        made = httpx.post(
            f"{server.url}/inventories",
            json={"scenario": "two-leg", "policy": "dlp:readings=3"},
            timeout=120,
            trust_env=False,
        )
        with client_of(server.url) as client:
            hotel = set_up(client).rpartition("/")[2]
        # With a real inventory and property, requests get past the 404.
        (tmp_path / "schemathesis.toml").write_text(
            f'[[operations]]\ninclude-path-regex = "^/inventories/.id./"\n'
            f'parameters = {{ id = "{made.json()["id"]}" }}\n'
            f'[[operations]]\ninclude-path-regex = "^/properties/.id."\n'
            f'exclude-name = "DELETE /properties/{{id}}"\nparameters = {{ id = "{hotel}" }}\n'
        )
        run = [
            "run",
            f"{server.url}/openapi.json",
            "--checks",
            "not_a_server_error",
            "--max-examples",
            "25",
            "--seed",
            "1",
        ]
        phases = "--phases", "examples,coverage,fuzzing", "--request-timeout", "100"
        done = subprocess.run(
            [sys.executable, "-m", "schemathesis.cli", *run, *phases],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stdout
    requests = list(map(json.loads, server.log.read_text().splitlines()))
    statuses = [request.get("status", 0) for request in requests]
    assert 201 in [r["status"] for r in requests if r.get("route") == "/properties/{id}/events"]
    assert len(statuses) > 300
    assert max(statuses) < 500
