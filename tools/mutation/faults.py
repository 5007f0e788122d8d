"""Drawing one-line faults from the source, with cosmic-ray's operators."""

import ast
import collections
import functools
import random
import re
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

SOURCE_FOLDERS = ("simrm", "policies")

# Slips that a person might make. Most of the others, such as + to <<, fail on any test at all.
_ARITHMETIC = "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Mod_FloorDiv BitAnd_BitOr BitOr_BitAnd"
_COMPARISONS = "Eq_NotEq NotEq_Eq Lt_LtE LtE_Lt Gt_GtE GtE_Gt Lt_Gt Gt_Lt Is_IsNot IsNot_Is"
_OTHERS = (
    "AddNot NumberReplacer ZeroIterationForLoop ReplaceTrueWithFalse ReplaceFalseWithTrue "
    "ReplaceAndWithOr ReplaceOrWithAnd ReplaceBreakWithContinue ReplaceContinueWithBreak"
)
_OPERATORS = [
    OperatorProvider()[name]()
    for name in (
        *(f"ReplaceBinaryOperator_{change}" for change in _ARITHMETIC.split()),
        *(f"ReplaceComparisonOperator_{change}" for change in _COMPARISONS.split()),
        *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Invert", "Not")),
        *_OTHERS.split(),
    )
]


class Fault(NamedTuple):
    """A fault replaces one line of a source file. Lines count from 1."""

    path: str
    line: int
    old: str
    new: str

    def applied_to(self, source: str) -> str:
        lines = source.split("\n")
        lines[self.line - 1] = self.new
        return "\n".join(lines)

    def diff(self) -> str:
        header = f"--- a/{self.path}\n+++ b/{self.path}\n@@ -{self.line} +{self.line} @@"
        return f"{header}\n-{self.old}\n+{self.new}"


@functools.cache
def sources() -> dict[str, str]:
    """The text of each source file, as it was when the check began."""
    paths = sorted(path for folder in SOURCE_FOLDERS for path in Path(folder).rglob("*.py"))
    return {path.as_posix(): path.read_text("utf-8") for path in paths}


def draw_faults(seed: int, under: Sequence[Path], since: str | None) -> Iterator[Fault]:
    """Faults in random order, at most one a line. Every line that can have one is as likely."""
    changed = _changed_lines(since) if since else None
    places = [
        (path, line)
        for path, source in sources().items()
        if any(map(Path(path).is_relative_to, under))
        for line in range(1, source.count("\n") + 1)
        if changed is None or (path, line) in changed
    ]
    rng = random.Random(seed)
    rng.shuffle(places)
    for path, line in places:
        if changes := _changes_by_line(path).get(line):
            before = sources()[path].split("\n")
            changed_source = mutate_code(sources()[path], *rng.choice(changes))
            fault = Fault(path, line, before[line - 1], changed_source.split("\n")[line - 1])
            if fault.applied_to(sources()[path]) == changed_source and _parses(changed_source):
                yield fault


def _parses(source: str) -> bool:
    try:
        ast.parse(source)
    except SyntaxError:  # as where `not` is put before `:=`
        return False
    return True


@functools.cache
def _changes_by_line(path: str) -> dict[int, list[tuple[Any, int]]]:
    """Each change is an operator, and the number of its occurrence in the file."""
    source = sources()[path]
    annotations = [
        ((hint.lineno, hint.col_offset), (hint.end_lineno, hint.end_col_offset))
        for node in ast.walk(ast.parse(source))
        if (hint := getattr(node, "annotation", None) or getattr(node, "returns", None))
    ]
    nodes = list(ast_nodes(get_ast(source)))
    changes = collections.defaultdict(list)
    for operator in _OPERATORS:
        starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
        for occurrence, start in enumerate(starts):
            if not any(first <= start < end for first, end in annotations):
                changes[start[0]].append((operator, occurrence))
    return changes


def _changed_lines(commit: str) -> set[tuple[str, int]]:
    command = ["git", "diff", "--unified=0", "--no-prefix", commit, "--"]
    changed, path = set(), ""
    for row in subprocess.check_output(command, encoding="utf-8", errors="replace").split("\n"):
        if row.startswith("+++ "):
            path = row.removeprefix("+++ ")
        elif hunk := re.match(r"@@ \S+ \+(\d+)(?:,(\d+))?", row):
            changed |= {(path, int(hunk[1]) + offset) for offset in range(int(hunk[2] or 1))}
    return changed
