"""What the headers of hotel systems, booking sites and ticket exports usually mean.

Beside the mapping's roles there are `property` (which hotel), `service` (which train or flight),
`time` (of departure), `guests` (adults or children), and `price`, which may be of a unit or of the
whole booking.
"""

import functools
import re
from collections.abc import Iterable, Sequence

from simrm.tables.headers import header_key, words_key
from simrm.tables.values.locales import folded

_ON = r"(?: (?:date|day|on|at|dt|time|datetime|timestamp|utc|local))*"
_DATE = r"(?:(?:date|day|fecha|data|datum)(?: (?:of|de|di|del|da|d|du))* )?"
_COUNT = r"(?:(?:no|nb|nr|num|number|count|total|anzahl|nombre|numero)(?: of| de)? )?"
_NUMBER = r" ?(?:id|no|nr|num|number|code|ref|reference|nummer)"
_BOOKING = (
    r"(?:booking|book|reservation|resv?|confirmation|conf|order|ticket|transaction|buchungs?)"
)

# The first pattern that fits a header decides. Of two headers with one role, the earlier wins.
_PATTERNS = [
    (
        "",
        r".*\b(?:commission|tax|vat|deposit|balance|discount|birth|previous|week number).*",
    ),
    (
        "",
        r"(?:booked|created|cancell?ed) by|time of .*|(?:actual )?arrival time|.*(?:policy|"
        r"reason)|count (?!nights).*",
    ),
    (
        "kept",
        r"(?:cancell?ation|cancell?ed|cancel|cxl|no ?show|storno) ?(?:costs?|fees?|charges?|"
        r"penalty|revenue|gebuhr|"
        r"kosten).*",
    ),
    (
        "kept",
        r"(?:amount |fee )?(?:kept|retained|forfeit(?:ed)?)(?: amount| fee)?|penalty|"
        r"frais d annulation",
    ),
    ("refunded", r"(?:amount )?refund(?:ed)?(?: amount| value)?"),
    (
        "cancelled_on",
        _DATE + r"(?:cancell?ation|cancel|cxl|storn\w*|annulation|cancelacion|refund)" + _ON,
    ),
    ("cancelled_on", r"cancell?ed(?: (?:date|on|at))+|storniert am|(?:reservation )?status date"),
    ("status", r"(?:booking|reservation|resv?|ticket|order) (?:status|state)"),
    ("status", r"status|state|statut|estado|stato|buchungsstatus"),
    (
        "status",
        r"(?:is )?(?:cancell?ed|no ?show|travell?ed|flown|boarded|showed(?: up)?)(?: flag)?",
    ),
    (
        "lead_time",
        r"lead(?: time| days)*|days (?:before|prior|ahead|in advance|to)\b.*|booking window|dbd",
    ),
    (
        "booked",
        _DATE
        + r"(?:booked|booking|book|reservation|reserved|purchased?|bought|sale|sold|issued?)"
        + _ON,
    ),
    (
        "booked",
        _DATE + r"(?:created?|creation|insert|made|order(?:ed)?|transaction|entered|reserva|compra|"
        r"achat|prenotazione)" + _ON,
    ),
    (
        "booked",
        r"(?:buchungs|kauf|verkaufs|reservierungs)datum|(?:gebucht|erstellt) am|.* (?:created|made)"
        + _ON,
    ),
    ("origin", r"(?:origin|from|departure|boarding)(?: (?:station|stop|city|airport|point|code))"),
    (
        "origin",
        r"origin|orig|stazione di partenza|from|von|origen|origem|origine|start ?bahnhof|"
        r"gare de depart",
    ),
    (
        "destination",
        r"(?:destination|to|arrival|alighting)(?: (?:station|stop|city|airport|point|code|"
        r"destination))",
    ),
    (
        "destination",
        r"destination|dest|stazione di arrivo|to|nach|destino|destinazione|ziel(?:bahnhof)?|"
        r"gare d arrivee",
    ),
    ("time", r"(?:departure|dep|scheduled|train) time|time|std|abfahrt(?:szeit)?|heure|hora"),
    (
        "arrival",
        _DATE
        + r"(?:check ?in|arrival|arr|arrive|anreise\w*|arrivee|llegada|entrada|arrivo|chegada)"
        + _ON,
    ),
    (
        "arrival",
        r"(?:start|begin|from|stay)(?: date| day)|(?:date|trunc) (?:from|begin|in)|start|"
        r"first night",
    ),
    ("last_night", r"(?:last|final) (?:night|day)(?: date| of \w+)?|letzte nacht|derniere nuit"),
    (
        "checkout",
        _DATE
        + r"(?:check ?out|abreise\w*)"
        + _ON
        + r"|(?:end|to) date|end|(?:date|trunc) (?:to|end|out)",
    ),
    (
        "departure",
        _DATE
        + r"(?:travel|journey|trip|flight|service|sailing|voyage|viaje|viaggio|outbound|outward)"
        + r"(?: date| day)",
    ),
    (
        "departure",
        r"(?:date|day|fecha|data) (?:of|de|di|du) (?:travel|journey|trip|voyage|viaje|viaggio)|"
        r"travel|reisedatum",
    ),
    (
        "departure",
        _DATE + r"(?:scheduled )?(?:departure|dep|departs?|salida|partenza|partida|saida)" + _ON,
    ),
    (
        "nights",
        _COUNT
        + r"(?:nights?|nts|nachte|naechte|nuits|nuitees|noches|notti|noites)|length of stay|los",
    ),
    (
        "nights",
        r"duration(?: nights)?|stay length|count nights|(?:stays in|no of) week(?:end)? nights",
    ),
    (
        "rate",
        r"adr|(?:.* )?(?:nightly|daily|per night|per room|avg|average|pro nacht|par nuit|"
        r"por noche)(?: .*)?",
    ),
    (
        "rate",
        r"(?:room |effective |unit )?rate(?: amount)?|unit (?:price|fare)|.* per (?:person|seat|"
        r"ticket)",
    ),
    ("total", r"(?:accommodation|room|stay|lodging) (?:total|revenue|amount|charges?)"),
    ("total", r"(?:.* )?(?:total|totale|gesamt\w*|revenue|earnings|payout|umsatz)(?: .*)?"),
    (
        "total",
        r"(?:booking|reservation|order|gross|net) (?:amount|value)|amount(?: paid)?|paid|betrag|"
        r"montant|importe",
    ),
    (
        "price",
        r"(?:\w+ )?(?:price|fare|preis|fahrpreis|prix|precio|prezzo|preco|cost)(?: \w{3}|"
        r" paid| amount)?",
    ),
    ("currency", r"(?:currency|ccy|curr|wahrung|devise|moneda|valuta|moeda)(?: code)?"),
    (
        "party",
        _COUNT + r"(?:rooms|rms|units|zimmeranzahl|chambres|habitaciones|camere)|room count|"
        r"anzahl zimmer",
    ),
    (
        "party",
        _COUNT + r"(?:seats|tickets|passengers|pax|travell?ers|party(?: size)?|qty|quantity|covers|"
        r"reisende|voyageurs|passagers|plazas|pasajeros|viajeros|posti|passeggeri)",
    ),
    (
        "room_type",
        r"(?:reserved |booked |requested )?(?:room|unit|space|accommodation) ?(?:type|category|"
        r"class).*",
    ),
    (
        "room_type",
        r"requested category|zimmer(?:typ|kategorie)|type de chambre|tipo de habitacion|"
        r"listing|cabin",
    ),
    (
        "product",
        r"(?:fare|ticket|booking|tariff) ?(?:type|name|family|basis|conditions)|"
        r"(?:fare|booking) class|product|rbd",
    ),
    ("product", r"rate (?:plan|code|name)|tariff?a?|(?:ticket |travel )?class|klasse|classe"),
    ("segment", r"(?:market|customer|guest) ?segment(?: type| code)?|segment|market code"),
    ("segment", r"(?:(?:distribution|booking|sales) )?channel|booking source|vertriebskanal|canal"),
    ("uses", r"uses|legs?|route|relation|strecke|trajet|o ?d|sector"),
    (
        "service",
        r"(?:train|flight|coach|bus|service|trip|sailing|zug|flug|tren|vol)(?:" + _NUMBER + ")?",
    ),
    ("service", r"n(?:o|um\w*)? (?:de |du |di )?(?:train|tren|treno|vol|car)|servicio|corsa|treno"),
    (
        "guests",
        r"(?:(?:no|number)(?: of)? )?(?:adults?|child(?:ren)?|seniors?|youths?|erwachsene|kinder)",
    ),
    (
        "property",
        r"(?:hotel|property|resort|site|house|haus|etablissement)(?: name|" + _NUMBER + ")?",
    ),
    (
        "id",
        _BOOKING
        + _NUMBER
        + r"|id|pnr|number|ref(?:erence)?|record locator|localizador|n billet|confirmation",
    ),
]
_COMPILED = [(role, re.compile(pattern)) for role, pattern in _PATTERNS]


