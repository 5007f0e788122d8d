"""Kill the service at random moments of mixed work, and check that it loses nothing.

    python -m tools.kills [COUNT] [SEED]

Clients sell from inventories and keep properties until a SIGKILL. After the restart, all that was
answered must be there, and each unanswered request must have happened whole or not at all. Every
tenth kill is aimed at the migration of an old database. Exits 1 at the first loss. Unix only.

The seed fixes what each client asks, but not how far it gets. A kill leaves the system's cache of
the disk alone, so this says nothing of a power cut.
"""

import collections
import gc
import random
import shutil
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import structlog

import simrm
from tools.kills.clients import Client, check_database, expect
from tools.kills.lives import Life, LossError
from tools.kills.managers import Manager, write_exports
from tools.kills.migrations import STORED, Migration
from tools.kills.sellers import Seller
from tools.server import in_this_process

_LONGEST_WORK, _LONGEST_WRITE = 0.35, 0.002  # seconds
# Writes take little of the time, so some kills wait for the next of a kind to begin.
_AIMS = None, None, "a write", "a property's write"
_WARMING_STEPS = 25


class Run:
    """A run is one data folder and its clients, through all the lives of the service."""

    def __init__(self, folder: Path, seed: int) -> None:
        self.tally = collections.Counter[str]()
        self._data = folder / "data"
        self._rng = random.Random(seed)
        exports = write_exports(folder)
        self._clients: list[Client] = [
            *(Seller(f"seller-{seed}-{number}") for number in range(2)),
            *(Manager(f"manager-{seed}-{number}", exports) for number in range(2)),
        ]
        self._migrations = [Migration(file, folder / "old") for file in STORED]
        with in_this_process(self._data) as http:  # so that no life has anything left to load
            for client in self._clients * _WARMING_STEPS:
                client.step(http)
        gc.freeze()  # or each life would walk, and so copy, all that it inherits

    def kill(self, number: int) -> None:
        if number % 10 == 5:
            migration = self._migrations[number // 10 % len(self._migrations)]
            self.tally["kills aimed at a migration"] += 1
            under_way = migration.kill_and_check(self._rng)
        else:
            under_way = self._kill_at_work()
        self.tally.update(f"kills within {what}" for what in under_way)

    def _kill_at_work(self) -> list[str]:
        with ThreadPoolExecutor(len(self._clients)) as threads, Life(self._data) as life:
            self._check(life)
            working = [threads.submit(client.work, life.client()) for client in self._clients]
            time.sleep(self._rng.uniform(0, _LONGEST_WORK))
            if aim := self._rng.choice(_AIMS):
                life.wait_for_next(aim)
                time.sleep(self._rng.uniform(0, _LONGEST_WRITE))
            under_way = life.kill()
        for client, work in zip(self._clients, working, strict=True):
            work.result()
            client.check_files(self._data)
        return under_way

    def _check(self, life: Life) -> None:
        with life.client() as http:
            for client in self._clients:
                client.check(http)
            listed = http.get("/inventories").json()
            listed += [entry["id"] for entry in http.get("/properties").json()]
        owned = [client.id for client in self._clients if client.id]
        expect("the inventories and properties", sorted(listed), sorted(owned))
        check_database(self._data)
        for client in self._clients:  # an unanswered deletion is finished in the background
            client.check_files(self._data, patience=20)

    def end(self) -> None:
        with Life(self._data) as life:
            self._check(life)
        for client in self._clients:
            self.tally += client.tally


def main(count: int = 1000, seed: int = 0) -> int:
    warnings.simplefilter("ignore", simrm.InputWarning)
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())  # a life has its own log
    folder = Path(tempfile.mkdtemp(prefix="simrm-kills-"))
    kills = 0
    try:
        run = Run(folder, seed)
        started = time.perf_counter()
        while kills < count:
            run.kill(kills)
            kills += 1
            if kills % 100 == 0:
                print(f"{kills:,} of {count:,}", file=sys.stderr)
        run.end()
    except LossError as loss:
        print(f"LOST, after {kills:,} kills: {loss}\nThe data and the log are in {folder}")
        return 1
    each = (time.perf_counter() - started) / max(count, 1)
    print(f"{count:,} kills lost nothing, at {each:.2f} s each.")
    for what, times in sorted(run.tally.items()):
        print(f"{times:8,} {what}")
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
