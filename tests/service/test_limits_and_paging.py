"""The limits that the manual states, at their edges; and the pages of a ledger.

The service runs in this process here, and its queue is never worked, so campaigns only wait.
"""

import asyncio

import httpx
import pytest

import simrm
from simrm.policy.registry import make_policy
from simrm.service import quotas
from simrm.service.app import make_app
from simrm.service.bodies import NewCampaign
from simrm.service.campaigns.definitions import definition_of
from simrm.service.campaigns.queue import Campaigns
from simrm.service.campaigns.summaries import settings_of
from simrm.service.inventories.pool import Inventories
from tests.helpers import flight
from tests.service.calls import create

CAMPAIGN = {"scenario": flight(name="f"), "policies": ["fcfs"]}


@pytest.fixture
def client(tmp_path, monkeypatch):
    async def idle(self):
        pass

    async def answer(request):
        response = await httpx.ASGITransport(app).handle_async_request(request)
        content = await response.aread()
        return httpx.Response(response.status_code, headers=response.headers, content=content)

    monkeypatch.setattr(Campaigns, "work", idle)
    monkeypatch.setattr(Inventories, "warm_up", idle)
    app = make_app(tmp_path, token=None, hosts=[], workers=1, started=lambda: None)
    with asyncio.Runner() as runner:
        lifespan = app.router.lifespan_context(app)
        runner.run(lifespan.__aenter__())
        transport = httpx.MockTransport(lambda request: runner.run(answer(request)))
        yield httpx.Client(transport=transport, base_url="http://127.0.0.1", trust_env=False)
        runner.run(lifespan.__aexit__(None, None, None))


def test_a_ledger_comes_a_page_at_a_time(client):
    path = create(client, flight(), "fcfs")
    for _ in range(5):
        client.post(f"{path}/bookings", json={"product": "c1"})

    def page(**params):
        body = client.get(f"{path}/ledger", params=params).json()
        return [event["id"] for event in body["events"]], body["next"]

    assert page() == page(limit=5) == page(limit=5000) == ([1, 2, 3, 4, 5], None)
    assert page(limit=4) == ([1, 2, 3, 4], 4)
    assert page(limit=1) == ([1], 1)
    assert page(after=2, limit=2) == ([3, 4], 4)
    assert page(after=4, limit=2) == ([5], None)
    assert page(after=5) == ([], None)
    for params in {"limit": 0}, {"limit": 5001}, {"after": -1}:
        assert client.get(f"{path}/ledger", params=params).status_code == 422


def test_a_page_has_a_thousand_events_by_default(client):
    opening = {"bookings": [{"product": "c1", "count": 1001}]}
    path = create(client, flight(2000, opening=opening), "fcfs")
    body = client.get(f"{path}/ledger").json()
    assert (len(body["events"]), body["next"]) == (1000, 1000)


def test_a_product_that_is_admitted_by_chance_is_on_sale_unless_that_chance_is_nil(client):
    path = create(client, flight(2, means=(8, 12)), "pac")
    offers = client.get(f"{path}/offers").json()["products"]
    assert [(own["on_sale"], own["price"], own["probability"]) for own in offers] == [
        (True, 200, 0.25),
        (False, None, 0),
    ]


def test_an_inventory_takes_its_scales_and_keeps_its_books(client):
    scenario = flight(name="f", currency="EUR", reading_dates=2)
    path = create(client, scenario, "dlp", capacity_scale=2, demand_scale=4, forecast_scale=2)
    # It expects 32 dear customers for 20 seats.
    assert client.get(f"{path}/offers").json()["bid_prices"] == {"cabin": 200}
    booking = {"prefers": ["c2", "c1"], "party": 3, "fare_multiplier": 1.5, "time": 1}
    assert client.post(f"{path}/bookings", json=booking).status_code == 201
    state = client.get(path).json()
    expected = {
        "scenario": "f",
        "policy": "dlp",
        "time": 1,
        "horizon": 10,
        "departed": False,
        "reading_dates": [0, 5],
        "capacity": {"cabin": 20},
        "remaining": {"cabin": 17},
        "revenue": 3 * 200 * 1.5,
        "sold": {"c1": 3, "c2": 0},
        "in_hand": 0,
        "time_unit": "day",
        "currency": "EUR",
    }
    assert {key: state[key] for key in expected} == expected


def test_sixteen_campaigns_may_wait_behind_the_first(client):
    made = [client.post("/campaigns", json=CAMPAIGN) for _ in range(18)]
    assert [own.status_code for own in made] == [202] * 17 + [429]
    assert made[-1].json()["detail"] == "16 campaigns are waiting; try again later"
    ids = [own.json()["id"] for own in made[:-1]]
    assert [own["id"] for own in client.get("/campaigns").json()] == ids[::-1]
    client.post(f"/campaigns/{ids[3]}/cancel")
    assert client.post("/campaigns", json=CAMPAIGN).status_code == 202


