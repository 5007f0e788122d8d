"""Settling what unused bookings were worth, and how much of that money was kept."""

import contextlib
import re
from collections.abc import Sequence

import numpy as np

from simrm.errors import InputError, counted, quote
from simrm.history.bookings import CANCELLED, NO_SHOW, STAYED
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.columns.vocabulary import headers_for, plain_words
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.prices import Prices
from simrm.support.arrays import Flags, Floats, Ints, floats, ratio

_SAYS_FEE = re.compile(r"fee|charge|penalt|gebuhr|frais|kept|retained|forfeit")
_FEWEST_CANCELLED = 3


def adopt_fee_column(
    audit: Audit, roles: Roles, spare: Sequence[str], status: Ints, prices: Prices, units: Floats
) -> None:
    """Give a spare column the role `kept` or `refunded`, if only unused bookings have any."""
    if "kept" in roles or "refunded" in roles:
        return
    unused = (status == CANCELLED) | (status == NO_SHOW)
    for role in "kept", "refunded":
        for name in headers_for(role, spare):
            with contextlib.suppress(InputError):
                money = np.abs(audit.export.numbers(name))
                if not (np.any(money > 0) and np.mean(unused[money > 0]) > 0.95):
                    continue
                is_full = is_the_full_price(money, prices.amount, units, status)
                if role == "kept" and is_full and not says_fee(name):
                    audit.notes.append(
                        f"{quote(name)} is the full price of every cancellation, so it is taken as "
                        "revenue lost; if that money was kept, map it as kept."
                    )
                    return
                roles.columns[role] = (name,)
                return


def says_fee(header: str) -> bool:
    return bool(_SAYS_FEE.search(plain_words(header)))


def is_the_full_price(money: Floats, amount: Floats, units: Floats, status: Ints) -> bool:
    """Whether `money` is the whole price of nearly every cancellation, as revenue lost would be.

    Where a cancellation's own `amount` is 0, its price is judged by what the guests paid.
    """
    cancelled = (status == CANCELLED) & (units > 0)
    paid = (status == STAYED) & (amount > 0) & (units > 0)
    if cancelled.sum() < _FEWEST_CANCELLED or not paid.any():
        return False
    by_unit = ratio(money, units, np.nan)[cancelled]
    lowest, low = np.quantile(amount[paid] / units[paid], [0.01, 0.25])
    is_full = np.where(
        amount[cancelled] > 0,
        np.isclose(money, amount, rtol=0.01)[cancelled],
        (by_unit >= 0.8 * lowest) & (np.mean(by_unit >= 0.95 * low) >= 0.5),
    )
    return bool(np.mean(is_full) >= 0.9)


def settle_takings(
    audit: Audit, roles: Roles, prices: Prices, status: Ints, units: Floats, family: Ints
) -> tuple[Floats, Floats]:
    """The price of a unit, or NaN where an unused booking does not show it; and the money kept."""
    export = audit.export
    name = roles[prices.role]
    price = prices.unit.copy()
    unused = (status == CANCELLED) | (status == NO_SHOW)
    kept = np.zeros(price.size)
    zeroed = _zeroed(audit, price, status)
    if "kept" in roles and roles["kept"] == name:
        kept = np.where(unused, prices.amount, 0)
        price[(status == CANCELLED) | (unused & (price == 0))] = np.nan
    elif "kept" in roles:
        kept = np.where(unused, _money(audit, roles["kept"], prices), 0)
    elif "refunded" in roles:
        refunded = prices.amount
        if roles["refunded"] != name:
            refunded = _money(audit, roles["refunded"], prices)
        refunded = np.nan_to_num(refunded)
        kept = np.where(unused, np.maximum(prices.amount - refunded, 0), 0)
        partly = ~unused & (refunded > 0) & (units > 0) & (roles["refunded"] != name)
        price[partly] = np.maximum(prices.amount - refunded, 0)[partly] / units[partly]
    elif zeroed.any():
        kept = _kept_by_price(audit, name, prices, status, family)
        price[(kept > 0) & (status == CANCELLED)] = np.nan
    audit.warn_of(
        unused & export.unreadable(roles.headers("kept", "refunded")),
        "the fee or refund cannot be read, and is taken as none",
    )
    price[zeroed] = np.nan
    if (unknown := np.sum(audit.kept & unused & np.isnan(price))) > 0:
        audit.notes.append(
            f"No price is shown for {counted(int(unknown), 'unused booking')}; each takes that of "
            "a like booking of its date."
        )
    return price * prices.factor, np.nan_to_num(kept * prices.factor)


def _money(audit: Audit, name: str, prices: Prices) -> Floats:
    """The amounts in a column, which may give them as percentages of the price."""
    values = np.abs(audit.export.numbers(name))
    signed = any("%" in str(cell) for cell in audit.export.sample(name))
    if not (signed or re.search(r"%|\bpct\b|percent", name.lower().replace("_", " "))):
        return values
    audit.notes.append(f"{quote(name)} is read as a percentage of the price.")
    hundredths = not signed and np.nanmax(values, initial=0) > 1
    return floats(values * prices.amount / (100 if hundredths else 1))


def _zeroed(audit: Audit, price: Floats, status: Ints) -> Flags:
    """Unused bookings priced at 0, if that is far commoner than among those that were used."""
    used = audit.kept & (status == STAYED)
    free = np.mean(price[used] == 0) if used.any() else 0
    zeroed = np.zeros(price.size, np.bool_)
    for outcome in CANCELLED, NO_SHOW:
        rows = audit.kept & (status == outcome)
        if rows.any() and np.mean(price[rows] == 0) > 2 * free + (0.05 if free else 0):
            zeroed |= rows & (price == 0)
    return zeroed


def _kept_by_price(audit: Audit, name: str, prices: Prices, status: Ints, family: Ints) -> Floats:
    """The fees kept, if most cancellations show a price of 0, so that it is what was earned."""
    cancelled = audit.kept & (status == CANCELLED)
    if not cancelled.any() or np.mean(prices.unit[cancelled] == 0) < 0.5:
        return np.zeros(status.size)
    paid = audit.kept & (status == STAYED) & (prices.unit > 0)
    lowest = np.full(family.max() + 2, np.inf)
    np.minimum.at(lowest, family[paid], prices.unit[paid])
    shows = ((status == CANCELLED) | (status == NO_SHOW)) & (prices.unit > 0)
    fees = shows & (prices.unit < lowest[family]) & (lowest[family] < np.inf)
    mend = (
        f"map {quote(name)} as kept too if all such amounts were kept, or as refunded if none was"
    )
    audit.warn_of(
        fees,
        "an unused booking shows less than any used one paid, which counts as a fee that was "
        f"kept; {mend}",
    )
    audit.warn_of(
        shows & ~fees,
        f"an unused booking shows a full price where most show 0, and counts as refunded; {mend}",
    )
    return np.where(fees, prices.amount, 0)
