"""The time that this process spends waiting for kernels, and who is told of it."""

import contextlib
import time
from collections.abc import Callable, Iterator

from numba.core import event

FOR_ANOTHER_PROCESS = "simrm:wait"
"""The event of waiting for a kernel that another process is compiling."""


class _Waits(event.Listener):  # type: ignore[misc]
    """Compiling a kernel compiles its helpers too, so only the outermost wait counts."""

    def __init__(self) -> None:
        self.watchers: list[Callable[[bool], None]] = []
        self._depth = 0
        self._began: float | None = None
        self._seconds = 0.0

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._began = time.monotonic()
            self._tell(True)

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._seconds, self._began = self.seconds(), None
            self._tell(False)

    def seconds(self) -> float:
        began = self._began
        return self._seconds + (0.0 if began is None else time.monotonic() - began)

    def _tell(self, is_waiting: bool) -> None:
        for watcher in self.watchers:
            watcher(is_waiting)


_WAITS = _Waits()
for _kind in "numba:compile", FOR_ANOTHER_PROCESS:
    event.register(_kind, _WAITS)


def working_time() -> float:
    """A clock, in seconds, that stands still while a kernel is compiled."""
    return time.monotonic() - _WAITS.seconds()


@contextlib.contextmanager
def watching_compiles(watcher: Callable[[bool], None]) -> Iterator[None]:
    """Call `watcher` with True as each wait for a kernel begins, and with False as it ends."""
    _WAITS.watchers.append(watcher)
    try:
        yield
    finally:
        _WAITS.watchers.remove(watcher)
