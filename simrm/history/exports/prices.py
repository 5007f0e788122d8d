"""Reading the price of a unit in one currency, from a column that may be of whole bookings."""

import contextlib
import math
import re
from typing import Literal, NamedTuple

import numpy as np

from simrm.errors import InputError, quote, with_counts
from simrm.history.exports.columns.roles import Roles
from simrm.history.exports.columns.vocabulary import plain_words, usual_role
from simrm.history.exports.faults.audit import Audit
from simrm.history.exports.timing import agreed
from simrm.history.mapping import HistoryMapping
from simrm.support.arrays import Flags, Floats
from simrm.tables.headers import header_key
from simrm.tables.values.cells import as_text, is_blank
from simrm.tables.values.locales import currencies_of
from simrm.tables.values.numbers import currency_sign, read_number

Basis = Literal["unit", "total"]

# The odds at which the values alone settle what a price is of.
_ODDS = 100


class Prices(NamedTuple):
    """Each row's price, in its own currency, and how the column of prices was understood."""

    unit: Floats  # of one seat, or of one room for one night
    amount: Floats  # of the whole booking
    role: str  # the role of the column in use
    basis: Basis  # whether that column is of a unit or of the whole booking
    factor: Floats  # turns each row's currency into `currency`; NaN if no rate is known
    currency: str


def read_prices(
    audit: Audit,
    roles: Roles,
    mapping: HistoryMapping,
    hotel: bool,
    units: Floats,
    party: Floats,
    usable: Flags,
) -> Prices:
    """Read the prices. `units` are nights times party; `usable` rows show what a price is of."""
    order = ("total", "rate", "fare") if hotel else ("total", "fare", "rate")
    values = {role: audit.export.numbers(roles[role]) for role in order if role in roles}
    role = next(iter(values))
    factor, currency = _currency_factors(audit, roles, mapping, roles[role])
    divisor = np.where(units != 0, np.abs(units), np.nan)
    shown = evidence(values[role][usable], units[usable])
    basis = _basis(audit, roles, role, hotel, shown) if np.any(units[usable] > 1) else "unit"
    if role == "total":
        basis = "total"
    by_unit = dict(values)
    if basis == "total":
        by_unit[role] = values[role] / divisor
    _doubt_the_scale(audit, roles[role])
    by_party = basis_by_values(evidence(values[role][usable], party[usable])) if hotel else None
    if basis == "unit" and by_party == "total":
        by_unit[role] = values[role] / np.where(party != 0, np.abs(party), np.nan)
        audit.warnings.append(
            f"{quote(roles[role])} grows in step with the rooms booked, so it is taken as "
            "a night's price for all of a booking's rooms."
        )
    unit = agreed(audit, roles, by_unit, slack=0.01 * np.abs(by_unit[role]) + 0.01)
    amount = unit * divisor
    if basis == "total":
        amount = np.where(np.isnan(values[role]), amount, values[role])
    return Prices(unit, amount, role, basis, factor, currency)


def currency_in_header(header: str) -> str:
    words = re.split(r"[\s_()\[\]]+", header)
    return next((word for word in words[1:] if word == word.upper() and currencies_of(word)), "")


def _doubt_the_scale(audit: Audit, name: str) -> None:
    """Warn if the prices seem to be in cents, or to have points between their thousands."""
    texts = [cell for cell in audit.export.sample(name) if isinstance(cell, str) and cell != "0"]
    if re.search(r"\b(?:cents?|pence|minor)\b", plain_words(name)):
        audit.warnings.append(f"{quote(name)} seems to be in cents, and so is every amount here.")
    elif len(texts) > 2 and all(re.search(r"\d\.\d{3}\D*$", text) for text in texts):
        with contextlib.suppress(ValueError):
            if audit.export.sheets[0].number(texts[0]) == read_number(texts[0], "point"):
                audit.warnings.append(
                    f"Every price has three digits after its point, as in {quote(texts[0])}; if "
                    "those are thousands, put decimal: comma in the mapping."
                )


def evidence(prices: Floats, units: Floats) -> float:
    """The log odds that prices are of whole bookings: that they vary less once divided by units."""
    known = (prices > 0) & (units > 0)
    if not known.any() or np.ptp(units[known]) == 0:
        return 0.0
    as_given = np.log(prices[known])
    divided = as_given - np.log(units[known])
    return float((known.sum() - 1) / 2 * np.log((as_given.var() + 1e-6) / (divided.var() + 1e-6)))


