"""Telling whether `chosen` marks one customer's purchase, or counts the customers of a market."""

import numpy as np

from simrm.errors import InputError, quote
from simrm.history.exports.export import Export
from simrm.history.offers.layouts import Listing, differs_within
from simrm.support.arrays import Floats

_MEND = (
    "say counts: true if it counts customers, or counts: false if it is the units that one "
    "customer bought"
)


def are_counts(export: Export, listing: Listing, chosen: Floats, told: bool | None) -> bool:
    """Whether `chosen` counts customers. A doubt joins the listing's warnings, or is an error."""
    if told is not None or chosen.max() <= 1:
        return bool(told)
    customer = listing.customer
    several = int(np.argmax(chosen > 1))
    found = f"{export.place(int(listing.row[several]))}: chosen is {chosen[several]:g}"
    offers = np.bincount(customer)
    if offers.max() == 1:
        raise InputError(
            f"{found}, and nothing else was on offer. For a log of prices and sales, name the "
            f"column as sold, with no customer; else {_MEND}"
        )
    if not differs_within(customer, chosen).any():
        raise InputError(
            f"{found}, as on all of that customer's rows. If it stands for a product, spell it as "
            f"the column of {quote('product')} does"
        )
    twos = np.bincount(customer, chosen == 2)
    if np.isin(chosen, (1, 2)).all() and ((twos <= 1).all() or (offers - twos <= 1).all()):
        raise InputError(
            f"{found}, and only ever 1 or 2, as if for yes and no. Write those as 1 and 0, or say "
            "counts: true"
        )
    taken = np.bincount(customer, chosen > 0)
    # A market's customers spread over its offers. One customer takes one of them, or none.
    if np.mean(taken > 1) < 0.05:
        if (taken == 0).any():
            raise InputError(f"{found}, though hardly any customer took two offers; {_MEND}")
        listing.warnings.append(f"{found}, though hardly any customer took two offers; {_MEND}.")
    return True