def plain_words(header: str) -> str:
    """A header's words in lower case, without accents or marks: `Résa #` is `resa number`."""
    return folded(words_key(header.replace("#", " number "))).replace("_", " ")


@functools.lru_cache(maxsize=4096)
def usual_role(header: str) -> tuple[str, int]:
    """The role that a header usually means, or ""; and a rank, lower for a likelier header."""
    for words in plain_words(header), plain_words(header_key(header)):
        for rank, (role, pattern) in enumerate(_COMPILED):
            if pattern.fullmatch(words):
                return role, rank
    return "", len(_COMPILED)


def headers_for(role: str, headers: Iterable[str]) -> list[str]:
    """The headers that usually have this role, from the likeliest."""
    fitting = [header for header in headers if usual_role(header)[0] == role]
    return sorted(fitting, key=lambda header: usual_role(header)[1])


def cabin_headers(headers: Sequence[str]) -> list[str]:
    """The headers that may name a part of a train or plane with seats of its own."""
    classes = r"(?:ticket |travel |cabin |seat )?class|class of (?:travel|service)|klasse|classe"
    named = [header for header in headers if re.fullmatch(classes, plain_words(header))]
    return [*headers_for("room_type", headers), *named]


def counts_rooms(header: str) -> bool:
    """Whether a party's column counts rooms, and not the guests in them."""
    words = plain_words(header)
    return bool(re.search("room|rms|unit|zimmer|chambre|habitacion|camere|qty|quantity", words))


def names_a_booking(header: str) -> bool:
    """Whether a header is a bare word such as `Order`, which may head its date or its number."""
    return bool(re.fullmatch(_BOOKING, plain_words(header)))
