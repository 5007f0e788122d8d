"""The words that tables of offers use. A header only makes a column a candidate for a role."""

import re

from simrm.tables.headers import header_key, words_key


def _ranked(*ranks: str) -> list[frozenset[str]]:
    return [frozenset(rank.split()) for rank in ranks]


# By role, from the surest words to the least sure.
WORDS = {
    "customer": _ranked(
        "customer chid case obs observation session search srch request query shopper visitor "
        "individual respondent person user guest traveler traveller choiceset situation "
        "choicesituation booking kunde cliente client",
        "id custom market task question set trip household hh scenario card choice",
    ),
    "product": _ranked(
        "product alt alternative option",
        "offer mode itinerary roomtype room fareclass brand item sku route produkt produit "
        "producto",
    ),
    "price": _ranked(
        "price",
        "fare rate tariff adr preis prix precio prezzo prijs totalprice totalfare unitprice "
        "avgprice averageprice roomrate ticketprice",
        "cost totcost totalcost travelcost co tc",
    ),
    "chosen": _ranked(
        "chosen chose choice ischosen selected picked",
        "purchase purchased bought booked isbooked bookingbool buy converted",
    ),
    "sold": _ranked(
        "sold unitssold roomssold seatssold ticketssold quantitysold qtysold",
        "units quantity qty bookings passengers pax tickets orders purchases count volume",
        "sales demand booked rooms seats",
    ),
    "available": _ranked(
        "available isavailable avail availability av onsale instock open isopen offered"
    ),
    "sold_out": _ranked("soldout issoldout stockout outofstock unavailable closed isclosed"),
    "capacity": _ranked("capacity"),
    "group": _ranked("group day date week market id individual respondent person household"),
}
_SERIAL = re.compile(r"^id_|_(?:id|no|nr|num|number|code|name)$|(?<=\w{3})(?:id|num)$")
_NO_PURCHASE = re.compile(
    r"none(?:_of_(?:these|them|the_above))?|no_?(?:purchase|buy|choice|sale|booking|travel)|"
    r"nothing|neither|outside(?:_option|_good)?|opt_?out|leave|left|walk_?away|did_not_\w+"
)
_SALE_STATES = {"open": True, "available": True, "on_sale": True, "in_stock": True} | dict.fromkeys(
    ["closed", "unavailable", "not_available", "sold_out", "out_of_stock"], False
)


def rank_of(header: str, role: str) -> int | None:
    """How surely a header means a role, from 0 for the surest; None if it does not."""
    key = header_key(header)
    spellings = {key.replace("_", "")}
    if role in ("customer", "product", "group"):
        spellings.add(_SERIAL.sub("", key).replace("_", ""))
    if role == "price":  # as in price_usd
        spellings.add(re.sub(r"_(?:usd|eur|gbp|chf)$", "", key).replace("_", ""))
    if role == "customer" and key == "choice":  # only choice_id names a set
        return None
    return next((rank for rank, words in enumerate(WORDS[role]) if spellings & words), None)


def means_no_purchase(name: str) -> bool:
    return bool(_NO_PURCHASE.fullmatch(words_key(name)))


def says_on_sale(word: str) -> bool | None:
    return _SALE_STATES.get(words_key(word))
