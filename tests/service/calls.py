"""Requests that several tests make."""

import base64
import functools

from tools.businesses import FIRST_DAY, Hotel, as_exported_on

SETTINGS = {"capacity": 12, "days": 14}
ROLES = "arrival", "nights", "rate", "booked", "status", "cancelled_on"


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


def day(morning):
    """The date so many days after a test property's first morning."""
    return str(FIRST_DAY + 70 + morning)


@functools.cache
def _bookings(business):
    return business.requests()


def books(morning=0, business=Hotel(days=110, per_day=6)):  # noqa: B008
    return as_exported_on(_bookings(business), day(morning))


def mapping_with(**more):
    """The text of a mapping for a test hotel's books, with further or other headers by role."""
    return f"columns: {dict(zip(ROLES, ROLES, strict=True)) | more}"


def as_csv(table):
    return table.to_csv(index=False).encode()


def sent(content, name="stays.csv"):
    return {"name": name, "content": base64.b64encode(content).decode()}


def new_property(table=None, **more):
    files = [sent(as_csv(books() if table is None else table))]
    return {"name": "Seaview", "files": files, **SETTINGS, **more}


def set_up(client, table=None, **more):
    made = client.post("/properties", json=new_property(table, **more))
    assert made.status_code == 201, made.text
    return f"/properties/{made.json()['id']}"


def put(client, path, table, name="stays.csv", **options):
    content = table if isinstance(table, bytes) else as_csv(table)
    return client.put(f"{path}/exports/{name}", content=content, params=options)


def shown(client, path):
    """Every byte that a hotel's property shows."""
    parts = "", "/advice", "/files/dates.csv", "/files/lowest-rates.csv", "/files/advice.html"
    return [client.get(path + part).raise_for_status().content for part in parts]
