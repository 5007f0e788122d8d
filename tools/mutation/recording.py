"""Recording which source lines each test of one file runs, and how long it takes.

coverage.py sees Python, in subprocesses too. It cannot see into compiled code, so a kernel's call
counts for every line of the functions that the kernel can reach with those arguments.
"""

import collections
import contextlib
import functools
import inspect
import os
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import coverage
import pytest

from tools.mutation.faults import SOURCE_FOLDERS
from tools.mutation.scratch import Scratch

Lines = dict[str, int]  # by source file, a number in which bit n stands for line n
_RULE_METHODS = ("allow", "answers_for_none", "ask", "cost", "record")


@dataclass
class Footprint:
    """A footprint is what a test or a shared fixture ran. Its times leave out compiling."""

    seconds: float = 0.0
    kernel_seconds: float = 0.0
    lines: Lines = field(default_factory=dict)
    compiled_lines: Lines = field(default_factory=dict)

    def add(self, other: "Footprint") -> None:
        self.seconds += other.seconds
        self.kernel_seconds += other.kernel_seconds
        _merge(self.lines, other.lines)
        _merge(self.compiled_lines, other.compiled_lines)


def bits(lines: Iterable[int]) -> int:
    return sum(1 << line for line in set(lines))


def _merge(total: Lines, lines: Lines) -> None:
    for path, mask in lines.items():
        total[path] = total.get(path, 0) | mask


def record(scratch: Scratch, arguments: list[str], sender: Connection) -> None:
    """In a child, run pytest, and send its exit code and the footprint of each test that ran."""
    recorder = _Recorder(scratch)
    code = scratch.pytest(arguments, recorder)
    sender.send((code, {test: vars(footprint) for test, footprint in recorder.finish().items()}))


class _Recorder:
    """This pytest plugin keeps a coverage context for each test, and for each shared fixture."""

    def __init__(self, scratch: Scratch) -> None:
        self._tree = scratch.tree
        self._data_file = scratch.folder / f"coverage-{os.getpid()}"
        self._footprints: dict[str, Footprint] = collections.defaultdict(Footprint)
        self._fixtures_of: dict[str, list[str]] = {}
        self._context = ""
        self._since = time.perf_counter()
        include = [f"{scratch.tree / folder}/*" for folder in SOURCE_FOLDERS]
        settings = scratch.folder / "subprocesses.ini"
        settings.write_text(
            f"[run]\nparallel = true\ndata_file = {self._data_file}\n"
            f"include = {','.join(include)}\n"
            "context = ${MUTATION_CONTEXT}\ndisable_warnings = no-data-collected\n"
        )
        os.environ["COVERAGE_PROCESS_START"] = str(settings)
        self._coverage = coverage.Coverage(str(self._data_file), include=include, config_file=False)
        self._coverage.start()
        self._watch_kernels()

    def _switch_to(self, context: str) -> None:
        self._footprints[self._context].seconds += time.perf_counter() - self._since
        self._coverage.switch_context(context)
        self._context = os.environ["MUTATION_CONTEXT"] = context
        self._since = time.perf_counter()

    @contextlib.contextmanager
    def _within(self, context: str) -> Iterator[None]:
        outer = self._context
        self._switch_to(context)
        try:
            yield
        finally:
            self._switch_to(outer)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: Any) -> Any:
        self._fixtures_of[item.nodeid] = item.fixturenames
        with self._within(item.nodeid):
            return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> Any:
        if fixturedef.scope == "function":
            return (yield)
        with self._within(fixturedef.argname):
            return (yield)

    def _watch_kernels(self) -> None:
        from numba.core.registry import CPUDispatcher

        call, compile_for = CPUDispatcher.__call__, CPUDispatcher._compile_for_args

        def watched_call(kernel: Any, *arguments: Any, **keywords: Any) -> Any:
            footprint = self._footprints[self._context]
            records = frozenset(_records_in(arguments))
            _merge(footprint.compiled_lines, _reach(kernel.py_func, records, self._tree))
            began = time.perf_counter()
            result = call(kernel, *arguments, **keywords)
            footprint.kernel_seconds += time.perf_counter() - began
            return result

        def untimed_compile(kernel: Any, *arguments: Any, **keywords: Any) -> Any:
            began = time.perf_counter()
            compiled = compile_for(kernel, *arguments, **keywords)
            spent = time.perf_counter() - began
            self._footprints[self._context].add(Footprint(-spent, -spent))
            return compiled

        CPUDispatcher.__call__, CPUDispatcher._compile_for_args = watched_call, untimed_compile

    def finish(self) -> dict[str, Footprint]:
        self._coverage.stop()
        self._coverage.save()
        for file in self._data_file.parent.glob(f"{self._data_file.name}*"):
            data = coverage.CoverageData(str(file))
            with contextlib.suppress(coverage.CoverageException):  # of a process that was killed
                data.read()
                for measured in data.measured_files():
                    path = Path(measured).relative_to(self._tree).as_posix()
                    for line, contexts in data.contexts_by_lineno(measured).items():
                        for context in contexts:
                            _merge(self._footprints[context].lines, {path: 1 << line})
        for test, fixtures in self._fixtures_of.items():
            for fixture in self._footprints.keys() & fixtures:
                self._footprints[test].add(self._footprints[fixture])
        return {test: self._footprints[test] for test in self._fixtures_of}


def _records_in(value: tuple[Any, ...]) -> Iterator[type]:
    """The classes of all the tuples within a tuple."""
    for part in value:
        if isinstance(part, tuple):
            yield type(part)
            yield from _records_in(part)


@functools.cache
def _reach(kernel: Any, records: frozenset[type], tree: Path) -> Lines:
    """The lines that a kernel can run, given the classes of the named tuples in its arguments.

    It cannot call a function that takes a named tuple which is neither given nor made on the way.
    """
    methods = [getattr(record, name, None) for record in records for name in _RULE_METHODS]
    named = _named_from([kernel, *methods], tree, lambda _: True)
    known = records | {value for value in named if inspect.isclass(value)}

    def is_callable(function: Any) -> bool:
        hints = [hint for name, hint in function.__annotations__.items() if name != "return"]
        return all(hint in known for hint in hints if hasattr(hint, "_fields"))

    lines: Lines = {}
    for value in _named_from([kernel, *methods], tree, is_callable):
        if inspect.isfunction(value):
            code = value.__code__
            last = max(line for *_, line in code.co_lines() if line)
            path = Path(code.co_filename).resolve().relative_to(tree).as_posix()
            _merge(lines, {path: bits(range(code.co_firstlineno, last + 1))})
    return lines


def _named_from(waiting: list[Any], tree: Path, is_callable: Callable[[Any], bool]) -> set[Any]:
    """These functions, the classes and functions of the tree that they name, and so on."""
    named = set()
    while waiting:
        value = waiting.pop()
        value = getattr(value, "py_func", value)
        if inspect.isclass(value):
            named.add(value)
        elif inspect.isfunction(value) and value not in named:
            is_ours = Path(value.__code__.co_filename).resolve().is_relative_to(tree)
            if is_ours and is_callable(value):
                named.add(value)
                waiting += map(value.__globals__.get, value.__code__.co_names)
                waiting += [cell.cell_contents for cell in value.__closure__ or ()]
    return named
