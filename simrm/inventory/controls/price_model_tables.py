"""A price model as tables, for a control that is exported with it."""

import numpy as np

from simrm.errors import InputError
from simrm.inventory.controls.control import Columns, gather
from simrm.model.choice_model import ChoiceModel
from simrm.model.choices import Choices
from simrm.model.network import Network
from simrm.model.rates import Rates
from simrm.model.willingness import Willingness
from simrm.optimize.pricing.price_model import PriceModel
from simrm.support.arrays import Indices, indices, ints, owners, starts
from simrm.tables.sheet import Sheet

MODEL_PARTS = ("product", "segment", "option", "rate", "will-pay")
_LAWS = ("any", "exponential", "uniform", "normal", "lognormal", "table")
_BEHAVIOURS = ("wants", "logit")


def model_tables(model: PriceModel, network: Network) -> dict[str, Columns]:
    choices = model.at_fares.choices
    rates = model.at_fares.rates
    laws = model.willingness
    products = {
        "product": list(network.products),
        "fare": model.at_fares.fares.tolist(),
        "worth": model.worth.tolist(),
        **({"cost": model.unit_costs.tolist()} if model.unit_costs.any() else {}),
    }
    segments: Columns = {
        "segment": list(range(choices.logit.size)),
        "behaviour": [_BEHAVIOURS[is_logit] for is_logit in choices.logit.tolist()],
        "no_purchase": choices.no_purchase.tolist(),
        "sensitivity": model.sensitivity.tolist(),
        "law": [_LAWS[kind] for kind in laws.kind],
        "location": laws.location.tolist(),
        "scale": laws.scale.tolist(),
    }
    options = {
        "segment": choices.segment.tolist(),
        "product": [network.products[product] for product in choices.product],
        "weight": choices.weight.tolist(),
    }
    pieces = {
        "segment": rates.segment.tolist(),
        "time": rates.opens.tolist(),
        "until": rates.closes.tolist(),
        "rate": rates.rate.tolist(),
    }
    points = {
        "segment": owners(laws.start).tolist(),
        "price": laws.prices.tolist(),
        "probability": laws.shares.tolist(),
    }
    return dict(zip(MODEL_PARTS, (products, segments, options, pieces, points), strict=True))


def model_from(
    network: Network, products: Sheet, segments: Sheet, options: Sheet, pieces: Sheet, points: Sheet
) -> PriceModel:
    count = len(segments)
    if not np.array_equal(segments.numbers("segment"), np.arange(count)):
        raise InputError(f"{segments.source}: the segments must run 0, 1, 2 and so on")

    def start_of(rows: Sheet) -> Indices:
        owner = ints(rows.numbers("segment", whole=True, least=0))
        if np.any(np.diff(owner) < 0) or owner.max(initial=-1) >= count:
            raise InputError(
                f"{rows.source}: each part's rows must go by segment, and name only those listed"
            )
        return starts(np.bincount(owner, minlength=count))

    choices = Choices(
        start=start_of(options),
        product=indices(options.places("product", network.products)),
        weight=options.numbers("weight", least=0),
        logit=segments.places("behaviour", _BEHAVIOURS) > 0,
        no_purchase=segments.numbers("no_purchase", least=0),
    )
    rates = Rates(
        start_of(pieces), *(pieces.numbers(name, least=0) for name in ("time", "until", "rate"))
    )
    willingness = Willingness(
        first=starts(np.ones(count)),
        since=np.zeros(count),
        kind=segments.places("law", _LAWS),
        location=segments.numbers("location"),
        scale=segments.numbers("scale", least=0),
        start=start_of(points),
        prices=points.numbers("price"),
        shares=points.numbers("probability", least=0),
    )
    fares, worth = (gather(products, name, product=network.products) for name in ("fare", "worth"))
    horizon = rates.closes.max(initial=1)
    at_fares = ChoiceModel(choices, network.usage, fares, rates, horizon, in_periods=False)
    sensitivity = segments.numbers("sensitivity")
    worth = np.maximum(worth, 1e-9)
    costs = (
        gather(products, "cost", product=network.products) if products.has("cost") else 0 * fares
    )
    return PriceModel(at_fares, sensitivity, willingness, worth, network.ranges, unit_costs=costs)
