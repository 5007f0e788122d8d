"""The same choices, however they are written, give the same fit."""

import numpy as np
import pandas
import pytest
import yaml

import simrm
from simrm.history.offers import reading
from tests.helpers import answer, command

MODES = ["train", "coach", "car"]
TIME = {"attributes": ["time"]}


def trips(leaving=True, markets=30, each=12):
    """A row for each offer, on sale or not. A market's customers see the same ones."""
    rng = np.random.default_rng(0)
    market = np.repeat(np.arange(markets), each)
    cost = rng.integers(0, 30, (markets, 3))
    price = (cost + rng.integers(10, 40, cost.shape))[market]
    time = rng.integers(1, 6, cost.shape)[market]
    available = np.column_stack([np.ones(markets), rng.random((markets, 2)) < 0.7])[market] > 0
    utility = 2.5 - 0.05 * price - 0.2 * time + rng.gumbel(size=price.shape)
    utility[~available] = -np.inf
    leave = rng.gumbel(size=market.size) if leaving else -np.inf
    chosen = utility == np.maximum(utility.max(axis=1), leave)[:, None]
    figures = {"price": price, "time": time, "cost": cost[market]}
    figures |= {"available": available, "chosen": chosen}
    ids = {"customer": np.repeat(np.arange(market.size), 3), "market": np.repeat(market, 3)}
    return pandas.DataFrame(
        ids
        | {"product": MODES * market.size}
        | {name: figure.ravel().astype(int) for name, figure in figures.items()}
    )


def on_sale(table):
    return table[table.available == 1].drop(columns="available")


def with_none_rows(table, name="none", **cells):
    left = 1 - table.groupby(["customer", "market"]).chosen.sum()
    return pandas.concat([table, left.reset_index().assign(product=name, **cells)])


def wide(table, spelling="{}_{}"):
    figures = ["price", "time", "cost", "available", "chosen"]
    rows = table.pivot(index=["customer", "market"], columns="product", values=figures)
    rows.columns = [spelling.format(*pair) for pair in rows.columns]
    rows = rows.reset_index()
    return rows.assign(choice=rows.customer.map(names_chosen(table)).fillna("none"))


def names_chosen(table):
    return table[table.chosen == 1].set_index("customer")["product"]


def products(*keys):
    return {mode: {key: f"{key}_{mode}" for key in keys} for mode in MODES}


def figures(table, mapping=None):
    found = simrm.estimate(table, mapping).to_dict()
    terms = found["coefficients"] | found["constants"]
    assert found["left_out"] == {}
    return [
        *(found[key] for key in ("log_likelihood", "equal_chances", "customers", "offers")),
        *(terms[name][key] or 0 for name in terms for key in ("value", "standard_error")),
    ]


def layouts(table):
    """Pairs of a table and its mapping."""
    long, full = on_sale(table), with_none_rows(on_sale(table), price=0)
    available = TIME | {"columns": {"available": "available"}}
    by_product = {"products": products("price", "available", "time", "cost")}
    yield table, available
    yield table.assign(price=table.price.where(table.available == 1)), available
    yield table.assign(available=np.where(table.available, "Open", "closed")), available
    yield table.assign(available=np.where(table.available, "x", "")), available
    yield table.assign(available=table.available * 7), available
    yield table.assign(shut=1 - table.available), TIME | {"columns": {"sold_out": "shut"}}
    yield table.assign(price=table.price * table.available), TIME
    yield full, TIME
    yield with_none_rows(long, "No purchase"), TIME
    yield with_none_rows(long, "home", price=5), TIME | {"no_purchase": "home"}
    yield long.assign(chosen=long.customer.map(names_chosen(table))), TIME
    yield long.assign(chosen=long.chosen * 2), TIME | {"counts": False}
    yield wide(table), by_product
    yield wide(table).drop(columns="customer"), by_product
    yield wide(table), {"products": products("price", "available", "time", "cost", "chosen")}
    blanks = wide(table.assign(price=table.price.where(table.available == 1)))
    yield blanks, {"products": products("price", "time", "cost")}
    codes = {"train": 1, "coach": 2, "car": 3, "none": 0}
    coded = {mode: entry | {"code": codes[mode]} for mode, entry in by_product["products"].items()}
    numbered = wide(table).assign(choice=lambda rows: rows.choice.map(codes) * 1.0)
    yield numbered, {"products": coded} | ({"no_purchase": 0} if 0 in set(numbered.choice) else {})
    offer = ["market", "product", "price", "time", "cost"]
    counts = full.groupby(offer, dropna=False).chosen.sum().reset_index()
    yield counts.assign(customer=counts.market), TIME
    alike = wide(table).drop(columns="customer").value_counts().reset_index()
    yield alike, by_product | {"columns": {"weight": "count"}}


