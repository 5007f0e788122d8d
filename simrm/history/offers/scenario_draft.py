"""Writing fitted segments as a scenario, at fares that sell as much as the table says."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simrm.errors import InputError, quote, warn
from simrm.history.offers.offer_table import OfferTable
from simrm.history.offers.segment_fit import SegmentFit
from simrm.history.offers.verdicts import MAY_BE_BIASED
from simrm.support.arrays import Floats, floats, members_of, owners

_PLACEHOLDERS = (
    "Estimated from offers. The horizon is a placeholder, each capacity is the units that were "
    "bought, and every product is taken to be offered to all. Each range is that of the prices "
    "seen."
)
# The scenario's buyers may be this share more or fewer than the table's, with nothing said.
_NEAR = 0.05


def scenario_of(table: OfferTable, fits: Sequence[SegmentFit]) -> dict[str, Any]:
    if not table.products:
        raise InputError(
            "no scenario is made: it needs products, and these offers have no names that recur"
        )
    for fit in fits:
        if not fit.is_usable:
            wrong_sign = fit.price_effect == "wrong sign"
            why = "has the wrong sign" if wrong_sign else "or another term is not identified"
            raise InputError(f"no scenario is made: the price effect of {quote(fit.name)} {why}")
    segments = [fit.segment() for fit in fits]
    listed = {name for segment in segments for name in segment["logit"]["products"]}
    offers = table.offers
    viewers = offers.sizes[owners(offers.start)]
    resources = []
    products = []
    names = table.products
    for name, rows in zip(names, members_of(offers.product, len(names)), strict=True):
        if name in listed:
            prices = offers.values[rows, 0]
            fare, *means = np.average(offers.values[rows], 0, viewers[rows]).tolist()
            resources.append({"name": name, "capacity": max(round(offers.chosen[rows].sum()), 1)})
            product = {
                "name": name,
                "fare": fare,
                "uses": [name],
                "price_range": [float(prices.min()), float(prices.max())],
            }
            attributes = dict(zip(table.terms[1:], np.round(means, 6).tolist(), strict=True))
            products.append(product | ({"attributes": attributes} if attributes else {}))
    remarks = _set_fares(products, segments, floats([fit.buyers for fit in fits]))
    for remark in remarks:
        warn(remark)
    if any("no_purchase" in segment["logit"] for segment in segments):
        remarks.append("No market share was given, so nobody leaves at any price.")
    if not table.mapping.instruments:
        remarks.append(MAY_BE_BIASED)
    return {
        "format": 1,
        "caveat": " ".join([_PLACEHOLDERS, *remarks]),
        "horizon": 30,
        "resources": resources,
        "products": products,
        "segments": segments,
    }


def _set_fares(
    products: list[dict[str, Any]], segments: list[dict[str, Any]], seen: Floats
) -> list[str]:
    """Round the mean fares, or move them until as many buy as were `seen` to. Says what it did.

    Where prices vary widely, what the mean price sells is far from the mean of what they sold.
    """
    from scipy.optimize import brentq

    means = floats([product["fare"] for product in products])
    low, high = floats([product["price_range"] for product in products]).T

    def fares(shift: float) -> Floats:
        """From each product's lowest price at -1, by its mean at 0, to its highest at 1."""
        return floats(means + abs(shift) * ((high if shift > 0 else low) - means))

    def excess(shift: float) -> float:
        return float(_buyers(products, segments, fares(shift)).sum() / seen.sum() - 1)

    remarks = []
    shift = 0.0
    if abs(excess(0)) > _NEAR and excess(-1) * excess(1) < 0:
        shift = brentq(excess, -1, 1)
        remarks.append(
            f"At the mean prices {(1 + excess(0)) * seen.sum():,.0f} would buy, where "
            f"{seen.sum():,.0f} did, since customers saw different prices or products. So the "
            f"scenario's fares are set {'above' if shift > 0 else 'below'} the means, where as "
            "many buy."
        )
    written = np.clip(np.round(fares(shift), 2), low, high)
    for product, fare in zip(products, written.tolist(), strict=True):
        product["fare"] = fare
    for segment, buyers, bought in zip(
        segments, _buyers(products, segments, written), seen, strict=True
    ):
        if abs(buyers / bought - 1) > _NEAR:
            remarks.append(
                f"At the scenario's fares {buyers:,.0f} of {quote(segment['name'])} buy, where "
                f"{bought:,.0f} did: their offers differed too much for one set of fares and "
                "products to stand for them."
            )
    return remarks


def _buyers(
    products: list[dict[str, Any]], segments: list[dict[str, Any]], fares: Floats
) -> Floats:
    """How many of each segment buy, with every product on sale at these fares."""
    from scipy.special import expit, logsumexp

    figures = {
        product["name"]: product.get("attributes", {}) | {"fare": fare}
        for product, fare in zip(products, fares.tolist(), strict=True)
    }

    def share(logit: dict[str, Any]) -> float:
        if "intercept" not in logit:
            return 1.0
        utilities = [
            logit.get("constants", {}).get(name, 0)
            + sum(value * figures[name][term] for term, value in logit["coefficients"].items())
            for name in logit["products"]
        ]
        return float(expit(logit["intercept"] + logsumexp(utilities)))

    return floats([segment["mean"] * share(segment["logit"]) for segment in segments])
