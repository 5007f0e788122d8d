"""The stored map of which tests run which lines, and the order in which a fault meets them."""

import ast
import difflib
import functools
import hashlib
import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pytest

from tools.mutation.faults import Fault, sources
from tools.mutation.recording import Footprint, Lines, bits, record
from tools.mutation.scratch import Scratch

_OVERHEAD = 0.02  # seconds that pytest adds to a test
_INTERPRETED = 100  # about how many times slower a kernel is with the compiler off
# A test in the folder that mirrors the fault's package is likelier to catch it, so it goes earlier.
_FAR = 5


class Candidate(NamedTuple):
    """A candidate is a test that may catch a fault, with the seconds that it should take."""

    test: str
    seconds: float
    interpreted_seconds: float


class LineUp(NamedTuple):
    """A line-up is the tests that a fault should meet, in order."""

    candidates: list[Candidate]
    is_compiled: bool  # whether a kernel can see the fault
    is_covered: bool  # if not, the candidates are the tests of the fault's file and package


class _MappedTest(NamedTuple):
    name: str
    footprint: Footprint
    versions: dict[str, str]  # the digest that each source file had when the test was mapped


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class CoverageMap:
    """The map has a file for each test file, and a copy of each source file that those refer to."""

    def __init__(self, store: Path, scratch: Scratch, under: Sequence[Path], quick: bool) -> None:
        self._folder = store / "map"
        self._folder.mkdir(parents=True, exist_ok=True)
        self._tests: list[_MappedTest] = []
        for file in sorted(scratch.tree.glob("tests/**/test_*.py")):
            path = file.relative_to(scratch.tree)
            if not any(map(path.is_relative_to, under)):
                continue
            for marker in ["not slow"] if quick else ["not slow", "slow"]:
                text = file.read_text("utf-8")
                stored = self._folder / f"{_digest(f'{path} {marker} {text}')}.json"
                if marker == "slow" and "slow" not in text:
                    continue
                if not stored.exists():
                    self._map(scratch, path, marker, stored)
                tests, versions = json.loads(stored.read_text())
                self._tests += [
                    _MappedTest(name, Footprint(**fields), versions)
                    for name, fields in tests.items()
                ]

    def _map(self, scratch: Scratch, path: Path, marker: str, stored: Path) -> None:
        print(f"mapping {path} ({marker})", file=sys.stderr)
        work = functools.partial(record, scratch, [str(path), "-m", marker, "--timeout=1200"])
        with scratch.child(work) as (receiver, _):
            try:
                code, footprints = receiver.recv()
            except EOFError:
                code, footprints = pytest.ExitCode.INTERNAL_ERROR, {}
        if code not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
            print(
                *(scratch.folder / "log").read_text().split("\n")[-12:], sep="\n", file=sys.stderr
            )
            if not footprints:
                sys.exit(f"the tests of {path} do not run")
        versions = {name: _digest(source) for name, source in sources().items()}
        for name, digest in versions.items():
            if not (copy := self._folder / f"{digest}.txt").exists():
                copy.write_text(sources()[name], "utf-8")
        draft = scratch.folder.name
        (self._folder / draft).write_text(json.dumps([footprints, versions]))
        (self._folder / draft).replace(stored)

    def line_up(self, fault: Fault) -> LineUp:
        lines = _lines_that_show(fault)
        in_python = self._running(lines, "lines")
        in_kernels = self._running(lines, "compiled_lines")
        folder = "tests/" + fault.path.removeprefix("simrm/").partition("/")[0] + "/"
        tests = in_python | in_kernels
        if not tests:
            whole_file = {fault.path: bits(range(sources()[fault.path].count("\n") + 1))}
            tests = self._running(whole_file, "lines")
            tests |= {test.name for test in self._tests if test.name.startswith(folder)}
        candidates = []
        for name, footprint, _ in self._tests:
            if name in tests:
                seconds = footprint.seconds + _OVERHEAD
                interpreted = seconds + _INTERPRETED * max(footprint.kernel_seconds, 0)
                candidates.append(Candidate(name, seconds, interpreted))
        candidates.sort(key=lambda c: c.seconds * (1 if c.test.startswith(folder) else _FAR))
        is_compiled = bool(in_kernels) or _is_in_compiled_function(fault)
        return LineUp(candidates, is_compiled, is_covered=bool(in_python or in_kernels))

    def _running(self, lines: Lines, kind: str) -> set[str]:
        """The tests whose `lines` or `compiled_lines` hold any of these."""
        return {
            name
            for name, footprint, versions in self._tests
            for path, mask in lines.items()
            if (ran := getattr(footprint, kind).get(path))
            and ran & _as_mapped(path, mask, self._folder / f"{versions[path]}.txt")
        }


@functools.cache
def _as_mapped(path: str, mask: int, copy: Path) -> int:
    """Where lines were in an earlier `copy` of a file. A changed line maps to those nearby."""
    if copy.stem == _digest(sources()[path]):
        return mask
    now, then = sources()[path].split("\n"), copy.read_text("utf-8").split("\n")
    mapped = 0
    edits = difflib.SequenceMatcher(None, now, then).get_opcodes()
    for kind, first, end, old_first, old_end in edits:
        block = mask & bits(range(first + 1, end + 1))
        if kind == "equal":
            mapped |= block >> first << old_first
        elif block:
            mapped |= bits(range(old_first, old_end + 2))
    return mapped


def _statements_around(fault: Fault) -> list[ast.stmt]:
    """The statements that hold a fault's line, from the outermost."""
    return [
        node
        for node in ast.walk(ast.parse(sources()[fault.path]))
        if isinstance(node, ast.stmt)
        and min(part.lineno for part in [node, *getattr(node, "decorator_list", [])]) <= fault.line
        and fault.line <= node.end_lineno
    ]


def _is_in_compiled_function(fault: Fault) -> bool:
    decorators = [d for s in _statements_around(fault) for d in getattr(s, "decorator_list", [])]
    return any(ast.unparse(decorator) in ("kernel", "inline") for decorator in decorators)


def _lines_that_show(fault: Fault) -> Lines:
    """The lines that a test must run to meet a fault: its statement, or uses of its value."""
    *outer, statement = _statements_around(fault)
    is_in_function = any(isinstance(s, ast.FunctionDef | ast.AsyncFunctionDef) for s in outer)
    if is_in_function or not isinstance(statement, ast.Assign | ast.AnnAssign):
        is_branch = isinstance(statement, ast.If | ast.For | ast.While | ast.With)
        end = statement.body[0].lineno if is_branch else statement.end_lineno + 1
        return {fault.path: bits([fault.line, *range(statement.lineno, end)])}
    # A constant or a default is set on import, which the map does not give to any test.
    target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
    names = re.findall(r"\w+", ast.unparse(target))
    mention = re.compile(rf"\b(?:{'|'.join(names)})\b")
    is_shared = not outer and not names[0].startswith("_")
    mentions = {
        path: bits(
            number
            for number, text in enumerate(sources()[path].split("\n"), 1)
            if mention.search(text)
        )
        for path in (sources() if is_shared else [fault.path])
    }
    return {path: mask for path, mask in mentions.items() if mask}
