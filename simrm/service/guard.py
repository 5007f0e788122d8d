"""The guard checks every request's host, origin, token and size, and logs the request."""

import hmac
import http
import ipaddress
import json
import sqlite3
import time
from collections.abc import Collection
from typing import Any
from urllib.parse import urlsplit

import structlog
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from simrm.errors import InputError
from simrm.scenario.document import check_nesting, load_json
from simrm.service import quotas
from simrm.service.quotas import RefusalError
from simrm.service.solving import client_left
from simrm.support import size_limits

# These hold no one's data. Nor does the page, which has to load before it can ask for a token.
_PUBLIC = frozenset({"/health", "/openapi.json"})
_JSON = b"content-type", b"application/json"
_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host.lower() == "localhost" if address is None else address.is_loopback


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Guard:
    """The guard wraps the app. `hosts` are its allowed names, and `page` the page's paths."""

    def __init__(
        self, app: ASGIApp, token: str | None, hosts: Collection[str], page: Collection[str]
    ) -> None:
        self._public = _PUBLIC | set(page)
        self._app = app
        self._token = token and f"bearer {token}".encode()
        self._hosts = {host.lower() for host in hosts}
        self._under_way = 0
        self._log = structlog.get_logger().bind()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        status = 0
        not_json = False

        async def answer(message: Message) -> None:
            nonlocal status, not_json
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], *_HEADERS]
                not_json = status >= 400 and _JSON not in message["headers"]
            if not not_json:
                await send(message)

        self._under_way += 1
        try:
            if self._under_way > quotas.REQUESTS_AT_ONCE:
                raise RefusalError(429, "too many requests are under way; try again shortly")
            headers = dict(scope["headers"])
            self._check(scope["path"], headers)
            body = await _body(receive, headers)
            if scope["method"] != "PUT":  # whose body is a file, and is never read as JSON
                _check_nesting(body)
            waiting = [{"type": "http.request", "body": body}]

            async def replay() -> Message:
                return waiting.pop() if waiting else await receive()

            client_left.set(receive)  # with the body read, that is all the news there can be
            await self._app(scope, replay, answer)
            if not_json:  # a library's own words, as for a bad Range
                raise RefusalError(status, http.HTTPStatus(status).phrase.lower())
        except RefusalError as refusal:
            await _refuse(answer, refusal)
        except Exception as error:
            self._log.exception("request failed")
            if not status:
                await _refuse(answer, _unexpected(error))
        finally:
            self._under_way -= 1
            # The route, not the path: a client may put anything there, its token included.
            route = getattr(scope.get("route"), "path", None)
            ms = round(1000 * (time.perf_counter() - started), 1)
            self._log.info("request", method=scope["method"], route=route, status=status, ms=ms)
        return None

    def _check(self, path: str, headers: dict[bytes, bytes]) -> None:
        authority = headers.get(b"host", b"").decode("latin-1").lower()
        is_ipv6 = authority.startswith("[")
        host = authority[1:].partition("]")[0] if is_ipv6 else authority.partition(":")[0]
        # A hostile name can be pointed at this machine; an address cannot.
        if not (host in self._hosts or is_loopback(host) or (self._token and _address(host))):
            raise RefusalError(400, "this service does not answer to that Host; see --allow-host")
        if b"origin" in headers and _authority_of(headers[b"origin"]) != authority:
            raise RefusalError(403, "requests from other sites are refused")
        if self._token and path not in self._public:
            given = headers.get(b"authorization", b"")
            if not hmac.compare_digest(given[:7].lower() + given[7:], self._token):
                raise RefusalError(401, "a bearer token is needed", "token")


def _authority_of(origin: bytes) -> str | None:
    try:
        return urlsplit(origin.decode("latin-1").lower()).netloc
    except ValueError:
        return None


async def _body(receive: Receive, headers: dict[bytes, bytes]) -> bytes:
    too_large = RefusalError(413, f"the body is past the limit of {quotas.BODY_BYTES // 2**20} MB")
    if int(headers.get(b"content-length", 0)) > quotas.BODY_BYTES:
        raise too_large
    body = bytearray()
    more = True
    while more:
        message = await receive()
        if message["type"] == "http.disconnect":
            raise RefusalError(400, "the body was cut off")
        body += message.get("body", b"")
        more = message.get("more_body", False)
        if len(body) > quotas.BODY_BYTES:
            raise too_large
    return bytes(body)


def _check_nesting(body: bytes) -> None:
    if body.count(b"[") + body.count(b"{") > size_limits.NESTING:
        try:
            check_nesting(load_json(body.decode(errors="replace"), "the body"), "the body")
        except InputError as error:
            raise RefusalError(422, str(error)) from None


def _unexpected(error: Exception) -> RefusalError:
    if isinstance(error, MemoryError | sqlite3.Error | OSError):
        return RefusalError(503, "the service is out of memory, or cannot use its disk; try again")
    return RefusalError(500, "simrm failed unexpectedly; the service's log has the details")


async def _refuse(send: Send, refusal: RefusalError) -> None:
    body = json.dumps(refusal.body).encode()
    extra: dict[int, Any] = {401: [(b"www-authenticate", b"Bearer")], 429: [(b"retry-after", b"5")]}
    headers = [_JSON, (b"content-length", b"%d" % len(body)), *extra.get(refusal.status, [])]
    await send({"type": "http.response.start", "status": refusal.status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
