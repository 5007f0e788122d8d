"""Campaigns wait in a queue, and run one at a time, each in a process of its own."""

import asyncio
import contextlib
import datetime
import functools
import json
import shutil
import sys
from pathlib import Path
from typing import Any

import structlog

from simrm.service import quotas
from simrm.service.bodies import NewBacktest, NewCampaign
from simrm.service.campaigns.definitions import definition_of
from simrm.service.campaigns.summaries import settings_of, stored_outcome
from simrm.service.creations import Creations, forgetting
from simrm.service.database import Database, Statement
from simrm.service.quotas import RefusalError
from simrm.service.solving import Solvers
from simrm.support.processes import Identity, kill_tree

_COLUMNS = ("id", "name", "submitted", "total", "state", "error")
_UNFINISHED = "state in ('queued', 'running')"


class Campaigns:
    """This is the queue. The database holds each campaign's state, and `folder` its results."""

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
        self._settings: dict[str, dict[str, Any]] = {}
        self._outcomes: dict[str, dict[str, Any] | None] = {}

    async def submit(self, request: NewCampaign | NewBacktest, key: str | None) -> str:
        return await self._creations.once(key, request, functools.partial(self._submit, request))

    async def _submit(
        self, request: NewCampaign | NewBacktest, id: str, also: list[Statement]
    ) -> None:
        self._check_room()
        definition, total = await self._solvers.run(lambda: definition_of(request))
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
        """Return the status of one campaign, or of all from the newest."""
        query = f"select {', '.join(_COLUMNS)} from campaigns where id = coalesce(?, id)"
        rows = [
            dict(zip(_COLUMNS, row, strict=True))
            for row in self._database.read(f"{query} order by rowid desc", id)
        ]
        if id is not None and not rows:
            raise RefusalError(404, "there is no such campaign")
        for row in rows:
            is_done = row["state"] == "done"
            row["done"] = row["total"] if is_done else self._progress.get(row["id"], 0)
        return rows

    async def described(self, id: str | None = None) -> list[dict[str, Any]]:
        """Return the statuses with their settings and outcomes, each of which is read only once."""
        return [await self._described(status) for status in self.statuses(id)]

    async def _described(self, status: dict[str, Any]) -> dict[str, Any]:
        id = status["id"]
        if id not in self._settings:
            self._settings[id] = await asyncio.to_thread(self._read_settings, id)
        settings = self._settings[id]  # it may be deleted during the next wait
        if status["state"] == "done" and id not in self._outcomes:
            self._outcomes[id] = await asyncio.to_thread(stored_outcome, self.folder / id)
        return status | {"settings": settings, "outcome": self._outcomes.get(id)}

    def _read_settings(self, id: str) -> dict[str, Any]:
        query = "select definition from campaigns where id = ?"
        with contextlib.closing(self._database.connect()) as connection:
            row = connection.execute(query, (id,)).fetchone()
        return settings_of(json.loads(row[0])) if row else {}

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
        await self._database.erase(("delete from campaigns where id = ?", (id,)), forgetting(id))
        self._settings.pop(id, None)
        self._outcomes.pop(id, None)
        await asyncio.to_thread(shutil.rmtree, self.folder / id, ignore_errors=True)

    async def work(self) -> None:
        """Run the queue for ever. One that was running when the service stopped is resumed."""
        query = f"select id, definition from campaigns where {_UNFINISHED} order by rowid limit 1"
        while True:
            self._arrived.clear()
            if not (waiting := self._database.read(query)):
                await self._arrived.wait()
                continue
            id, definition = waiting[0]
            task = self._running[id] = asyncio.create_task(self._run(id, definition))
            try:
                await asyncio.wait([task])
            finally:
                del self._running[id]
                task.cancel()
                await asyncio.wait([task])
            if not task.cancelled() and task.exception():  # nothing can be saved just now
                await asyncio.sleep(5)

    async def _run(self, id: str, definition: str) -> None:
        await self._settle(id, "running")
        command = [sys.executable, "-P", "-m", "simrm.service.campaigns.worker"]
        command += map(str, [self.folder / id, self._workers, *Identity.own()])
        process = await asyncio.create_subprocess_exec(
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
        if process.returncode:
            await self._settle(id, "failed", error)
        else:
            await self._settle(id, "done")

    async def _settle(self, id: str, state: str, error: str | None = None) -> None:
        # An export holds guests' data, and is of no more use once its backtest has ended.
        forget = "" if state == "running" else ", definition = json_remove(definition, '$.uploads')"
        query = f"update campaigns set state = ?, error = ?{forget} where id = ? and {_UNFINISHED}"
        save = self._database.erase if forget and self._holds_export(id) else self._database.write
        await save((query, (state, error, id)))
        structlog.get_logger().info("campaign", id=id, state=state)

    def _holds_export(self, id: str) -> bool:
        query = (
            "select 1 from campaigns where id = ? and json_type(definition, '$.uploads') notnull"
        )
        return bool(self._database.read(query, id))
