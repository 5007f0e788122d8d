"""Opening a table of offers or a log of prices, and saying which of its columns are used."""

import os
from collections.abc import Sequence
from pathlib import Path

from simrm.errors import InputError, counted, quote
from simrm.history.exports.loading import load_export
from simrm.history.offers.offer_mapping import MOST_OFFERS, OfferMapping
from simrm.history.offers.suggestion import in_one_line, suggested, unclaimed
from simrm.history.offers.vocabulary import WORDS, rank_of
from simrm.support import size_limits
from simrm.tables.headers import TITLE_ROWS, header_key
from simrm.tables.reading import TableLike, open_tables
from simrm.tables.table import Table
from simrm.tables.values.cells import as_text

_SAMPLE = 1000
_MOST_WATCHED = 12
_MOST_NAMED = 40


class Reading:
    """A table's columns in an `export`, and the `mapping`, with what it lacked filled in.

    `watched` are the `unused` columns that might mark what was on sale. They are loaded too.
    """

    def __init__(self, table: TableLike, given: OfferMapping) -> None:
        if not given.where:
            _refuse_long_text(table)
        keys = _HeaderKeys([*given.headers(), *given.where])
        tables = open_tables(table, keys, given.conventions, "offers")
        self.mapping = mapping = suggested(given, tables)
        self.unused = unclaimed(mapping, tables[0])
        is_long = not (mapping.products or mapping.columns.sold)
        self.watched = _watched(tables, self.unused) if is_long else []
        headers = [*mapping.headers(), *self.watched]
        self.export, filtered = load_export(tables, headers, mapping.where)
        if len(self.export) > MOST_OFFERS:
            raise _too_long(self.export.source)
        if mapping.columns.capacity and not mapping.columns.sold:
            raise InputError("capacity is for a log of prices and sales, which has a column sold")
        self.understood = [self._sources()]
        if filtered:
            passed_over = counted(filtered, "row")
            self.understood.append(f"{passed_over} did not meet the conditions of where.")
        if self.unused:
            self.understood.append(self._not_used())
        if _has_guesses(given, mapping):
            self.understood.append(
                f"That reading is a guess. To keep or change it, pass this with --map: "
                f"{in_one_line(mapping.to_dict())}"
            )
        self.warnings = [note for opened in tables for note in opened.notes]
        if broken := sum(len(sheet.broken) for sheet in self.export.sheets):
            self.warnings.append(
                f"Left out {counted(broken, 'row')} that could not be split into cells."
                + (" Their customers' offers are not whole." if is_long else "")
            )
        if not is_long:
            self._doubt_unused()

    def _sources(self) -> str:
        mapping, spelling = self.mapping, self.export.spelling
        roles = mapping.columns.headers()
        for key in dict.fromkeys(key for entry in mapping.products.values() for key in entry):
            if key != "code":
                roles[key] = tuple(e[key] for e in mapping.products.values() if key in e)
        roles["attributes"] = tuple(mapping.attributes.values())
        if shared := [name for name in mapping.instruments if not mapping.is_by_product(name)]:
            roles["instrument"] = (*roles.get("instrument", ()), *shared)
        sources = "; ".join(
            f"{role} from {', '.join(map(spelling, names[:_MOST_NAMED]))}"
            for role, names in roles.items()
            if names
        )
        layout = ", with a row for each customer" if mapping.products else ""
        if mapping.columns.sold:
            layout = ", as a log of prices and sales"
        return f"Read {self.export.source}{layout}: {sources}."

    def _not_used(self) -> str:
        more = len(self.unused) - _MOST_NAMED
        names = ", ".join(self.unused[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
        advice = "If one of these columns affects demand, list it under attributes in the mapping."
        groups = [header for header in self.unused if rank_of(header, "group") is not None]
        if groups and not self.mapping.columns.group:
            advice += f" {' or '.join(map(quote, groups[:3]))} might be the group in the mapping."
        return f"Not used: {names}. {advice}"

    def _doubt_unused(self) -> None:
        """Warn of unused columns whose headers speak of availability."""
        marks = [
            header
            for header in self.unused
            for words in [header, *header_key(header).split("_")]
            if rank_of(words, "available") is not None or rank_of(words, "sold_out") is not None
        ]
        if marks:
            self.warnings.append(
                f"Not used, though they may say what was on sale: "
                f"{', '.join(dict.fromkeys(marks))[:300]}. If they do, the estimates are wrong "
                "until the mapping names them."
            )


class _HeaderKeys:
    """The keys that mark a header row: those of a mapping, and any that suggests a role."""

    def __init__(self, headers: Sequence[str]) -> None:
        self._keys = set(map(header_key, headers))

    def __contains__(self, key: object) -> bool:
        return key in self._keys or any(rank_of(str(key), role) is not None for role in WORDS)


def _has_guesses(given: OfferMapping, mapping: OfferMapping) -> bool:
    """Whether anything was filled in, other than a column that has its role's own name."""
    told = given.columns.headers()
    return mapping.products != given.products or any(
        role not in told and list(map(header_key, names)) != [role]
        for role, names in mapping.columns.headers().items()
    )


def _watched(tables: Sequence[Table], unused: Sequence[str]) -> list[str]:
    """The columns whose first rows hold at most two values, or a stock; the likeliest first."""
    if not unused:
        return []
    first = tables[0]
    columns = zip(first.header, zip(*first.preview(_SAMPLE), strict=True), strict=False)
    found = [
        header
        for header, column in columns
        if header in unused
        and (
            len(set(column)) <= 2
            or _is_like_a_stock(column)
            or rank_of(header, "available") is not None
        )
        and all(table.header.count(header) == 1 for table in tables)
    ]
    return sorted(found, key=lambda header: rank_of(header, "available") is None)[:_MOST_WATCHED]


def _is_like_a_stock(cells: Sequence[object]) -> bool:
    """Whether a column has whole counts, with 0 among them."""
    texts = set(map(as_text, cells)) - {""}
    return "0" in texts and all(map(str.isdecimal, texts))


def _refuse_long_text(table: TableLike) -> None:
    """Refuse a text file with too many lines, in far less time than it takes to split them."""
    if not isinstance(table, str | os.PathLike):
        return
    path = Path(table)
    if path.suffix.lower() not in (".csv", ".tsv", ".txt", ".dat") or not path.is_file():
        return
    if MOST_OFFERS < path.stat().st_size <= size_limits.TABLE_BYTES:
        with path.open("rb") as file:
            lines = sum(block.count(b"\n") for block in iter(lambda: file.read(2**24), b""))
        if lines > MOST_OFFERS + TITLE_ROWS:
            raise _too_long(str(table))


def _too_long(source: str) -> InputError:
    return InputError(
        f"{source}: more rows than the limit of {MOST_OFFERS:,}; take a sample of the customers, "
        "or count those who saw the same offers"
    )
