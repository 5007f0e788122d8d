"""Trying one fault against its tests, until one of them fails or the time is up."""

import functools
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from tools.mutation.coverage_map import Candidate, LineUp
from tools.mutation.faults import Fault
from tools.mutation.scratch import Scratch

_MOST_MEMORY = 6 * 2**30
_HANG_SECONDS = 10  # beyond five times what a test should take
_COMPILE_SECONDS = 120  # more, while the test or a subprocess of it may be compiling
_MOST_INTERPRETED = 2.0  # seconds, for a test to be tried with the compiler off


class Verdict(NamedTuple):
    """A verdict names the test that caught a fault, if any, and counts the tests that passed."""

    caught_by: str | None
    passed: int
    candidates: int
    is_covered: bool


class Trials:
    """Trials run in one scratch copy, and remember which tests pass there without a fault."""

    def __init__(self, scratch: Scratch, seconds: float) -> None:
        self._scratch = scratch
        self._seconds = seconds
        self._is_sound: dict[tuple[str, bool], bool] = {}

    def verdict(self, fault: Fault, line_up: LineUp) -> Verdict:
        candidates, is_compiled, is_covered = line_up
        passed: set[str] = set()
        rounds = [(candidates, False, self._seconds)]
        if is_compiled:  # a few tests in Python take less time than compiling does
            quick = [
                candidate._replace(seconds=candidate.interpreted_seconds)
                for candidate in candidates
                if candidate.interpreted_seconds < _MOST_INTERPRETED
            ]
            rounds.insert(0, (quick, True, self._seconds / 3))
        for waiting, interpreted, seconds in rounds:
            deadline = time.monotonic() + seconds
            waiting = [c for c in waiting if self._is_sound.get((c.test, interpreted), True)]
            while waiting := [c for c in waiting if c.test not in passed]:
                with self._scratch.holding(fault, is_compiled):
                    failed = self._first_failure(waiting, interpreted, deadline, passed)
                if failed is None:
                    break
                if self._passes_without_fault(failed, interpreted):
                    return Verdict(failed.test, len(passed), len(candidates), is_covered)
                waiting.remove(failed)
        return Verdict(None, len(passed), len(candidates), is_covered)

    def _passes_without_fault(self, candidate: Candidate, interpreted: bool) -> bool:
        key = candidate.test, interpreted
        if key not in self._is_sound:
            passed: set[str] = set()
            self._first_failure([candidate], interpreted, float("inf"), passed)
            self._is_sound[key] = bool(passed)
        return self._is_sound[key]

    def _first_failure(
        self, candidates: list[Candidate], interpreted: bool, deadline: float, passed: set[str]
    ) -> Candidate | None:
        """The first test that fails, crashes or hangs. Those before it are added to `passed`."""
        by_name = {candidate.test: candidate for candidate in candidates}
        work = functools.partial(_run_tests, self._scratch, candidates, deadline)
        current, began, is_compiling = candidates[0], time.monotonic(), False
        with self._scratch.child(work, NUMBA_DISABLE_JIT=str(int(interpreted))) as (pipe, child):
            while True:
                if not pipe.poll(0.2):
                    if interpreted and time.monotonic() > deadline:
                        return None  # slow, which is no fault here
                    limit = began + _HANG_SECONDS + 5 * current.seconds
                    if is_compiling or child.children():
                        limit += _COMPILE_SECONDS
                    if time.monotonic() > limit or child.memory_info().rss > _MOST_MEMORY:
                        return current
                    continue
                try:
                    event, test = pipe.recv()
                except EOFError:
                    return current
                current, began = by_name.get(test, current), time.monotonic()
                is_compiling = event == "compiling"
                if event == "passed":
                    passed.add(test)
                elif event in ("failed", "done"):
                    return current if event == "failed" else None


def _run_tests(
    scratch: Scratch, candidates: list[Candidate], deadline: float, sender: Connection
) -> None:
    """In a child, run tests in batches, so that the later test files need not be collected."""
    from numba.core import event

    class Compiling(event.Listener):
        def on_start(self, _: Any) -> None:
            sender.send(("compiling", None))

        def on_end(self, _: Any) -> None:
            sender.send(("compiled", None))

    event.register("numba:compile", Compiling())
    for batch in _batches(candidates):
        if time.monotonic() + min(candidate.seconds for candidate in batch) > deadline:
            continue
        sender.send(("started", batch[0].test))
        files = dict.fromkeys(candidate.test.partition("::")[0] for candidate in batch)
        reporter = _Reporter(batch, deadline, sender)
        scratch.pytest([*files, "--timeout=0"], reporter)
        if not reporter.has_collected:
            sender.send(("failed", batch[0].test))
    sender.send(("done", None))


def _batches(candidates: list[Candidate]) -> Iterator[list[Candidate]]:
    """Each batch takes about twice as long as the one before, counting the files to collect."""
    batch: list[Candidate] = []
    seconds = 0.5
    for candidate in candidates:
        batch.append(candidate)
        files = {member.test.partition("::")[0] for member in batch}
        if sum(member.seconds for member in batch) + 0.1 * len(files) > seconds:
            yield batch
            batch, seconds = [], 2 * seconds
    if batch:
        yield batch


class _Reporter:
    """This pytest plugin runs a batch's tests while there is time, and reports on each."""

    def __init__(self, batch: list[Candidate], deadline: float, sender: Connection) -> None:
        self._seconds = {candidate.test: candidate.seconds for candidate in batch}
        self._deadline = deadline
        self._sender = sender
        self.has_collected = False

    def pytest_collectreport(self, report: Any) -> None:
        self._sender.send(("collected", None))
        if report.failed:
            tests = (test for test in self._seconds if test.startswith(report.nodeid))
            self._sender.send(("failed", next(tests, None)))

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        items[:] = [item for item in items if item.nodeid in self._seconds]
        self.has_collected = True

    def pytest_runtestloop(self, session: Any) -> bool:
        for item, following in zip(session.items, [*session.items[1:], None], strict=False):
            if time.monotonic() + self._seconds[item.nodeid] > self._deadline:
                break
            self._sender.send(("started", item.nodeid))
            item.config.hook.pytest_runtest_protocol(item=item, nextitem=following)
        return True

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.failed or report.when == "teardown":
            self._sender.send(("failed" if report.failed else "passed", report.nodeid))
