"""Suggesting a mapping for an export, as a file with comments for the user to check."""

import contextlib
import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import yaml

from simrm.errors import InputError, printable, quote, with_counts
from simrm.history.exports.checked_guess import CheckedGuess
from simrm.history.exports.checks.doubt import inline_yaml
from simrm.history.exports.columns.roles import NEEDED, Roles, lack_of
from simrm.history.exports.guessing import Guesser
from simrm.history.exports.instants import settle_time_zone
from simrm.history.exports.loading import HistoryLike, open_history, read_columns
from simrm.history.exports.statuses import (
    MEANINGS,
    UNKNOWN,
    flag_meanings_by_header,
    is_flag,
    usual_meaning,
)
from simrm.history.mapping import load_mapping
from simrm.scenario.document import parse_yaml
from simrm.support.files import replacing
from simrm.support.names import fold_key
from simrm.tables.headers import places_of
from simrm.tables.table import Table
from simrm.tables.values.cells import as_text, is_blank

HOLDS = {
    "departure": "the day of service",
    "arrival": "the day of arrival",
    "checkout": "the day of leaving",
    "last_night": "the last night or day of use",
    "nights": "the length of stay",
    "night": "the night that the row is for",
    "booked": "the day of booking",
    "lead_time": "the days booked ahead",
    "fare": "the price of one unit",
    "rate": "the price of one room for one night",
    "total": "the price of the whole booking",
    "currency": "the currency of the price",
    "party": "the units booked",
    "party_list": "the units booked, listed in one cell",
    "on_books": "the units on the books on the day of booking",
    "product": "the product",
    "room_type": "the type of room",
    "segment": "the channel or market",
    "uses": "the route",
    "origin": "where the trip begins",
    "destination": "where it ends",
    "status": "used, cancelled or no-show",
    "cancelled_on": "the day of cancelling",
    "kept": "money kept from an unused booking",
    "refunded": "money paid back",
    "id": "the booking's id",
    "order": "rows that share it are one party",
}


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """A mapping that is only a guess until someone has read it. Print it for the text.

    Attributes:
        text: The mapping as YAML, with a comment on each line. Doubts are marked CHECK.

    >>> import simrm  # in a folder from `simrm init`
    >>> suggestion = simrm.suggest_mapping("bookings.csv")
    >>> suggestion.save("suggested.yaml")
    >>> simrm.fit("bookings.csv", suggestion.mapping).counts["rows"]
    2059
    """

    text: str

    @property
    def mapping(self) -> dict[str, Any]:
        """The same as plain data, to change or to pass to `fit`."""
        return dict(parse_yaml(self.text, "the suggested mapping"))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the text to a `path`."""
        with replacing(Path(path)) as draft:
            draft.write_text(self.text, "utf-8")

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.text)}</pre>"


def suggest_mapping(
    history: HistoryLike, *, sheet: str | Sequence[str] | None = None
) -> Suggestion:
    """Guess which column of a booking export holds what, from its headers and values.

    Args:
        history: As for `fit`.
        sheet: The sheets of a workbook, if several could be meant; `*` for all.

    Returns:
        The `Suggestion`. Read it before you rely on it.

    >>> import simrm  # in a folder from `simrm init`
    >>> simrm.suggest_mapping("bookings.csv").mapping["columns"]["departure"]
    'Travel date'
    """
    given = load_mapping({"sheet": sheet})
    tables = open_history(history, given)
    guess = CheckedGuess(tables, given)
    guesser = guess.guesser
    lines = [
        _comment(
            f"A mapping suggested for {Path(tables[0].source).name}, from its headers and values."
        ),
        _comment("Read each line, and above all those marked CHECK."),
        "format: 1",
    ]
    if sheet:
        lines.append(f"sheet: {inline_yaml(sheet if isinstance(sheet, str) else list(sheet))}")
    for finding in guess.findings:
        lines += map(
            _comment,
            textwrap.wrap(f"CHECK: {finding}", 98, subsequent_indent="  ", break_on_hyphens=False),
        )
    lines += ["columns:", *_columns(guesser), *_dates(guess), *_stops(guesser)]
    if guess.mapping.repeated_ids != "keep":
        lines.append(f"repeated_ids: {guess.mapping.repeated_ids}")
    lines += [*_where(guess, tables), *_statuses(guess, tables)]
    for sentence in _other_columns(guess, tables):
        lines += map(_comment, textwrap.wrap(sentence, 98))
    return Suggestion("\n".join(lines) + "\n")


def _other_columns(guess: CheckedGuess, tables: Sequence[Table]) -> Iterator[str]:
    """Say what becomes of the columns that the mapping does not name."""
    named = {name for found in guess.guesser.guesses.values() for name in found.names}
    named |= guess.mapping.where.keys()
    header = tables[0].header
    read: set[str] = set()
    with contextlib.suppress(InputError):  # what the mapping lacks is marked CHECK already
        words = Roles.of(tables, guess.mapping).headers()
        read = {header[place] for word in words for place in places_of(word, header)}
    others = [name for name in header if name and name not in named]
    if by_header := [name for name in others if name in read]:
        yield f"Read as well, since the header is simrm's own word: {', '.join(by_header)}."
    if unused := [name for name in others if name not in read]:
        yield f"Not used: {', '.join(unused)}."


def _columns(guesser: Guesser) -> Iterator[str]:
    for role, holds in HOLDS.items():
        if guess := guesser.guesses.get(role):
            examples = ", ".join(
                quote(as_text(cell), 24) for cell in guesser.export.sample(guess.names[0])[:2]
            )
            entry = (
                f"{role}: {inline_yaml(list(guess.names) if guess.names[1:] else guess.names[0])}"
            )
            if guess.optional:
                yield f"  # {entry}  {_comment(f'optional: {guess.doubt}')}"
            else:
                doubt = f"; CHECK: {guess.doubt}" if guess.doubt else ""
                yield f"  {entry}  {_comment(f'{holds}, such as {examples}{doubt}')}"
    for needed in NEEDED:
        if not guesser.guesses.keys() & set(needed):
            yield f"  # {needed[0]}:  # CHECK: {lack_of(needed, 'name one here', 'below')}"


def _dates(guess: CheckedGuess) -> Iterator[str]:
    said = guess.guesser.sample(guess.mapping)
    remarks = settle_time_zone(guess.guesser.export, Roles(dict(said.columns), set()), None)
    if remarks.warnings or remarks.notes:
        yield "# time_zone: America/New_York  # CHECK: times are in UTC; name your own zone"
    if guess.unsure_of_dates:
        yield (
            "# CHECK: the dates do not show whether the day or the month is first; keep one of "
            "these."
        )
        yield "# dates: day-first"
        yield "# dates: month-first"


def _stops(guesser: Guesser) -> Iterator[str]:
    if "origin" in guesser.guesses:
        yield (
            f"stops: {inline_yaml(guesser.stops())}  # CHECK: in the line's order? This is "
            "guessed from the fares"
        )


def _where(guess: CheckedGuess, tables: Sequence[Table]) -> Iterator[str]:
    """Whole columns are read for this and the statuses, since a second hotel may come late."""
    conditions = {name: cells[0] for name, cells in guess.mapping.where.items()}
    question = ""
    for name in guess.guesser.by_header("property")[:1]:
        if len(counts := read_columns(tables, [name]).labels(name).counts()) > 1:
            conditions[name] = next(iter(counts))
            question = "  " + _comment(f"CHECK: which of {with_counts(counts, 8)}?")
    if conditions:
        yield f"where: {inline_yaml(conditions)}{question}"


def _statuses(guess: CheckedGuess, tables: Sequence[Table]) -> Iterator[str]:
    guesser = guess.guesser
    stayed = list(guess.mapping.statuses.stayed or ())
    status = guesser.guesses["status"].names if "status" in guesser.guesses else ()
    for name in status[:1]:
        export = read_columns(tables, [name])
        counts = export.labels(name).counts()
        told = flag_meanings_by_header(name) is not None
        strange = [
            word
            for word in counts
            if usual_meaning(word) == UNKNOWN
            and not (is_blank(word) or word in stayed or (told and is_flag(word)))
        ]
        if strange:
            yield _comment(
                "CHECK: put each of these under its meaning: "
                f"{with_counts({word: counts[word] for word in strange})}"
            )
        if strange or stayed:
            yield "statuses:"
            yield f"  stayed: {inline_yaml(stayed)}" if stayed else "  stayed:"
            yield from (f"  {meaning}:" for meaning in MEANINGS if strange and meaning != "stayed")


def _comment(text: str) -> str:
    return "# " + printable(text).replace("\n", " ")


def with_columns(text: str, columns: Mapping[str, Sequence[str]]) -> str:
    """A mapping's text with `columns` in place of its own. Lines that still hold are kept."""
    document = parse_yaml(text, "mapping") or {}
    if not isinstance(document, dict):
        raise InputError("mapping: keys such as format and columns are needed")
    entries = {
        role: names[0] if len(names) == 1 else list(names)
        for role, names in columns.items()
        if names
    }
    block = re.search(r"^columns: *(?:#.*)?\n((?:[ \t].*\n?)*)", text, re.MULTILINE)
    if block:
        before = document["columns"] if isinstance(document["columns"], dict) else {}
        same = {role for role, value in entries.items() if before.get(role) == value}
        kept = []
        for line in block[1].splitlines():
            role = line.partition(":")[0].strip(" #")
            if role in same or (line.lstrip().startswith("#") and role not in entries):
                kept.append(line)
        kept += [
            f"  {inline_yaml(role)}: {inline_yaml(value)}"
            for role, value in entries.items()
            if role not in same
        ]
        edited = (
            text[: block.start(1)] + "".join(f"{line}\n" for line in kept) + text[block.end(1) :]
        )
        with contextlib.suppress(InputError):  # a layout of the user's own may not take it
            if parse_yaml(edited, "mapping") == document | {"columns": entries}:
                return edited
    rest = {key: value for key, value in document.items() if fold_key(key) != "columns"}
    return str(yaml.safe_dump(rest | {"columns": entries}, sort_keys=False, allow_unicode=True))
