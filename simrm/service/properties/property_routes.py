"""These are the routes of properties: hotels and lines that get advice each morning."""

import functools
from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from simrm.advice import text
from simrm.advice.changes import Earlier, changes_since
from simrm.advice.records import plain
from simrm.advice.results import PAGE
from simrm.report.offline_pages import POLICY
from simrm.service.bodies import Body, Key, problems
from simrm.service.properties import bodies, edits
from simrm.service.properties.desk import Desk
from simrm.service.properties.mornings import first_morning, next_morning
from simrm.service.properties.register import Properties
from simrm.service.properties.sample import sample_hotel
from simrm.service.solving import blaming
from simrm.service.uploading import uploads_of
from simrm.support import size_limits
from simrm.tables.uploads import Upload, Uploads

_A_FILE = {
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


class Sample(Body):
    """The sample hotel is asked for with no body."""


def property_routes(properties: Properties) -> APIRouter:
    router = APIRouter(
        prefix="/properties", tags=["properties"], responses=problems(404, 422, 429, 503)
    )
    advised: dict[str, Any] = {"response_model": bodies.Advised}

    async def changed(id: str, edit: Callable[[Desk], Desk]) -> dict[str, Any]:
        before, after = await properties.change(id, edit)
        changes = changes_since(Earlier.of(before.advice), after.advice)
        return _in_brief(id, after) | {"changes": plain(changes)}

    async def take_export(
        id: str, files: Callable[[], list[Upload]], **options: Any
    ) -> dict[str, Any]:
        def edit(desk: Desk) -> Desk:
            with blaming("files"):
                return next_morning(desk, files(), **options)

        return await changed(id, edit)

    @router.post("", status_code=201, **advised)
    async def set_up_property(request: bodies.NewProperty, idempotency_key: Key = None) -> Any:
        """Set up a hotel or a line, from its first export."""
        settings = bodies.Settings(**request.model_dump(include=set(bodies.Settings.model_fields)))

        def make() -> Desk:
            return first_morning(
                settings, list(uploads_of(request.files)), request.mapping, request.as_of
            )

        id = await properties.add(idempotency_key, request, make)
        return _in_brief(id, await properties.desk(id))

    @router.post("/sample", status_code=201, **advised)
    async def set_up_sample(idempotency_key: Key = None) -> Any:
        """Set up a hotel with made-up bookings."""
        id = await properties.add(idempotency_key, Sample(), sample_hotel)
        return _in_brief(id, await properties.desk(id))

    @router.get("", response_model=list[bodies.PropertySummary])
    async def list_properties() -> Any:
        return properties.summaries()

    @router.get("/{id}", response_model=bodies.PropertyView)
    async def read_property(id: str) -> Any:
        return (await properties.desk(id)).view(id)

    @router.patch("/{id}", **advised)
    async def change_settings(id: str, request: bodies.ChangedSettings) -> Any:
        return await changed(id, functools.partial(edits.with_settings, changed=request))

    @router.delete("/{id}", status_code=204)
    async def delete_property(id: str) -> None:
        """Delete it whole, from every file of the data folder."""
        await properties.delete(id)

    @router.post("/{id}/exports", responses=problems(409), **advised)
    async def send_exports(id: str, request: bodies.NewExport) -> Any:
        """This morning's export, which may be several files. If it is refused, nothing changes."""
        options = request.model_dump(exclude={"files"})
        return await take_export(id, lambda: list(uploads_of(request.files)), **options)

    @router.put(
        "/{id}/exports/{name}",
        responses=problems(409),
        openapi_extra={"requestBody": _A_FILE},
        **advised,
    )
    async def send_export(
        id: str,
        name: str,
        request: Request,
        as_of: bodies.Date | None = None,
        replace: bool = False,
    ) -> Any:
        """The same for one file, as `curl -T` sends it: the body is the file itself."""
        files = list(Uploads([(name[-size_limits.NAME_LENGTH :], await request.body())]))
        return await take_export(id, lambda: files, mapping=None, as_of=as_of, replace=replace)

    @router.get("/{id}/advice", response_model=dict[str, Any])
    async def read_advice(id: str) -> Response:
        """What `simrm advise --json` prints, and the `changes` since the morning before."""
        desk = await properties.desk(id)
        return await properties.solve(lambda: JSONResponse(desk.document()))

    @router.get(
        "/{id}/files/{name}",
        response_class=Response,
        responses={200: {"content": {"text/csv": {}, "text/html": {}}}},
    )
    async def read_file(id: str, name: str) -> Response:
        """`dates.csv`; `lowest-rates.csv` or `fares.csv`; or the calendar, `advice.html`."""
        desk = await properties.desk(id)
        content = await properties.solve(lambda: desk.file(name))
        if name == PAGE:
            return Response(
                content, media_type="text/html", headers={"content-security-policy": POLICY}
            )
        return Response(
            content,
            media_type="text/csv",
            headers={"content-disposition": f'attachment; filename="{name}"'},
        )

    @router.post("/{id}/quote")
    async def quote_group(id: str, request: bodies.Group) -> dict[str, Any]:
        """What `simrm quote --json` prints. Nothing is kept."""
        desk = await properties.desk(id)
        return await properties.solve(lambda: desk.quote(request))

    @router.get("/{id}/backtest")
    async def replay_advice(id: str) -> dict[str, Any]:
        """What the advice would have earned in the latest weeks, and the `caveats`. It is slow."""
        return await properties.solve((await properties.desk(id)).replays)

    @router.post("/{id}/events", status_code=201, **advised)
    async def mark_event(id: str, request: bodies.NewEvent) -> Any:
        return await changed(id, functools.partial(edits.with_event, event=request))

    @router.delete("/{id}/events/{event}", **advised)
    async def remove_event(id: str, event: str) -> Any:
        return await changed(id, functools.partial(edits.without, kind="events", id=event))

    @router.post("/{id}/overrides", status_code=201, **advised)
    async def override_forecast(id: str, request: bodies.NewOverride) -> Any:
        """It takes the place of any other for the same date and resource."""
        return await changed(id, functools.partial(edits.with_override, override=request))

    @router.delete("/{id}/overrides/{override}", **advised)
    async def remove_override(id: str, override: str) -> Any:
        return await changed(id, functools.partial(edits.without, kind="overrides", id=override))

    return router


def _in_brief(id: str, desk: Desk) -> dict[str, Any]:
    advice = desk.advice
    return desk.view(id) | {
        "summary": text.summary(advice),
        "warnings": advice.warnings,
        "changes": None,
    }
