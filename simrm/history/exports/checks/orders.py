"""Checking what else the rows with one id may be: offers, an order's tickets, or versions."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrm.errors import quote
from simrm.history.exports.checks.doubt import Change, Doubt, Weight
from simrm.history.exports.checks.keys import Key, row_id
from simrm.history.exports.checks.sample import Sample
from simrm.history.exports.checks.versions import (
    cancellation_is_replaced,
    newest_row_holds,
    version_headers,
)
from simrm.history.exports.columns.vocabulary import plain_words
from simrm.history.exports.export import combined
from simrm.history.exports.groups import Groups
from simrm.history.exports.joining.shared_totals import (
    NEARLY_ALL,
    odds_of_a_repeated_total,
    spread_lone_totals,
)
from simrm.history.exports.prices import basis_by_values
from simrm.history.exports.repeats import MANY_COPIES, ONE_ROW_HOLDS
from simrm.history.exports.statuses import yes_or_no
from simrm.support.arrays import Ints

_CHOSEN = re.compile(
    r"\b(?:chosen|choice|selected|bought|purchased?|accepted|taken|won|booked|converted|sold)\b"
)
_LEADS_A_PARTY = re.compile(r"\b(?:primary|lead|main|first|holder|booker|payer|head|master)\b")
_ORDER = re.compile(r"order|basket|cart|\bpnr\b|locator|invoice")
_MOST = 0.8


def rows_are_offers(sample: Sample, key: Key) -> Doubt | None:
    """Whether a flag marks one row of each id, as the offer that was bought."""
    groups = key.groups
    if groups.several.sum() < 3:
        return None
    for name in [*sample.spare, *sample.columns.get("status", ())]:
        if sample.rows.distinct(name) > 4 * len(sample.rows.export.sheets):
            continue
        if _LEADS_A_PARTY.search(plain_words(name)):  # it too marks one row, but all rows count
            continue
        labels = sample.rows.labels(name)
        for number, word in enumerate(labels.names):
            marked = groups.sum(labels.codes == number)
            header, said = plain_words(name), plain_words(word)
            says_chosen = bool(_CHOSEN.search(header) or _CHOSEN.fullmatch(said))
            others = (yes_or_no(other) for other in labels.names if other != word)
            is_flag = yes_or_no(word) and all(answer is False for answer in others)
            is_word = name in sample.spare and _CHOSEN.fullmatch(said)
            # Customers who bought nothing have no mark, but so have most rows of any rare flag.
            is_single = marked.max() == 1 and (says_chosen or marked.min() == 1)
            if (is_flag or is_word) and is_single and np.mean(groups.several) >= 0.25:
                finding = (
                    f"No {quote(key.name)} has more than one row with {quote(word)} under "
                    f"{quote(name)}, so its other rows seem to be offers that were not bought."
                )
                drops_status = {"status": None} if name not in sample.spare else {}
                change = Change(drops_status, where={name: word})
                return Doubt((name, key.name), finding, (change,), Weight.LIKELY)
    return None


def total_is_the_orders(sample: Sample, key: Key) -> Doubt | None:
    """Whether the price on a row is that of its whole order or stay."""
    groups = key.groups
    name = sample.name(sample.price_role)
    is_joined = key.name == sample.name("order") or (
        sample.is_nightly and key.name == sample.name("id")
    )
    if not name or (is_joined and sample.price_role == "total"):
        return None
    joining = Change() if is_joined else _as_order(sample, key)

    def doubt(finding: str, part: str, is_total: bool) -> Doubt:
        columns = {**sample.price_in(part, is_total), **joining.columns}
        change = Change(columns, repeated_ids=joining.repeated_ids)
        return Doubt((name, key.name), finding, (change,), Weight.LIKELY)

    units = sample.nights * sample.party
    if groups.share(groups.agree(sample.price)) >= NEARLY_ALL:
        total = sample.price[groups.heads]
        for part, values in sample.spare_numbers.items():
            for is_total, amounts in (True, values), (False, values * units):
                if (
                    groups.share((total > 0) & np.isclose(groups.sum(amounts), total, 0.01))
                    >= _MOST
                ):
                    finding = (
                        f"{quote(part)} sums to {quote(name)} within each {quote(key.name)}, so "
                        f"{quote(name)} seems to be the whole booking's, repeated on each row."
                    )
                    return doubt(finding, part, is_total)
    whole = groups.by_row(groups.sum(units))
    odds = odds_of_a_repeated_total(groups, sample.price * units, units, whole)
    if sample.price_role == "total":
        odds = odds_of_a_repeated_total(groups, sample.price, units, whole)
    if odds > -math.inf and basis_by_values(odds) == "total":
        finding = (
            f"{quote(name)} is the same on all rows of a {quote(key.name)}, and grows with their "
            "number, so it seems to be the whole booking's."
        )
        return doubt(finding, name, is_total=True)
    is_lone = spread_lone_totals(sample.price, key.ids, units) is not None
    if is_lone and groups.several.sum() >= 3 and groups.share(groups.agree(sample.status)) >= _MOST:
        finding = (
            f"{quote(name)} is on only one row of each {quote(key.name)}, and seems to be for all."
        )
        return doubt(finding, name, is_total=True)
    return None


def rows_are_an_order(sample: Sample, key: Key) -> Doubt | None:
    """Whether rows that share an id are one party, or versions of which the last holds."""
    is_id = key.name == sample.name("id")
    if sample.has("order") or (sample.is_nightly and is_id and not _has_copies(sample, key)):
        return None
    groups = key.groups
    as_order = _as_order(sample, key)
    as_versions = Change({"id": key.name}, repeated_ids="last")
    takes_one = is_id and sample.mapping.repeated_ids in ONE_ROW_HOLDS
    says_order = bool(_ORDER.search(plain_words(key.name)))
    shared = f"Several rows have the same {quote(key.name)}"

    def doubt(finding: str, weight: Weight, *changes: Change) -> Doubt:
        return Doubt((key.name,), finding, changes, weight)

    if _has_copies(sample, key):
        finding = (
            f"{shared} and are alike in every cell. They may be copies, or the passengers or rooms "
            "of one party."
        )
        is_party = says_order or sample.is_nightly or np.unique(groups.sizes).size > 2
        if not is_id:
            return doubt(
                finding, Weight.LIKELY if is_party else Weight.POSSIBLE, as_order, as_versions
            )
        return doubt(finding, Weight.LIKELY if is_party else Weight.POSSIBLE, as_order)
    differ = ~groups.agree(_whole_rows(sample))
    if not np.any(differ):
        return None

    def varies(values: NDArray[Any]) -> bool:
        return bool(np.mean(~groups.agree(values)[differ]) > 0.5)

    identities = sample.rows.export.identities
    if stamps := [name for name in version_headers(sample) if varies(identities(name))]:
        return newest_row_holds(sample, key, stamps)
    is_alike = not any(map(varies, (sample.status, sample.booked, sample.nights)))
    if is_alike and (
        row_id(sample)
        or says_order
        or not (varies(sample.price) or varies(sample.party) or varies(sample.day))
    ):
        return doubt(
            f"{shared} and were booked together, so they seem to be one party.",
            Weight.LIKELY,
            as_order,
        )
    if takes_one:
        return cancellation_is_replaced(sample, key)
    if not is_id:
        return None
    finding = (
        f"{shared} and differ. They may be one party, or a later row may replace an earlier one."
    )
    return doubt(finding, Weight.POSSIBLE, as_order, as_versions)


def _as_order(sample: Sample, key: Key) -> Change:
    columns = {"order": key.name}
    if not sample.is_nightly and (ticket := row_id(sample)):
        columns["id"] = ticket
    takes_one = sample.mapping.repeated_ids in ONE_ROW_HOLDS
    return Change(columns, repeated_ids="keep" if takes_one else None)


def _whole_rows(sample: Sample) -> Ints:
    """A number for each row, the same for rows that are alike in every cell."""
    return combined(*map(sample.rows.export.identities, sample.rows.headers))


def _has_copies(sample: Sample, key: Key) -> bool:
    """Whether many of the rows that share an id are alike in every cell."""
    if sample.mapping.repeated_ids == "nights":
        return False
    alike = Groups(key.ids >= 0, sample.rows.export.table, _whole_rows(sample))
    return alike.rows.size - len(alike) > max(MANY_COPIES * len(sample.rows), 1)
