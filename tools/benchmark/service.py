"""Durable bookings over HTTP, beside an empty route of the same server."""

import asyncio
import json
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import httpx

import simrm
from tools.benchmark.measure import Line, at_least
from tools.server import Server

_CLIENTS = 16
_EACH = 600


def run(_: Path) -> Iterator[Line]:
    roomy = simrm.load_scenario("two-leg").scaled(capacity=1000).model_dump(mode="json")
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        made = httpx.post(
            f"{server.url}/inventories", json={"scenario": roomy, "policy": "davn"}, timeout=120
        )
        port = int(server.url.rpartition(":")[2])
        path = f"/inventories/{made.json()['id']}"
        empty = asyncio.run(_load(port, "GET /inventories", "", 200))
        booked = asyncio.run(
            _load(port, f"POST {path}/bookings", json.dumps({"product": "AB-high"}), 201)
        )
        assert httpx.get(server.url + path).json()["sold"]["AB-high"] == _CLIENTS * _EACH
    yield Line("empty route: rate and p99 latency", "{:,.0f} a second, {:.1f} ms".format(*empty))
    yield at_least("durable bookings, each with an Idempotency-Key", booked[0], 1000, " a second")
    yield Line("their p99 latency", f"{booked[1]:.1f} ms")
    yield Line("their rate over that of the empty route", f"{booked[0] / empty[0]:.2f}x")


async def _load(port: int, request: str, body: str, status: int) -> tuple[float, float]:
    """Plain sockets, because a full HTTP client would be slower than the server."""
    fixed = "Host: 127.0.0.1", "Content-Type: application/json", f"Content-Length: {len(body)}"

    async def client(number: int) -> list[float]:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        latencies = []
        for turn in range(_EACH):
            lines = f"{request} HTTP/1.1", *fixed, f"Idempotency-Key: {number}-{turn}", "", body
            started = time.perf_counter()
            writer.write("\r\n".join(lines).encode())
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
            latencies.append(time.perf_counter() - started)
            assert int(head.split()[1]) == status, head
        writer.close()
        return latencies

    started = time.perf_counter()
    latencies = [
        each for own in await asyncio.gather(*map(client, range(_CLIENTS))) for each in own
    ]
    rate = len(latencies) / (time.perf_counter() - started)
    return rate, 1000 * statistics.quantiles(latencies, n=100)[98]
