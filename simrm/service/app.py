"""This module puts the service together, and starts it."""

import asyncio
import contextlib
import functools
import json
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Collection
from pathlib import Path

import filelock
import structlog
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from starlette.exceptions import HTTPException
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

import simrm
from simrm.advice.calendar.page import STYLE_SHEET
from simrm.errors import InputError
from simrm.service import quotas
from simrm.service.bodies import problems
from simrm.service.campaigns.campaign_routes import campaign_routes
from simrm.service.campaigns.queue import Campaigns
from simrm.service.database import Database
from simrm.service.export_routes import export_routes
from simrm.service.guard import Guard, is_loopback
from simrm.service.inventories.inventory_routes import inventory_routes
from simrm.service.inventories.pool import Inventories
from simrm.service.logs import log_as_json
from simrm.service.properties.property_routes import property_routes
from simrm.service.properties.register import Properties
from simrm.service.quotas import RefusalError
from simrm.service.scenario_routes import scenario_routes
from simrm.service.solving import Solvers
from simrm.support.arguments import check_run

_PAGE = Path(__file__).with_name("page")
# The report is shown in a frame that inherits this policy, and its styles are inline.
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; "
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_SHORTEST_TOKEN = 16
_WARMING_SECONDS = 5
# Not guessed from the name: on Windows that asks the registry, which may call a script text.
_KINDS = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_FILES = {
    f"/{file.name}".removesuffix("index.html"): file
    for file in [*_PAGE.iterdir(), STYLE_SHEET]
    if file.suffix in _KINDS
}


def make_app(
    data: Path,
    token: str | None,
    hosts: Collection[str],
    workers: int,
    started: Callable[[], object],
) -> FastAPI:
    database = Database(data / "service.sqlite")
    solvers = Solvers(quotas.NEW_SOLVES_AT_ONCE)
    live_solvers = Solvers(quotas.SOLVES_AT_ONCE)
    inventories = Inventories(database, openers=solvers, solvers=live_solvers)
    campaigns = Campaigns(database, solvers, data.resolve() / "campaigns", workers)
    properties = Properties(database, solvers)

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        database.finish_erasing()
        queue = asyncio.create_task(campaigns.work())
        warming = asyncio.create_task(inventories.warm_up())
        await asyncio.wait([warming], timeout=_WARMING_SECONDS)
        started()
        yield
        queue.cancel()
        warming.cancel()
        await asyncio.wait([queue, warming])
        solvers.close()
        live_solvers.close()
        database.close()

    # The usual documentation pages load scripts from elsewhere, so they are left out.
    app = FastAPI(
        title="simrm",
        version=simrm.__version__,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        responses=problems(400, 401, 403, 413),
    )
    app.add_middleware(Guard, token=token, hosts=hosts, page=_FILES.keys())

    @app.exception_handler(RequestValidationError)
    async def explain(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        place = [str(step)[:60] for step in first["loc"][1:] if first["type"] != "json_invalid"]
        cause = first["msg"].removeprefix("Value error, ")
        if isinstance(error.body, bytes):
            cause = "send JSON, with Content-Type: application/json"
        raise RefusalError(422, ": ".join([*place[:1], cause]), next(iter(place), None))

    @app.exception_handler(HTTPException)
    async def unknown_route(_: Request, error: HTTPException) -> Response:
        body = RefusalError(error.status_code, error.detail).body
        return JSONResponse(body, error.status_code, error.headers)

    @app.get("/health", responses=problems(503))
    async def health() -> dict[str, str]:
        """503 if nothing can be saved."""
        if not await database.can_write():
            raise RefusalError(503, "the service cannot write to its data folder")
        return {"status": "ok"}

    app.include_router(property_routes(properties))
    app.include_router(inventory_routes(inventories))
    app.include_router(campaign_routes(campaigns))
    app.include_router(scenario_routes(solvers))
    app.include_router(export_routes(solvers))
    for route, file in _FILES.items():
        app.add_route(route, _static(file), include_in_schema=False)
    return app


def _static(file: Path) -> Callable[[Request], Awaitable[Response]]:
    async def send_file(_: Request) -> Response:
        return FileResponse(
            file, media_type=_KINDS[file.suffix], headers={"content-security-policy": _PAGE_POLICY}
        )

    return send_file


def serve(
    data: Path, host: str, port: int, token: str | None, hosts: Collection[str], workers: int
) -> None:
    check_run(workers=workers)
    if not token and not (is_loopback(host) and all(map(is_loopback, hosts))):
        raise InputError("serving beyond loopback needs a bearer token; set SIMRM_TOKEN to one")
    if token and not (len(token) >= _SHORTEST_TOKEN and token.isascii() and token.isprintable()):
        raise InputError(
            f"SIMRM_TOKEN must be at least {_SHORTEST_TOKEN} printable ASCII characters"
        )
    if data.exists() and not data.is_dir():
        raise InputError(f"{data} is a file; --data needs a folder")
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(data / ".lock").acquire(timeout=1)
    except filelock.Timeout:
        raise InputError(f"another simrm is serving {data}") from None
    with lock, _listening(host, port) as listener:
        log_as_json()
        where = f"[{host}]" if ":" in host else host
        url = f"http://{where}:{listener.getsockname()[1]}"
        announce = functools.partial(structlog.get_logger().info, "listening", url=url)
        app = make_app(data, token=token, hosts=hosts, workers=workers, started=announce)
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            proxy_headers=False,
            ws="none",
            http=_Protocol,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([listener])


class _Protocol(HttpToolsProtocol):
    def send_400_response(self, msg: str) -> None:
        """Answer in JSON to what is not HTTP at all."""
        body = json.dumps(RefusalError(400, "the request is not valid HTTP").body)
        head = "HTTP/1.1 400 Bad Request", "content-type: application/json", "connection: close"
        response = "\r\n".join([*head, f"content-length: {len(body)}", "", body])
        self.transport.write(response.encode())
        self.transport.close()


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        raise InputError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
