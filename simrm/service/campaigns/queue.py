"""The queue of campaigns. They run one at a time, each in a process of its own."""

import asyncio
import datetime
import functools
import json
import shutil
import sys
from pathlib import Path
from typing import Any

import structlog

from simrm.bounds.methods import check_method
from simrm.campaign.cells import Cell
from simrm.campaign.grid import Campaign
from simrm.engine.preparation import Model
from simrm.errors import InputError
from simrm.policy.protocol import Policy
from simrm.policy.registry import learning_of, line_up, policies_for
from simrm.scenario.editing import as_series, document_of
from simrm.scenario.load import load_scenario
from simrm.service import quotas
from simrm.service.bodies import NewCampaign
from simrm.service.creations import Creations, forgetting
from simrm.service.database import Database, Statement
from simrm.service.quotas import RefusalError
from simrm.service.solving import Solvers, blaming
from simrm.support.processes import Identity, kill_tree

_COLUMNS = ("id", "name", "submitted", "total", "state", "error")
_UNFINISHED = "state in ('queued', 'running')"


class Campaigns:
    def __init__(self, database: Database, solvers: Solvers, folder: Path, workers: int) -> None:
        self._database = database
        self._solvers = solvers
        self._creations = Creations(database)
        self.folder = folder
        self._workers = workers
        self._submitting = asyncio.Lock()
        self._arrived = asyncio.Event()
        self._running: dict[str, asyncio.Task[None]] = {}
        self._progress: dict[str, int] = {}

    async def submit(self, request: NewCampaign, key: str | None) -> str:
        return await self._creations.once(key, request, functools.partial(self._submit, request))

    async def _submit(self, request: NewCampaign, id: str, also: list[Statement]) -> None:
        self._check_room()
        definition, total = await self._solvers.run(lambda: _checked(request))
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        row = id, definition["name"], json.dumps(definition), now, total
        async with self._submitting:
            self._check_room()
            await self._database.write(
                ("insert into campaigns values (?, ?, ?, ?, ?, 'queued', null)", row), *also
            )
        self._arrived.set()

    def _check_room(self) -> None:
        ((count, unfinished),) = self._database.read(
            f"select count(*), total({_UNFINISHED}) from campaigns"
        )
        if unfinished > quotas.WAITING_CAMPAIGNS:
            raise RefusalError(
                429, f"{quotas.WAITING_CAMPAIGNS} campaigns are waiting; try again later"
            )
        if count >= quotas.CAMPAIGNS:
            raise RefusalError(429, f"there are {quotas.CAMPAIGNS:,} campaigns; delete some")

    def statuses(self, id: str | None = None) -> list[dict[str, Any]]:
        """Of one campaign, or of all from the newest."""
        query = f"select {', '.join(_COLUMNS)} from campaigns where id = coalesce(?, id)"
        rows = [
            dict(zip(_COLUMNS, row, strict=True))
            for row in self._database.read(f"{query} order by rowid desc", id)
        ]
        if id is not None and not rows:
            raise RefusalError(404, "there is no such campaign")
        return [
            row
            | {"done": row["total"] if row["state"] == "done" else self._progress.get(row["id"], 0)}
            for row in rows
        ]

    def finished_file(self, id: str, name: str) -> Path:
        if (state := self.statuses(id)[0]["state"]) != "done":
            raise RefusalError(409, f"the campaign is {state}, not done")
        if not (self.folder / id / name).is_file():
            raise RefusalError(404, "the campaign's folder is gone")
        return self.folder / id / name

    async def cancel(self, id: str) -> None:
        self.statuses(id)
        await self._settle(id, "cancelled")
        if task := self._running.get(id):
            task.cancel()
            await asyncio.wait([task])

    async def delete(self, id: str) -> None:
        await self.cancel(id)
        await self._database.write(("delete from campaigns where id = ?", (id,)), forgetting(id))
        await asyncio.to_thread(shutil.rmtree, self.folder / id, ignore_errors=True)

    async def work(self) -> None:
        """Run the queue for ever. One that was running when the service stopped is resumed."""
        while True:
            self._arrived.clear()
            query = (
                f"select id, definition from campaigns where {_UNFINISHED} order by rowid limit 1"
            )
            for id, definition in self._database.read(query):
                task = self._running[id] = asyncio.create_task(self._run(id, definition))
                try:
                    await asyncio.wait([task])
                finally:
                    del self._running[id]
                    task.cancel()
                    await asyncio.wait([task])
                if not task.cancelled() and task.exception():  # nothing can be saved just now
                    await asyncio.sleep(5)
                break
            else:
                await self._arrived.wait()

    async def _run(self, id: str, definition: str) -> None:
        await self._settle(id, "running")
        command = (
            "-P",
            "-m",
            "simrm.service.campaigns.worker",
            str(self.folder / id),
            str(self._workers),
            *map(str, Identity.own()),
        )
        process = await asyncio.create_subprocess_exec(
            sys.executable,
            *command,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            start_new_session=True,
        )
        assert process.stdin is not None
        assert process.stdout is not None
        error = "the process that ran it died; it may have run out of memory"
        try:
            process.stdin.write(definition.encode())
            process.stdin.close()
            async with asyncio.timeout(quotas.CAMPAIGN_SECONDS):
                async for line in process.stdout:
                    news = json.loads(line)
                    self._progress[id] = news.get("done", self._progress.get(id, 0))
                    error = news.get("error", error)
                await process.wait()
        except TimeoutError:
            error = f"it ran past the limit of {quotas.CAMPAIGN_SECONDS // 3600} hours"
        finally:
            if process.returncode is None:
                kill_tree(process.pid)
            await process.wait()
        await (
            self._settle(id, "failed", error) if process.returncode else self._settle(id, "done")
        )

    async def _settle(self, id: str, state: str, error: str | None = None) -> None:
        query = f"update campaigns set state = ?, error = ? where id = ? and {_UNFINISHED}"
        await self._database.write((query, (state, error, id)))
        structlog.get_logger().info("campaign", id=id, state=state)