def basis_by_values(log_odds: float) -> Basis | None:
    if abs(log_odds) < math.log(_ODDS):
        return None
    return "total" if log_odds > 0 else "unit"


def basis_by_header(header: str) -> Basis | None:
    by_role: dict[str, Basis] = {"rate": "unit", "total": "total"}
    return by_role.get(usual_role(header)[0])


def _basis(audit: Audit, roles: Roles, role: str, hotel: bool, log_odds: float) -> Basis:
    """Whether prices are of a unit or a booking. Only a hotel's `fare` could be either."""
    name = quote(roles[role])
    by_values = basis_by_values(log_odds)
    by_header = basis_by_header(roles[role])
    unit = "a night's" if hotel else "a unit's"
    mend = (
        f"map it as {'rate' if hotel else 'fare'} if it is {unit}, or as total if it is the "
        "booking's"
    )
    if role != "fare" or not hotel:
        basis: Basis = "total" if role == "total" else "unit"
        # A price that falls with the party is a discount, and no reason to doubt a fare.
        if (by_values or by_header or basis) != basis:
            doubt = "the whole booking's" if basis == "unit" else unit
            audit.warnings.append(
                f"{name} is read as {role}, but looks like {doubt} price; {mend}."
            )
        return basis
    question = f"is {name} a night's price, or the whole booking's? In the mapping, {mend}"
    if by_values and by_header in (None, by_values):
        audit.notes.append(
            f"{name} {'grows' if by_values == 'total' else 'does not grow'} with the nights and "
            "rooms."
        )
        return by_values
    if by_header and not by_values:
        return by_header
    if by_values == "unit" or log_odds < 0 or (log_odds == 0 and header_key(roles[role]) == "fare"):
        audit.warnings.append(f"{name} is taken as a night's price; but {question}.")
        return "unit"
    raise InputError(f"{audit.export.source}: {question}")


def _currency_factors(
    audit: Audit, roles: Roles, mapping: HistoryMapping, name: str
) -> tuple[Floats, str]:
    """Each row's rate of exchange into the main currency, NaN if unknown; and that currency."""
    export = audit.export
    if "currency" in roles:
        signs = export.labels(
            roles["currency"], lambda cell: "" if is_blank(cell) else as_text(cell)
        )
    else:
        signs = export.labels(
            name, lambda cell: currency_sign(cell) if isinstance(cell, str) else ""
        )
    counts = signs.counts()
    if "currency" in roles and len(counts) > 1 and (header_sign := currency_in_header(name)):
        audit.warnings.append(
            f"{quote(name)} says that it is in {header_sign}; if it is converted already, take "
            "currency out of the mapping."
        )
    if not counts:
        if mapping.currencies:
            raise InputError(
                f"{export.source}: currencies needs a currency column, or signs in {quote(name)}"
            )
        return np.ones(len(export)), ""
    if len(counts) == 1 and not mapping.currencies:
        return np.ones(len(export)), next(iter(counts))
    rates = {sign: rate for sign, rate in mapping.currencies.items() if rate != 1}
    at_par = [sign for sign, rate in mapping.currencies.items() if rate == 1]
    at_par = at_par or [sign for sign in counts if not any(_alike(sign, other) for other in rates)]
    main = at_par[0] if at_par else ""
    # `$` goes with `USD` or `CAD`; the two do not go with each other.
    if not mapping.currencies:
        exact = (sign for sign in counts if _alike(sign, main) and len(_codes(sign)) == 1)
        main = next(exact, main)
    rates |= dict.fromkeys(at_par if 1 in mapping.currencies.values() else [main], 1.0)
    factors = []
    for sign in signs.names:
        fitting = {rate for other, rate in rates.items() if _alike(sign, other)}
        factors.append(rates.get(sign, fitting.pop() if len(fitting) == 1 else np.nan))
    if np.isnan(factors).any():
        other = signs.names[int(np.argmax(np.isnan(factors)))]
        audit.warnings.append(
            f"{quote(name)} holds more than one currency: {with_counts(counts)}. Rows in one with "
            "no rate of exchange are left out; give it in the mapping, as in currencies: "
            f"{{{other}: RATE}}."
        )
    elif mapping.currencies:
        audit.notes.append(f"Prices in {with_counts(counts)} are converted at the mapping's rates.")
    return signs.by_row(factors, 1.0), main


def _codes(sign: str) -> frozenset[str]:
    return currencies_of(sign) or frozenset([sign.upper()])


def _alike(sign: str, other: str) -> bool:
    return bool(_codes(sign) & _codes(other))
