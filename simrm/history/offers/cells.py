"""Reading the columns of a table of offers: ids, prices, counts, availability and attributes."""

import calendar
import datetime
import functools
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.exports.export import Export, Labels, combined
from simrm.history.exports.statuses import yes_or_no
from simrm.history.offers.offer_mapping import MOST_ATTRIBUTES, MOST_SEGMENTS
from simrm.history.offers.regression import afford_fit
from simrm.history.offers.vocabulary import says_on_sale
from simrm.support.arrays import Flags, Floats, Ints, floats, ints, ranks_of
from simrm.tables.headers import words_key
from simrm.tables.sheet import AmbiguityError, Sheet
from simrm.tables.values.cells import as_text, flaw_of, is_blank
from simrm.tables.values.dates import read_date
from simrm.tables.values.locales import currencies_of
from simrm.tables.values.numbers import currency_sign, read_number

_EMPTY = -1.0


def ids(export: Export, names: Sequence[str]) -> Ints:
    """Each row's id as its rank, or -1 for none. Case and full-width digits are ignored."""
    parts = []
    for name in names:
        numbers: dict[str, int] = {"": 0}
        codes = []
        for column in (sheet.column(name) for sheet in export.sheets):
            by_cell = [numbers.setdefault(_plain_id(cell), len(numbers)) for cell in column.cells]
            codes.append(ints(by_cell)[column.codes])
        parts.append(ranks_of(list(numbers))[np.concatenate(codes)] - 1)
    return np.where(np.min(parts, axis=0) < 0, -1, combined(*parts))


def _plain_id(cell: Any) -> str:
    if isinstance(cell, str) and cell.isascii() and cell.isalnum():  # as nearly all are
        return cell.lower()
    return "" if flaw_of(cell) else unicodedata.normalize("NFKC", as_text(cell)).casefold()


def segments(export: Export, name: str | None, whole: str) -> Labels:
    """Each row's segment. With no such column, all are in one that is called `whole`."""
    if name is None:
        return Labels([whole], np.zeros(len(export), np.int64))
    labels = export.labels(name)
    if len(labels.names) > MOST_SEGMENTS:
        raise InputError(f"{export.source}: more segments than the limit of {MOST_SEGMENTS}")
    return labels


def check_one_currency(export: Export, names: Sequence[str]) -> None:
    found = (export.labels(name, lambda cell: currency_sign(as_text(cell))) for name in names)
    signs = sorted({sign for labels in found for sign in labels.names})
    meanings = [currencies_of(sign) or frozenset([sign.upper()]) for sign in signs]
    if meanings and not frozenset.intersection(*meanings):
        raise InputError(
            f"{export.source} ({', '.join(names[:5])}): prices are in {' and '.join(signs[:5])}; "
            "convert them to one currency"
        )


def _counts_or_flags(export: Export, name: str, meaning: Callable[[str], bool | None]) -> Floats:
    """1 for yes, 0 for no, or a count. An empty cell gives `_EMPTY`, and `NA` or the like NaN."""

    def read(sheet: Sheet, cell: Any) -> float:
        text = as_text(cell)
        if (flag := meaning(text)) is not None:
            return float(flag)
        if is_blank(text):
            return np.nan if text else _EMPTY
        try:
            if (count := sheet.number(cell, whole=True)) >= 0:
                return count
        except AmbiguityError:
            raise
        except ValueError:
            pass
        raise ValueError(f"1 or 0, yes or no, or a whole count is needed, not {quote(text)}")

    return np.concatenate(
        [sheet.by_row(name, functools.partial(read, sheet)) for sheet in export.sheets]
    )


def counts(export: Export, name: str) -> Floats:
    """A column of counts, or of yes and no. An empty cell is 0."""
    return np.maximum(_counts_or_flags(export, name, yes_or_no), 0)


def availability(export: Export, name: str) -> Floats:
    """Above 0 for what was on sale, 0 for what was not, and NaN where the cell does not say."""

    def meaning(word: str) -> bool | None:
        state = says_on_sale(word)
        return yes_or_no(word) if state is None else state

    states = _counts_or_flags(export, name, meaning)
    # An empty cell is the no of a column that has no other.
    return np.where(states == _EMPTY, np.nan if (states == 0).any() else 0, states)


