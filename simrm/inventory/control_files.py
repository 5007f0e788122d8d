"""Controls as files: JSON or CSV, with the same columns."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TextIO

import numpy as np

from simrm.errors import InputError, quote, unknown
from simrm.inventory.controls.admission import Admission
from simrm.inventory.controls.best_menu import BestMenu
from simrm.inventory.controls.best_offer import BestOffer
from simrm.inventory.controls.best_price import BestPrice
from simrm.inventory.controls.bid_price_table import BidPriceTable
from simrm.inventory.controls.bid_prices import BidPrices, Thresholds
from simrm.inventory.controls.booking_limits import Limits
from simrm.inventory.controls.control import Control
from simrm.inventory.controls.menu_table import MenuTable
from simrm.inventory.controls.price_table import PriceTable
from simrm.inventory.controls.value_function import ValueFunction
from simrm.model.network import Network
from simrm.scenario.document import load_json
from simrm.support import size_limits
from simrm.support.files import replacing
from simrm.support.names import fold_key
from simrm.tables.reading import read_table
from simrm.tables.sheet import Column, Conventions, Sheet
from simrm.tables.text import decode, read_bytes
from simrm.tables.values.cells import as_text
from simrm.tables.writing import write_table

FORMAT = 1
SUFFIXES = (".json", ".csv")

_AT_FARES = BidPrices, Thresholds, BidPriceTable, Admission, Limits, ValueFunction, BestOffer
_PRICING = PriceTable, BestPrice, MenuTable, BestMenu
KINDS: dict[str, type[Control]] = {kind.kind: kind for kind in (*_AT_FARES, *_PRICING)}
# How a control was planned, where that changes how it is read. By default it counts units on hand.
PLANNING = {"counts": "expected", "overbook": "cost", "hazard": "shared", "past_level": "sold"}
# The policy's own option `overbook`, and in words what the file cannot do as the policy does.
_TERMS = (*PLANNING, "overbooking", "differs")
_SETTINGS = ("format", "kind", "ties", "nesting", *_TERMS)
_COLUMNS = (
    "resource product nest time remaining units bid_price threshold probability limit value "
    "part menu offer price fare worth segment behaviour no_purchase sensitivity law location scale "
    "weight until rate cost party pays count state dearest_paid"
)


def save_control(
    control: Control, network: Network, path: Path, terms: Mapping[str, str] | None = None
) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a control is exported as .json or .csv")
    if control.nbytes > 8 * size_limits.TABLE_ROWS // 2:
        raise InputError(
            f"the control is past the limit of {size_limits.TABLE_ROWS // 2:,} rows to export"
        )
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_control(file, control, network, terms or {}, as_json=path.suffix.lower() == ".json")


def write_control(
    file: TextIO,
    control: Control,
    network: Network,
    terms: Mapping[str, str],
    as_json: bool = False,
) -> None:
    settings = {"format": FORMAT, "kind": control.kind, **control.settings, **terms}
    columns = control.table(network)
    if as_json:
        file.write(json.dumps(settings | {"columns": columns}) + "\n")
    else:
        write_table(file, columns | {name: [value] for name, value in settings.items()})


def load_control(path: Path, network: Network) -> Control:
    table, settings = _read(path)
    settings = {key: value for key, value in settings.items() if key not in _TERMS}
    if (version := settings.pop("format", None)) not in (f"{FORMAT}", f"{FORMAT}.0"):
        cause = "it has no format" if version is None else f"it has format {quote(version)}"
        raise InputError(f"{path}: not a control exported in format {FORMAT}; {cause}")
    if (kind := settings.pop("kind", "")) not in KINDS:
        raise InputError(f"{path}: {unknown('kind of control', kind, KINDS)}")
    if stray := settings.keys() - KINDS[kind].setting_names:
        raise InputError(f"{path}: {kind} has no setting {quote(min(stray))}")
    return KINDS[kind].from_table(network, table, **settings)


def terms_of(path: Path) -> dict[str, str]:
    """What a file says of how its control is to be applied."""
    settings = _read(path)[1]
    for key, value in PLANNING.items():
        if settings.get(key, value) != value:
            raise InputError(f"{path}: {key} must be {value}, not {quote(settings[key])}")
    return {key: value for key, value in settings.items() if key in _TERMS}


def _read(path: Path) -> tuple[Sheet, dict[str, str]]:
    return _from_json(path) if path.suffix.lower() == ".json" else _from_csv(path)


def _from_csv(path: Path) -> tuple[Sheet, dict[str, str]]:
    table = read_table(path, [*_COLUMNS.split(), *_SETTINGS])
    settings: dict[str, str] = {}
    for name in filter(table.has, _SETTINGS):
        given = {text.lower() for text in table.convert(name, as_text) if text}
        if len(given) > 1:
            raise InputError(f"{path}: the column {quote(name)} holds more than one value")
        if given:
            settings[name] = given.pop()
    return table, settings


def _from_json(path: Path) -> tuple[Sheet, dict[str, str]]:
    document = load_json(decode(read_bytes(path, size_limits.TABLE_BYTES), str(path)), str(path))
    items = document.items() if isinstance(document, dict) else ()
    document = {fold_key(key): value for key, value in items}
    given = document.get("columns")
    lists = given.values() if isinstance(given, dict) else [None]
    lengths = {len(cells) if isinstance(cells, list) else 0 for cells in lists}
    if not isinstance(given, dict) or len(lengths) != 1 or 0 in lengths:
        raise InputError(
            f"{path}: not a control from 'simrm solve --export'; "
            "'columns' must map names to lists of equal length"
        )
    try:
        columns = {fold_key(name): Column.of("#", cells) for name, cells in given.items()}
    except TypeError:
        raise InputError(f"{path}: a column may hold only names and numbers") from None
    settings = {name: as_text(document[name]).lower() for name in _SETTINGS if name in document}
    row_numbers = np.arange(1, lengths.pop() + 1)
    return Sheet(str(path), columns, row_numbers, Conventions("point")), settings
