"""These are the routes of campaigns and backtests."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import FileResponse, HTMLResponse

from simrm.report.offline_pages import POLICY
from simrm.service import bodies
from simrm.service.bodies import problems
from simrm.service.campaigns.queue import Campaigns


def campaign_routes(campaigns: Campaigns) -> APIRouter:
    router = APIRouter(tags=["campaigns"], responses=problems(404, 422, 429))

    async def status(id: str) -> Any:
        return (await campaigns.described(id))[0]

    @router.post("/backtests", status_code=202, response_model=bodies.CampaignStatus)
    async def submit_backtest(
        request: bodies.NewBacktest, idempotency_key: bodies.Key = None
    ) -> Any:
        """Queue a backtest. It is then a campaign, and the export is kept only until it ends."""
        return await status(await campaigns.submit(request, idempotency_key))

    @router.post("/campaigns", status_code=202, response_model=bodies.CampaignStatus)
    async def submit(request: bodies.NewCampaign, idempotency_key: bodies.Key = None) -> Any:
        """Queue a campaign. The body has the keys of a campaign file."""
        return await status(await campaigns.submit(request, idempotency_key))

    @router.get("/campaigns", response_model=list[bodies.CampaignStatus])
    async def list_campaigns() -> Any:
        return await campaigns.described()

    @router.get("/campaigns/{id}", response_model=bodies.CampaignStatus)
    async def follow(id: str) -> Any:
        return await status(id)

    @router.post("/campaigns/{id}/cancel", response_model=bodies.CampaignStatus)
    async def cancel_campaign(id: str) -> Any:
        await campaigns.cancel(id)
        return await status(id)

    @router.delete("/campaigns/{id}", status_code=204)
    async def delete_campaign(id: str) -> None:
        """Cancel the campaign, and delete its folder."""
        await campaigns.delete(id)

    @router.get("/campaigns/{id}/results", responses=problems(409))
    async def results(id: str) -> FileResponse:
        """What `simrm campaign --json` prints."""
        file = campaigns.finished_file(id, "results.json")
        return FileResponse(file, media_type="application/json")

    @router.get("/campaigns/{id}/report", response_class=HTMLResponse, responses=problems(409))
    async def report(id: str) -> FileResponse:
        file = campaigns.finished_file(id, "report.html")
        headers = {"content-security-policy": POLICY}
        return FileResponse(file, media_type="text/html", headers=headers)

    return router
