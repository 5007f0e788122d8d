"""The routes of campaigns, and of what they can be made from."""

import base64
from pathlib import PurePath
from typing import Any

from fastapi import APIRouter
from fastapi.responses import FileResponse, HTMLResponse

from simrm.engine.preparation import Model
from simrm.errors import InputError, printable
from simrm.policy.catalog import catalog
from simrm.report.page import POLICY
from simrm.scenario.editing import document_of
from simrm.scenario.load import parse_scenario
from simrm.service import bodies, quotas
from simrm.service.bodies import problems
from simrm.service.campaigns.queue import Campaigns
from simrm.service.solving import Solvers, blaming
from simrm.tables.text import decode


def campaign_routes(campaigns: Campaigns, solvers: Solvers) -> APIRouter:
    router = APIRouter(tags=["campaigns"], responses=problems(404, 422, 429))

    @router.get("/catalog")
    async def offered() -> dict[str, Any]:
        """The policies with their options, and the bundled scenarios."""
        return await solvers.run(catalog)

    @router.post("/scenarios/read")
    async def read_scenario(file: bodies.ScenarioFile) -> dict[str, Any]:
        """Check a YAML, JSON, PassengerSim or hub-benchmark file, and return it as a scenario to
        send inline."""
        return await solvers.run(lambda: _as_document(file))

    @router.post("/campaigns", status_code=202, response_model=bodies.CampaignStatus)
    async def submit(request: bodies.NewCampaign, idempotency_key: bodies.Key = None) -> Any:
        """Queue a campaign. The body has the keys of a campaign file."""
        return campaigns.statuses(await campaigns.submit(request, idempotency_key))[0]

    @router.get("/campaigns", response_model=list[bodies.CampaignStatus])
    async def list_campaigns() -> Any:
        return campaigns.statuses()

    @router.get("/campaigns/{id}", response_model=bodies.CampaignStatus)
    async def follow(id: str) -> Any:
        return campaigns.statuses(id)[0]

    @router.post("/campaigns/{id}/cancel", response_model=bodies.CampaignStatus)
    async def cancel_campaign(id: str) -> Any:
        await campaigns.cancel(id)
        return campaigns.statuses(id)[0]

    @router.delete("/campaigns/{id}", status_code=204)
    async def delete_campaign(id: str) -> None:
        """Cancel the campaign, and delete its folder."""
        await campaigns.delete(id)

    @router.get("/campaigns/{id}/results", responses=problems(409))
    async def results(id: str) -> FileResponse:
        """What `simrm campaign --json` prints."""
        return FileResponse(
            campaigns.finished_file(id, "results.json"), media_type="application/json"
        )

    @router.get("/campaigns/{id}/report", response_class=HTMLResponse, responses=problems(409))
    async def report(id: str) -> FileResponse:
        file = campaigns.finished_file(id, "report.html")
        return FileResponse(
            file, media_type="text/html", headers={"content-security-policy": POLICY}
        )

    return router


def _as_document(file: bodies.ScenarioFile) -> dict[str, Any]:
    name = printable(PurePath(file.name).name) or "scenario"
    with blaming("scenario"):
        try:
            data = base64.b64decode(file.content, validate=True)
        except ValueError:
            raise InputError("content must be the file's bytes in base64") from None
        scenario = parse_scenario(decode(data, name), name, folder=None)
        quotas.check_model(Model.of_each(scenario)[0])
    return document_of(scenario)
