"""Requests that several tests make."""


def create(client, scenario="two-leg", policy="davn", **more):
    made = client.post("/inventories", json={"scenario": scenario, "policy": policy, **more})
    assert made.status_code == 201, made.text
    return f"/inventories/{made.json()['id']}"


def ledger(client, path):
    events, after = [], 0
    while after is not None:
        page = client.get(f"{path}/ledger", params={"after": after, "limit": 100}).json()
        events, after = events + page["events"], page["next"]
    return events
