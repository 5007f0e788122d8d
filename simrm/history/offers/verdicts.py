"""What a fitted price effect can be trusted for, in sentences."""

import math
from collections.abc import Sequence
from typing import Any

from simrm.errors import quote
from simrm.history.offers.coefficient import Coefficient
from simrm.history.offers.regression import Regression

# The usual rule of thumb for a weak instrument (Staiger and Stock, 1997).
_WEAK = 10
_FEW_GROUPS = 8

MAY_BE_BIASED = (
    "If prices were raised when demand was high, the price effect is biased: customers look less "
    "sensitive to price than they are, and the interval does not allow for that. Unless prices "
    "were set at random, name an instrument in the mapping: a column, such as a cost, that moves "
    "price but not demand."
)


def verdict_on(price: Coefficient) -> str:
    if price.ci95 is None:
        return "not identified"
    low, high = price.ci95
    return "wrong sign" if low + high >= 0 else "uncertain" if high >= 0 else "negative"


def doubts_about(fit: Regression, noun: str) -> list[str]:
    """Why the interval of the price effect may be too narrow. `noun` is what the groups are."""
    doubts = []
    if fit.first_stage and fit.first_stage.f_statistic < _WEAK:
        doubts.append(
            f"The instrument is weak: it hardly moves the price (F is "
            f"{fit.first_stage.f_statistic:.2g}, and should be above {_WEAK}). Neither the price "
            "effect nor its interval can be trusted."
        )
    if fit.clustered and fit.effective_groups < _FEW_GROUPS:
        doubts.append(
            f"The price effect rests on few {noun}s: the {fit.groups:,} count for about "
            f"{max(fit.effective_groups, 1):.0f} of equal weight. Its interval may be too narrow."
        )
    return doubts


def unidentified(fit: Regression, terms: Sequence[str], why: str) -> list[str]:
    """A warning for each attribute that says nothing of its own. The first term is the price."""
    return [
        f"{quote(term)} is not identified: {why}."
        for term, error in zip(terms[1:], fit.errors[1:], strict=False)
        if math.isnan(error)
    ]


def instrument_notes(fit: Regression) -> list[str]:
    if not (fit.first_stage and fit.residual):
        return []
    strength = fit.first_stage.f_statistic
    if math.isinf(strength):
        found = "The instrument explains the price in full, so nothing is corrected."
    else:
        found = f"The instrument moves the price with an F of {strength:,.1f}."
    if interval := fit.residual.ci95:
        if interval[0] > 0 or interval[1] < 0:
            level = "high" if interval[0] > 0 else "low"
            found += f" Prices were high when demand was {level}, and the fit corrects for that."
        else:
            found += " It does not show, at 95%, that prices followed demand."
    return [f"{found} The data cannot show that the instrument leaves demand alone."]


def method_of(fit: Regression, has_groups: bool) -> dict[str, Any]:
    """The keys of the JSON that say how the errors and the price effect were found."""
    instrument = None
    if fit.first_stage and fit.residual:
        instrument = {
            "f_statistic": fit.first_stage.f_statistic,
            "residual": fit.residual.to_dict(),
        }
    return {"groups": fit.groups if has_groups else None, "instrument": instrument}