@pytest.mark.parametrize("leaving", [True, False])
@pytest.mark.parametrize("in_full", [True, False], ids=["group and instrument", "plain"])
def test_every_layout_gives_the_same_fit(leaving, in_full):
    def fitted(table, mapping):
        if in_full:
            columns = mapping.get("columns", {}) | {"group": "market"}
            return figures(table, mapping | {"columns": columns, "instrument": "cost"})
        entries = mapping.get("products", {}).items()
        bare = {mode: {k: v for k, v in entry.items() if k != "cost"} for mode, entry in entries}
        return figures(table, mapping | {"products": bare})

    table = trips(leaving)
    right = fitted(on_sale(table), TIME)
    for number, (written, mapping) in enumerate(layouts(table)):
        assert fitted(written, mapping) == pytest.approx(right, rel=1e-6), number


def guessable(table):
    long = on_sale(table)
    yield table
    yield table.rename(columns={"available": "Is available", "price": "Fare (EUR)"})
    yield long.rename(columns={"customer": "casenum", "product": "alt", "chosen": "chose"})
    # A panel: several choices by each person, with their own id or counted from 0.
    yield long.rename(columns={"customer": "chid", "market": "id"}).sort_values("product")
    yield long.assign(task=long.customer % 12).drop(columns="customer")
    flags = [f"chosen_{mode}" for mode in MODES]
    yield wide(table).drop(columns=flags)
    yield wide(table).drop(columns="choice")
    yield wide(table).drop(columns=flags).rename(columns={"choice": "went by"})
    yield wide(table, "{1}.{0}").rename(columns=lambda name: name.replace("available", "AV"))


def test_the_suggested_mapping_gives_the_right_fit_and_can_be_passed_back():
    table = trips()
    right = figures(on_sale(table))
    for number, written in enumerate(guessable(table)):
        assert figures(written) == pytest.approx(right), number
        found = simrm.estimate(written).to_dict()
        assert figures(written, found["mapping"]) == pytest.approx(right), number
        assert any("time" in header for header in found["unused"])


def test_a_list_of_prices_makes_a_table_wide():
    table = trips()
    mapping = {"columns": {"price": [f"price_{mode}" for mode in MODES], "chosen": "choice"}}
    assert figures(wide(table), mapping) == pytest.approx(figures(table))


def test_numbered_choices_of_named_products_are_not_guessed_in_silence():
    table = trips(leaving=False)
    rows = wide(table)[[f"{key}_{mode}" for mode in MODES for key in ("price", "available")]]
    rows = rows.assign(CHOICE=wide(table).choice.map(MODES.index) + 1)
    with pytest.raises(simrm.InputError, match="their codes are a guess") as refusal:
        simrm.estimate(rows)
    mapping = yaml.safe_load(str(refusal.value).partition("--map: ")[2])
    assert figures(rows, mapping) == pytest.approx(figures(table))
    rows.loc[:9, "CHOICE"] = 0
    found = simrm.estimate(rows, mapping).to_dict()
    assert found["left_out"] == {"a choice that is none of their offers": 10}
    assert "'0' (10). If one means buying nothing" in found["warnings"][0]


def test_a_long_table_may_repeat_the_number_of_the_product_chosen():
    long = on_sale(trips(leaving=False))
    long["product"] = long["product"].map(MODES.index)
    named = long.assign(chosen=long.customer.map(names_chosen(long)))
    assert figures(named) == pytest.approx(figures(long))


def test_a_mapping_keeps_its_meaning_but_an_ignored_availability_is_warned_of():
    table = trips()
    assert figures(table, TIME) == figures(table.drop(columns="available"), TIME)
    assert "offers whose available is '0'" in str(simrm.estimate(table, TIME))
    assert "offers whose frei is '0'" in str(
        simrm.estimate(table.rename(columns={"available": "frei"}))
    )
    assert "Nobody took" not in str(simrm.estimate(on_sale(table).assign(odd=table.market % 2)))
    bare = simrm.estimate(wide(table), {"products": products("price")})
    assert "may say what was on sale: available_car" in str(bare)


def test_a_free_offer_that_is_taken_is_an_offer():
    long = on_sale(trips(leaving=False))
    cheaper = long.assign(price=long.price - long.groupby("customer").price.transform("min"))
    assert figures(cheaper) == pytest.approx(figures(long))
    assert "A price of 0 is read as free" in str(simrm.estimate(cheaper))


def test_a_product_called_none_that_has_a_price_is_a_product():
    long = on_sale(trips()).replace({"product": {"car": "none"}})
    assert "none" in simrm.estimate(long).to_dict()["constants"]


def test_customers_who_could_not_leave_are_not_counted_as_staying():
    table = with_none_rows(trips(), price=0, available=1)
    buyers = table[(table["product"] == "none") & (table.chosen == 0)].customer[:50]
    table.loc[(table["product"] == "none") & table.customer.isin(buyers), "available"] = 0
    options = table.groupby("customer").available.sum()
    found = simrm.estimate(table).to_dict()
    assert found["equal_chances"] == pytest.approx(-np.log(options).sum())