def test_deleting_makes_room_for_another(client, monkeypatch):
    monkeypatch.setattr(quotas, "CAMPAIGNS", 2)
    monkeypatch.setattr(quotas, "INVENTORIES", 2)
    inventory = {"scenario": flight(), "policy": "fcfs"}
    for route, body, status in ("/campaigns", CAMPAIGN, 202), ("/inventories", inventory, 201):
        made = [client.post(route, json=body) for _ in range(3)]
        assert [own.status_code for own in made] == [status, status, 429]
        client.delete(f"{route}/{made[0].json()['id']}")
        assert client.post(route, json=body).status_code == status


def test_a_waiting_campaign_tells_its_settings_and_its_size(client):
    grid = {"demand_scale": [1, 2, 3]}
    body = CAMPAIGN | {"grid": grid, "replications": 50, "seed": 0}
    status = client.post("/campaigns", json=body).json()
    assert [status[key] for key in ("state", "done", "total", "outcome")] == [
        "queued",
        0,
        150,
        None,
    ]
    assert status["settings"] == {
        "kind": "sweep",
        "scenarios": ["f"],
        "policies": ["fcfs"],
        "grid": grid,
        "replications": 50,
        "seed": 0,
        "bound": "auto",
    }


@pytest.mark.parametrize(
    ("definition", "kind"),
    [
        ({"scenarios": [{}], "grid": {"a": [1]}}, "comparison"),
        ({"scenarios": [{}, {}]}, "sweep"),
        ({"scenarios": [{}], "learning": {}}, "learning"),
        ({"scenarios": [{"learning": {"series": 2}}]}, "learning"),
    ],
)
def test_the_kind_of_a_run(definition, kind):
    assert settings_of(definition)["kind"] == kind


def check_scenario(**changes):
    quotas.checked_briefing(simrm.load_scenario(flight(**changes)))


def check_resources(count):
    others = [{"name": f"r{number}", "capacity": 1} for number in range(count - 1)]
    check_scenario(resources=flight()["resources"] + others)


def check_in_hand(count):
    check_scenario(capacity=10**5, opening={"bookings": [{"product": "c1", "count": count}]})


def check_readings(count):
    quotas.check_policy(simrm.load_scenario(flight(reading_dates=count)), make_policy("dlp"))


def check_option(option):
    return lambda count: quotas.check_options(make_policy(f"{option}={count}"))


def check_campaign(**changes):
    definition_of(NewCampaign(**CAMPAIGN | changes))


@pytest.mark.parametrize(
    ("check", "most"),
    [
        (check_resources, 1000),
        (lambda count: check_scenario(fares=[1] * count), 25_000),
        (lambda count: check_scenario(means=[count]), 200_000),
        (lambda count: check_scenario(arrivals="periods", horizon=count), 200_000),
        (check_in_hand, 50_000),
        (check_readings, 400),
        (check_option("dlp:readings"), 400),
        (check_option("sg:iterations"), 5000),
        (check_option("dlp-r:samples"), 200),
        (check_option("decomposition:rounds"), 10),
        (check_option("lagrangian:refine"), 10),
        (lambda count: check_campaign(replications=count), 10_000_000),
        (lambda count: check_campaign(policies=[f"fcfs:label=p{n}" for n in range(count)]), 50),
        (lambda count: check_campaign(grid={"horizon": list(range(1, count + 1))}), 200),
    ],
)
def test_the_service_takes_on_work_up_to_each_stated_limit(check, most):
    check(most)
    with pytest.raises(
        (simrm.InputError, quotas.RefusalError),
        match=f"{most + 1:,} .*, above the service's limit of {most:,}$",
    ):
        check(most + 1)


def test_the_requests_of_a_campaign_are_counted_over_its_policies_and_replications():
    campaign = {"scenario": flight(means=[100_000]), "policies": ["fcfs", "dlp"]}
    check_campaign(**campaign, replications=500_000)
    with pytest.raises(quotas.RefusalError, match="100,000,200,000 requests to simulate"):
        check_campaign(**campaign, replications=500_001)


def test_the_limits_too_large_to_reach_here_are_those_of_the_manual():
    assert (quotas.BODY_BYTES, *quotas.BUDGET[:3]) == (8 * 2**20, 256 * 2**20, 2e10, 30)
    assert (quotas.SOLVES_AT_ONCE, quotas.NEW_SOLVES_AT_ONCE, quotas.WAIT_SECONDS) == (8, 4, 60)
    assert (quotas.INVENTORIES, quotas.EVENTS, quotas.CAMPAIGNS) == (10_000, 1_000_000, 1000)
    assert (quotas.REQUESTS_AT_ONCE, quotas.CAMPAIGN_SECONDS) == (1000, 12 * 60 * 60)