def _checked(request: NewCampaign) -> tuple[dict[str, Any], int]:
    """The campaign with its scenarios written out, and the most replications that it may run."""
    given = request.model_dump(exclude={"scenario"}, exclude_none=True)
    with blaming("scenario"):
        if (request.scenario is None) == (not request.scenarios):
            raise InputError("give scenario, or scenarios")
        specs = request.scenarios or [request.scenario or ""]
        quotas.at_most("scenarios", len(specs), quotas.CELLS)
        scenarios = [load_scenario(spec, folder=None) for spec in specs]
        for scenario in scenarios:
            quotas.check_model(Model.of_each(scenario)[0])
    with blaming("policies"):
        quotas.at_most(
            "policies", max(len(request.policies or s.policies) for s in scenarios), quotas.POLICIES
        )
        for scenario in scenarios:
            learns = request.learning is not None
            policies_for(as_series(scenario) if learns else scenario, request.policies, folder=None)
    given["scenarios"] = [document_of(scenario) for scenario in scenarios]
    with blaming("bound"):
        check_method(request.bound)
    with blaming("replications"):
        quotas.at_most("replications", request.replications or 0, quotas.REPLICATIONS)
    with blaming("grid" if request.grid else None):
        campaign = Campaign(**given).within(None)
        quotas.at_most("cells", campaign.size, quotas.CELLS)
        models = [
            (Model.of_each(cell.scenario)[0], _policies_of(cell)) for cell in campaign.cells()
        ]
        for model, _ in models:
            quotas.check_model(model)
    with blaming("policies"):
        for model, policies in models:
            for policy in policies:
                quotas.check_policy(model, policy)
    with blaming("replications"):
        requests = sum(
            model.demand.footprint * len(policies) * _seasons(model) for model, policies in models
        )
        quotas.at_most(
            "requests to simulate", requests * campaign.most_replications, quotas.SIMULATED_REQUESTS
        )
    return given | {"name": campaign.name}, campaign.size * campaign.most_replications


def _policies_of(cell: Cell) -> list[Policy]:
    """The rivals' too. Any options of the learning loop are checked on the way."""
    line_ups = [line_up(cell.scenario, cell.seller, policy) for policy in cell.policies]
    for own in line_ups if cell.scenario.learning else ():
        for seller, policy in enumerate(own):
            learning_of(cell.scenario, seller, policy)
    return [policy for own in line_ups for policy in own]


def _seasons(model: Model) -> int:
    return model.whole.learning.departures if model.whole.learning else 1