def test_unlabelled_offers():
    long = on_sale(trips())
    right = figures(long, TIME | {"constants": False})
    numbered = long.assign(product=[f"offer {row}" for row in long.index])
    assert figures(numbered, TIME) == figures(long.drop(columns="product"), TIME)
    assert figures(numbered, TIME) == pytest.approx(right)
    with pytest.raises(simrm.InputError, match="no names that recur"):
        simrm.estimate(numbered).document()


def test_an_attribute_of_words_is_a_term_for_each_but_the_commonest():
    long = on_sale(trips())
    long["cabin"] = np.array(["Y", "Y", "J", "Y", "F", "Y"])[long.time]
    marked = long.assign(F=long.cabin == "F", J=long.cabin == "J")
    assert figures(long, {"attributes": "cabin"}) == figures(marked, {"attributes": ["F", "J"]})
    with pytest.raises(simrm.InputError, match="360 values each need a term"):
        simrm.estimate(long.assign(cabin="c" + long.customer.astype(str)), {"attributes": "cabin"})


@pytest.mark.parametrize(
    ("change", "mapping", "cause"),
    [
        (lambda t: t.assign(chosen=2 - t.chosen), {}, "only ever 1 or 2"),
        (lambda t: t.assign(chosen=t.chosen * (1 + t.market % 2)), {}, "say counts: true"),
        (lambda t: t.assign(chosen=t.chosen / 2), {}, "a whole count is needed, not '0.5'"),
        (lambda t: t.assign(chosen=-t.chosen), {}, "a whole count is needed, not '-1'"),
        (lambda t: t.assign(chosen=t.market + 2), {}, "as on all of that customer's rows"),
        (lambda t: t.rename(columns={"price": "rate", "cost": "fare"}), {}, "'rate' or 'fare'"),
        (lambda t: t.drop(columns="customer"), {}, "the column 'customer' is missing"),
        (lambda t: t.assign(day=t.index), {"columns": {"group": "day"}}, "in different groups"),
        (lambda t: t, {"no_purchase": "tarin"}, "did you mean 'train'"),
        (lambda t: t, {"columns": {"available": "time", "sold_out": "time"}}, "not on sale"),
        (lambda t: t, {"columns": {"sold": "chosen", "customer": "market"}}, "has no customer"),
    ],
)
def test_a_table_with_two_readings_or_none_is_refused(change, mapping, cause):
    with pytest.raises(simrm.InputError, match=cause):
        simrm.estimate(change(on_sale(trips())), mapping)


def test_a_file_past_the_limit_is_refused_before_it_is_read(tmp_path, monkeypatch):
    trips().to_csv(tmp_path / "o.csv")
    monkeypatch.setattr(reading, "MOST_OFFERS", 1000)
    with pytest.raises(simrm.InputError, match="more rows than the limit of 1,000"):
        simrm.estimate(trips())
    monkeypatch.delattr(reading, "open_tables")
    with pytest.raises(simrm.InputError, match="more rows than the limit of 1,000"):
        simrm.estimate(tmp_path / "o.csv")


def test_the_command_keeps_headers_as_text(tmp_path):
    wide(trips()).assign(**{"\x1b[31mnote": 1}).to_csv(tmp_path / "o.csv", index=False)
    assert "\x1b" not in command("estimate", "o.csv", cwd=tmp_path).stdout
    assert list(answer("estimate", "o.csv", cwd=tmp_path)["mapping"]["products"]) == sorted(MODES)


def test_doubtful_products_are_warned_of():
    long = on_sale(trips())
    assert "No column is read as the product" in str(
        simrm.estimate(long.rename(columns={"product": "Verkehrsmittel"}))
    )
    long.loc[0, "product"] = "train."
    assert "'train' and 'train.' count as two products" in str(simrm.estimate(long))


def test_markets_without_a_count_of_those_who_left_are_warned_of():
    full = with_none_rows(on_sale(trips()), price=0)
    counts = full.groupby(["market", "product", "price"]).chosen.sum().reset_index()
    assert "There is no row" not in str(simrm.estimate(counts))
    partial = counts[(counts["product"] != "none") | (counts.market > 2)]
    assert "no row for buying nothing in 3 offer sets" in str(simrm.estimate(partial))


def test_two_kinds_of_price_do_not_make_a_table_wide():
    long = on_sale(trips()).drop(columns="product")
    both = long.rename(columns={"price": "total_price", "cost": "base_price"})
    assert figures(both) == figures(long)


def test_an_empty_file_is_called_so(tmp_path):
    (tmp_path / "o.csv").touch()
    with pytest.raises(simrm.InputError, match="the table is empty"):
        simrm.estimate(tmp_path / "o.csv")


def test_an_id_that_splits_or_joins_offer_sets_is_not_the_customer():
    long = on_sale(trips()).rename(columns={"customer": "search_id"})
    # Each visitor searches twice, and buys at most once.
    long["chosen"] *= long.search_id % 2
    long = long.assign(visitor=long.search_id // 2, card=long["product"] == "car")
    assert simrm.estimate(long).to_dict()["mapping"]["columns"]["customer"] == "search_id"
