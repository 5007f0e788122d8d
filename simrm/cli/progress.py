"""This module shows how far a run has come: as a bar, or with no terminal as one sentence."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from simrm.cli.terminal import say

_SECONDS_TO_JUDGE = 4
_LONG_WAIT = 20
_LONGEST_BLOCKS = 600


@contextlib.contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that is told how many of the `total` are done, and shows the time left.

    The time left leaves out compiling.
    """
    from simrm.support.progress import under_way

    finished = 0

    def move(done: int) -> None:
        nonlocal finished
        finished = done
        show(done)

    with _display(total) as show:
        token = under_way.set(lambda part: show(finished + part))
        try:
            yield move
        finally:
            under_way.reset(token)


@contextlib.contextmanager
def _display(total: int) -> Iterator[Callable[[float], None]]:
    from simrm.support.compiler.waits import watching_compiles, working_time

    if not sys.stderr.isatty():
        yield _Forewarning(total, working_time).note
        return
    from rich import console, progress

    columns = *progress.Progress.get_default_columns(), progress.MofNCompleteColumn()
    how: dict[str, Any] = {"transient": True, "speed_estimate_period": _LONGEST_BLOCKS}
    screen = console.Console(stderr=True)
    with progress.Progress(*columns, console=screen, get_time=working_time, **how) as bar:
        stage = "Planning"
        task = bar.add_task(stage, total=total)

        def show_wait(is_compiling: bool) -> None:
            bar.update(task, description="Compiling" if is_compiling else stage)

        def show_done(done: float) -> None:
            nonlocal stage
            stage = "Simulating"
            bar.update(task, completed=done, description=stage)

        with watching_compiles(show_wait):
            yield show_done


class _Forewarning:
    """A forewarning tells once of a long wait. Its pace leaves out compiling and resumed work."""

    def __init__(self, total: int, clock: Callable[[], float]) -> None:
        self._total = total
        self._clock = clock
        self._first: tuple[float, float] | None = None
        self._said = False

    def note(self, done: float) -> None:
        now = self._clock()
        since, before = self._first = self._first or (now, done)
        if self._said or now - since < _SECONDS_TO_JUDGE or done <= before:
            return
        left = (now - since) * (self._total - done) / (done - before)
        if left >= _LONG_WAIT:
            self._said = True
            wait = f"{left:.0f} seconds"
            if left > 120:
                wait = f"{left / 3600:.1f} hours" if left > 7200 else f"{left / 60:.0f} minutes"
            say(f"Done {done / self._total:.0%}; at this pace, the rest takes about {wait}.")
