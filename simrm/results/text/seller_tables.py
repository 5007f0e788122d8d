"""This module writes the tables of each seller's figures, which go below a comparison's."""

from simrm.results.display import plus_minus, share
from simrm.results.findings import Findings
from simrm.results.seller_result import SellerResult
from simrm.tables.display_table import DisplayTable

_MOST_CLASSES = 12


def seller_tables(findings: Findings) -> list[DisplayTable]:
    """Return the sellers' main figures, and their sales by fare class if those are few."""
    several = len(findings.policies) > 1
    labels = ["with", "seller"] if several else ["seller"]
    sellers = [
        ([result.policy, name] if several else [name], seller)
        for result in findings.policies
        for name, seller in (result.sellers or {}).items()
    ]
    unit = "a unit used"
    if findings.record.network.distances is not None:
        unit = "a unit of distance travelled, and load factor is by distance too"
    notes = [
        f"Yield is revenue for {unit}. Share is of all sales.",
        "Won and lost count customers who bought from a seller that was not their first choice: "
        "the seller that they bought from won them, and their first choice lost them.",
    ]
    headers = [*labels, "runs", "revenue", "load factor", "yield", "share", "won", "lost"]
    rows = [[*names, *_figures(seller, findings.scale)] for names, seller in sellers]
    by_seller = DisplayTable("By seller", headers, rows, notes, labels=len(labels) + 1)

    classes = list(dict.fromkeys(name for _, seller in sellers for name in seller.fare_mix))
    if len(classes) > _MOST_CLASSES:
        return [by_seller]
    rows = []
    for names, seller in sellers:
        sales = {fare_class: f"{units:,.1f}" for fare_class, units in seller.fare_mix.items()}
        rows.append([*names, *(sales.get(fare_class, "") for fare_class in classes)])
    by_class = DisplayTable("Sales by fare class", [*labels, *classes], rows, labels=len(labels))
    return [by_seller, by_class]


def _figures(seller: SellerResult, scale: float) -> list[str]:
    unit_yield = seller.revenue_yield
    return [
        seller.policy,
        plus_minus(seller.revenue, scale),
        share(seller.load_factor),
        "-" if unit_yield is None else f"{unit_yield:,.{4 if unit_yield < 10 else 2}f}",
        share(seller.share),
        f"{seller.won:,.1f}",
        f"{seller.lost:,.1f}",
    ]
