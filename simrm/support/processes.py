"""Watching and ending processes, in ways that work on Linux, Windows and macOS."""

import contextlib
import os
import threading
import time
from typing import NamedTuple

import psutil

_WINDOWS_BELOW_NORMAL = 0x4000


class Identity(NamedTuple):
    """A process's id and start time. Windows soon reuses an id, so that alone is not enough."""

    pid: int
    started: float

    @classmethod
    def own(cls) -> "Identity":
        return cls(os.getpid(), psutil.Process().create_time())


def exit_with(parent: Identity) -> None:
    """End this process when another has gone, however that happened.

    It need not be the direct parent: on Windows, a virtual environment's launcher stands between.
    """

    def wait_for_parent() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent.pid)
            # A start time is only good to a tick, and moves when the clock is set.
            if abs(process.create_time() - parent.started) < 2:
                while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=wait_for_parent, daemon=True).start()


def lower_priority() -> None:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process()
        process.nice(_WINDOWS_BELOW_NORMAL if psutil.WINDOWS else max(process.nice(), 5))


def kill_tree(pid: int) -> None:
    """Kill a process, and all the processes that it started."""
    with contextlib.suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        for process in [root, *root.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
