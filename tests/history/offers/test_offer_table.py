"""Reading a table of offers."""

import pandas
import pytest

import simrm
from simrm.history.mapping import mapping_of
from simrm.history.offers.offer_mapping import OfferMapping
from simrm.history.offers.offer_table import OfferTable
from simrm.history.offers.reading import Reading


def offers(customers=10, **cells):
    """Each customer sees A at 100 and B at 80, and buys one. `cells` changes some rows."""
    rows = [
        {"customer": f"k{n}", "product": name, "price": price, "chosen": int(n % 2 == place)}
        for n in range(customers)
        for place, (name, price) in enumerate([("A", 100), ("B", 80)])
    ]
    rows = [row | {"kind": "x"} for row in rows]
    for column, by_row in cells.items():
        for row, value in by_row.items():
            rows[row][column] = value
    return pandas.DataFrame(rows).astype(str)


def read(frame, **mapping):
    return OfferTable(Reading(frame, mapping_of(OfferMapping, mapping)))


def test_offers_are_gathered_by_customer_in_any_order_and_letter_case(export):
    file = export("""
        customer,product,price,chosen,wifi,site
        b,Y,30,no,yes,web
        A,Y,31,yes,no,web
        B,X,20,,no,web
        c,X,25,yes,no,shop
        a,X,21,0,yes,web
    """)
    table = read(file, attributes=["wifi"], where={"site": "web"})
    rows = table.offers
    assert (table.products, rows.start.tolist()) == (["X", "Y"], [0, 2, 4])
    assert rows.product.tolist() == [0, 1, 0, 1]
    assert rows.values.tolist() == [[21, 1], [31, 0], [20, 0], [30, 1]]
    assert rows.chosen.tolist() == [False, True, False, False]
    assert (table.warnings, table.left_out) == ([], {})
    found = simrm.estimate(file, {"where": {"site": "web"}}).to_dict()
    assert "1 row did not meet the conditions of where." in found["understood"]


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("price", "", "a cell that is empty or cannot be read"),
        ("product", "", "a cell that is empty or cannot be read"),
        ("price", -1, "a price below 0"),
        ("chosen", 1, "more than one offer chosen"),
        ("kind", "y", "offers in different segments"),
    ],
)
def test_up_to_a_fifth_of_the_customers_are_left_out_for_a_fault(column, value, reason):
    mapping = {"columns": {"segment": "kind"}}
    table = read(offers(**{column: {1: value, 5: value}}), **mapping)
    assert (table.left_out, table.offers.customers) == ({reason: 2}, 8)
    assert table.warnings[0].startswith(f"Left out 2 customers with {reason}, as at ")
    with pytest.raises(simrm.InputError, match=f"3 of 10 customers have {reason}"):
        read(offers(**{column: dict.fromkeys([1, 5, 9], value)}), **mapping)


def test_a_price_over_ten_times_its_median_is_doubted():
    assert read(offers(price={0: 1000, 1: 0.5})).warnings == []
    assert read(offers(price={0: 1001, 2: 9999})).warnings == [
        "'A' has 2 prices over 10 times its median, up to 9999. They are used as they stand; "
        "remove any placeholder."
    ]


def test_a_product_offered_twice_to_one_customer_is_remarked_on():
    assert read(offers(product={1: "A", 3: "A"})).warnings == [
        "2 rows repeat a product for the same customer. Each counts as an offer of its own."
    ]


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (offers(customer={3: ""}), "every offer needs its customer"),
        (offers(chosen={3: "perhaps"}), "1 or 0, yes or no, or a whole count is needed"),
        (offers(price={0: "€100", 1: "£80"}), "convert them to one currency"),
        (offers().assign(chosen="0"), "no offer was chosen"),
        (offers().query("chosen == '1'"), "every offer was chosen"),
    ],
)
def test_a_table_that_cannot_show_choices_is_refused(frame, cause):
    with pytest.raises(simrm.InputError, match=cause):
        read(frame)


def test_the_most_products_and_segments():
    def named(count):
        frame = offers(501, kind={row: f"n{row // 2 % count}" for row in range(1002)})
        return frame.assign(product=[f"p{row % count}" for row in range(1002)])

    by_kind = {"columns": {"segment": "kind"}}
    assert len(read(named(1000), constants=True).products) == 1000
    assert len(read(named(50), **by_kind).segments) == 50
    with pytest.raises(simrm.InputError, match="1,001 products, above the limit of 1,000"):
        read(named(1001), constants=True)
    with pytest.raises(simrm.InputError, match="more segments than the limit of 50"):
        read(named(51), **by_kind)
