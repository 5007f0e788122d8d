"""A menu table as the rows of an export, and back."""

import numpy as np

from simrm.errors import InputError
from simrm.inventory.controls.control import Columns, gather
from simrm.model.network import Network
from simrm.optimize.menus.holdings import Counts
from simrm.optimize.menus.program import MenuSolution
from simrm.support.arrays import Floats, floats, ints
from simrm.tables.sheet import Sheet
from simrm.tables.values.cells import as_text

_PARTS = ("count", "state", "offer")


def table_of(plan: MenuSolution, network: Network) -> dict[str, Columns]:
    """Return what each sale adds to the counts, the counts of each state, and every offer."""
    counts, names = plan.counts, np.array(plan.counts.names)
    products = np.array(network.products)
    added = ints(
        [[counts.of_sale(j, party) for party in counts.parties] for j in range(products.size)]
    )
    product, place, count = np.nonzero(added)
    sales: Columns = {
        "product": products[product].tolist(),
        "party": counts.parties[place].tolist(),
        "count": names[count].tolist(),
        "units": added[product, place, count].tolist(),
    }
    state, count = np.indices(plan.held.shape).reshape(2, -1)
    states: Columns = {
        "state": state.tolist(),
        "count": names[count].tolist(),
        "units": plan.held.ravel().tolist(),
    }
    step, state, band, product, place, column = np.indices(plan.least.shape).reshape(6, -1)
    offers: Columns = {
        "time": plan.times[step].tolist(),
        "state": state.tolist(),
        "dearest_paid": plan.bands[band].tolist(),
        "product": products[product].tolist(),
        "party": counts.parties[place].tolist(),
        "pays": plan.multipliers[column].tolist(),
        "price": _blank_if_closed(plan.prices[step, state, band, product]),
        "threshold": _blank_if_closed(plan.least.ravel()),
    }
    return dict(zip(_PARTS, (sales, states, offers), strict=True))


def _blank_if_closed(prices: Floats) -> list[float | str]:
    return [price if price < np.inf else "" for price in prices.tolist()]


def tables_from(network: Network, table: Sheet) -> MenuSolution:
    part = table.places("part", _PARTS)
    sales, states, offers = (table.where(part == number) for number in range(len(_PARTS)))
    names = list(dict.fromkeys(states.convert("count", as_text)))
    numbers = np.unique(states.numbers("state"))
    held = ints(gather(states, "units", state=numbers, count=names))
    axes = "time", "dearest_paid", "party", "pays"
    times, bands, parties, multipliers = (np.unique(offers.numbers(name)) for name in axes)
    prices, least = (
        np.nan_to_num(
            gather(
                offers,
                column,
                True,
                time=times,
                state=numbers,
                dearest_paid=bands,
                product=network.products,
                party=parties,
                pays=multipliers,
            ),
            nan=np.inf,
        )
        for column in ("price", "threshold")
    )
    if not np.isin(sales.numbers("party"), parties).all():
        raise InputError(f"{table.source}: a count is for a size of party that has no offers")
    added = np.zeros((len(network.products), parties.size, len(names)), np.int64)
    product, count = sales.places("product", network.products), sales.places("count", names)
    place = np.searchsorted(parties, sales.numbers("party"))
    added[product, place, count] = sales.numbers("units", whole=True, least=0)
    by_unit = added[:, 0]
    is_apart = np.any(added != parties[:, None] * by_unit[:, None], axis=2)
    by_party = np.where(is_apart, added.argmax(axis=2), -1)

    usage = network.usage
    uses = np.zeros((usage.products, usage.resources))
    uses[usage.product, usage.resource] = usage.units
    taken = (uses[:, None] * parties[:, None]).reshape(-1, usage.resources)
    need = np.linalg.lstsq(added.reshape(-1, len(names)), taken, rcond=None)[0].round()
    counts = Counts(tuple(names), ints(need), ints(by_unit), ints(parties), ints(by_party))
    return MenuSolution(
        0.0, times, counts, held, bands, multipliers, floats(prices[..., 0, 0]), floats(least)
    )
