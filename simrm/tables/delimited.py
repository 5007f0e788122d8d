"""Splitting a CSV file into rows, whatever its separator."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any, TextIO

from simrm.errors import InputError
from simrm.tables.headers import best_score
from simrm.tables.values.cells import CellRows

_SEPARATORS = ",;\t|"
_CHUNK = 200  # rows; few enough to be freed before the garbage collector ages them
_OTHER_FILES = {
    r"%PDF": "a PDF",
    r"\s*<(?:!doctype|html|table|meta|div|style|\?xml)": "a web page or XML, whatever its name",
}


class BrokenRow(list[str]):
    """A line that cannot be split into cells."""

    cause = "a quotation mark is left open, or stands inside a value; or the file is cut off"


def refuse_other_files(data: bytes, source: str) -> None:
    head = data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    for start, what in _OTHER_FILES.items():
        if re.match(start, head, re.IGNORECASE):
            raise InputError(f"{source}: this is {what}; export it, or save it, as CSV or .xlsx")


def separator_of(stream: TextIO, keys: Container[str]) -> str:
    """The separator under which an early row looks most like a header that names the `keys`."""
    head = stream.read(100_000)
    stream.seek(0)

    def score(separator: str) -> tuple[int, int]:
        rows = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        return best_score(rows, keys)

    return max(_SEPARATORS, key=score)


def csv_rows(stream: TextIO, separator: str) -> CellRows:
    return itertools.chain.from_iterable(_chunks(stream, separator))


def _reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _chunks(stream: TextIO, separator: str) -> Iterator[Iterable[Sequence[str]]]:
    """The rows, a chunk at a time for speed, until one of them is not exactly one line."""
    stream.seek(0)
    while lines := list(itertools.islice(stream, _CHUNK)):
        text = "".join(lines)
        if not ('"' in text or f"{separator} " in text or len(text) > csv.field_size_limit()):
            plain = text.removesuffix("\n").split("\n")
            yield [line.lstrip(" ").split(separator) for line in plain]  # twice as fast
            continue
        rows = []
        with contextlib.suppress(csv.Error):
            rows = list(_reader(lines, separator))
        if len(rows) == len(lines):
            yield rows
        else:
            yield _one_by_one(lines + stream.readlines(), separator)


def _one_by_one(lines: list[str], separator: str) -> CellRows:
    """The rows of `lines`. A stray quotation mark spoils its own line, and no later one."""
    done = 0
    while done < len(lines):
        first = done
        reader = _reader(map(lines.__getitem__, range(first, len(lines))), separator)
        with contextlib.suppress(csv.Error):
            for row in reader:
                row_lines = lines[done : first + reader.line_num]
                separators = max(len(row) - 1, 2)
                are_rows = all(line.count(separator) >= separators for line in row_lines)
                if len(row_lines) > 1 and are_rows:  # a stray mark has joined them
                    break
                done += len(row_lines)
                yield row
        if done < len(lines):
            yield BrokenRow([lines[done].rstrip("\n")])
            done += 1
