import pytest

import simrm
from tests.helpers import flight
from tests.service.calls import create, ledger

BOOKINGS = [
    {"product": "c2", "count": 2, "party": 2, "price": 90, "made": 1},
    {"product": "c1", "count": 1, "made": 3},
]
LATE = flight(reading_dates=5, cancels=0.2, opening={"time": 4, "bookings": BOOKINGS})


def test_the_bookings_in_hand_are_the_first_events(client, restart):
    path = create(client, LATE, "emsr-b")
    state = client.get(path).json()
    assert {key: state[key] for key in ("time", "in_hand", "events", "revenue")} == {
        "time": 4,
        "in_hand": 3,
        "events": 3,
        "revenue": 0,
    }
    assert (state["remaining"], state["reading_dates"]) == ({"cabin": 5}, [4, 6, 8])
    assert [(event["id"], event["time"], event["sales"]) for event in ledger(client, path)[1:]] == [
        (2, 1, [{"product": "c2", "quantity": 2, "price": 90}]),
        (3, 3, [{"product": "c1", "quantity": 1, "price": 200}]),
    ]
    cancelled = client.delete(f"{path}/bookings/2").json()
    assert (cancelled["amount"], cancelled["refund"]) == (0, 180)
    assert client.post(f"{path}/bookings", json={"product": "c1"}).json()["id"] == 5
    restart()
    assert client.get(f"{path}/bookings/2").json()["status"] == "cancelled"
    state = client.post(f"{path}/clock", json={"time": 10, "no_shows": [1]}).json()
    assert (state["remaining"], state["revenue"]) == ({"cabin": 6}, 200)
    assert client.get(f"{path}/bookings/1").json()["status"] == "no-show"


def test_an_installed_forecaster_runs_live_as_in_the_engine(client, restart, server):
    scenario = flight(means=(9, 20), reading_dates=5, opening={"time": 2, "bookings": BOOKINGS[:1]})
    from_file = f"emsr-b:forecast={server.log.with_name('momentum.py')}:Momentum"
    events = list(simrm.trace(scenario, from_file))
    path = create(client, scenario, "emsr-b:forecast=momentum")
    requests = [event for event in events if event["event"] in ("sold", "refused")]
    for number, event in enumerate(requests):
        if number == len(requests) // 2:
            restart()
        body = {"product": event["product"], "time": event["time"]}
        assert client.post(f"{path}/bookings", json=body).json()["event"] == event["event"]
    assert client.get(path).json()["revenue"] == pytest.approx(events[-1]["revenue"])
    assert events != list(simrm.trace(scenario, "emsr-b"))
    refused = client.post("/inventories", json={"scenario": scenario, "policy": from_file})
    assert refused.status_code == 422