def attribute(export: Export, name: str) -> Floats:
    """A column of numbers, or of yes and no."""
    if not is_flags([as_text(cell) for cell in export.sample(name)]):
        return export.numbers(name)
    labels = export.labels(name)
    flags = [yes_or_no(word) for word in labels.names]
    if any(flag is None and not is_blank(w) for flag, w in zip(flags, labels.names, strict=True)):
        return export.numbers(name)
    return floats(labels.by_row([np.nan if flag is None else flag for flag in flags], np.nan))


def is_flags(words: Sequence[str]) -> bool:
    """Whether the words are yes and no. J and Y both mean yes, but together they are cabins."""
    letters = {word.casefold() for word in words if len(word) == 1 and word.isalpha()}
    are_distinct = len(set(map(yes_or_no, letters))) == len(letters)
    return are_distinct and all(yes_or_no(word) is not None for word in words)


def attribute_terms(
    export: Export, attributes: dict[str, str]
) -> tuple[dict[str, Floats], list[str]]:
    """The terms that the attributes give, and sentences on those that are not read as numbers.

    Words give a term for each but the commonest. Dates give the same for weekdays and months.
    """
    terms: dict[str, Floats] = {}
    notes = []
    for name, header in attributes.items():
        kinds = _kinds(export, header)
        if not kinds:
            terms[name] = attribute(export, header)
        for labels in kinds:
            base, *others = labels.counts()
            if len(terms) + len(others) > MOST_ATTRIBUTES:
                raise InputError(
                    f"{export.source} ({header}): its {len(others) + 1:,} values each need a term, "
                    f"which passes the limit of {MOST_ATTRIBUTES} in all"
                )
            afford_fit(len(export), len(terms) + len(others))
            notes.append(f"The terms of {header} are measured against {quote(base)}.")
            for word in filter(others.__contains__, labels.names):
                terms[f"{name}: {word}"] = labels.by_row(
                    [float(word == label) for label in labels.names], np.nan
                )
    if len(terms) > MOST_ATTRIBUTES:
        raise InputError(f"{export.source}: more terms than the limit of {MOST_ATTRIBUTES}")
    return terms, notes


def instruments(export: Export, name: str) -> list[Floats]:
    """An instrument's figures. Words, such as a test's arms, give a column for each but one."""
    return list(attribute_terms(export, {name: name})[0].values()) or [np.zeros(len(export))]


def _kinds(export: Export, name: str) -> list[Labels]:
    """The kinds into which a column of words or dates sorts the rows; none, if it has figures."""
    sample = export.sample(name)
    texts = [as_text(cell) for cell in sample]
    if is_flags(texts) or any(map(_is_number, texts)):
        return []
    if not all(map(_is_date, sample)):
        return [export.labels(name)]
    days, which = np.unique(np.nan_to_num(export.days([name])), return_inverse=True)
    dates = [datetime.date.fromordinal(int(day)) if day else None for day in days.tolist()]
    weekdays = ints([date.weekday() if date else -1 for date in dates])
    months = ints([date.month - 1 if date else -1 for date in dates])
    return [
        Labels(list(calendar.day_name), weekdays[which]),
        Labels(calendar.month_name[1:], months[which]),
    ]


def _is_number(text: str) -> bool:
    return read_number(text, "point") is not None or read_number(text, "comma") is not None


def _is_date(cell: Any) -> bool:
    return bool(read_date(cell, "day-first") or read_date(cell, "month-first"))


def side_by_side(columns: Sequence[Floats], rows: int) -> Floats:
    return np.column_stack(columns) if columns else np.zeros((rows, 0))


def flawed(export: Export, name: str) -> Flags:
    """The rows whose cell holds an error, such as `#REF!`. As a name, it would pass for empty."""
    columns = (sheet.column(name) for sheet in export.sheets)
    return np.concatenate(
        [
            np.array([bool(flaw_of(c)) for c in cells], np.bool_)[codes]
            for _, cells, codes in columns
        ]
    )


def places_among(words: Sequence[str], names: Sequence[str]) -> list[int | None]:
    """Which of the names each word is. Case does not matter, nor 2.0 for 2, nor a_b for `a b`."""

    def plain(text: str) -> str:
        return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text.casefold())

    exact = {plain(name): at for at, name in enumerate(names)}
    spaced = {words_key(name): at for at, name in enumerate(names)}
    if len(spaced) < len(names):
        spaced = {}
    return [
        exact.get(plain(word), spaced.get(words_key(word)) if word[:1].isalpha() else None)
        for word in words
    ]
