"""This module turns a cell's record into the document that a folder stores, and back.

The document has format 1, in which the network, the details and a backtest lie flat among the
other keys. No other module knows that layout, or what the documents of older releases lack.
"""

import contextlib
import functools
from dataclasses import asdict, replace
from typing import Any

from pydantic import TypeAdapter

from simrm.policy.guide import guide
from simrm.results.records.backtest import DeparturesRecord, StaysRecord
from simrm.results.records.cell import CellRecord, Setting
from simrm.scenario.schema.scenario import Scenario

Document = dict[str, Any]
_TRAINED_ONCE_IN_0_1 = ("dlp-r", "pac-r", "sg", "vn-sg")


def document_of(record: CellRecord) -> Document:
    """Return the record as plain data in format 1."""
    document: Document = _adapter(CellRecord).dump_python(replace(record, backtest=None))
    network = document.pop("network")
    document["resources"] = network.pop("capacities")
    document["products"] = network.pop("fares")
    document |= network
    document |= document.pop("details")
    if record.backtest:
        document |= asdict(record.backtest)
    if not record.remarks:
        del document["remarks"]
    # In format 1, a part that does not apply has no key. Only the bound is always there.
    document = {key: value for key, value in document.items() if value is not None}
    return document | {"bound": record.bound and record.bound.stored()}


def record_from(document: Document, inputs: Document) -> CellRecord:
    """Read the document of any release. `inputs` are the cell's, from the folder's manifest.

    Raises a `ValueError`, `KeyError` or `TypeError` if the document is no cell's.
    """
    if "version" not in document:
        document = _upgraded_from_0_1(document, inputs)
    parts = {
        "network": document | {"capacities": document["resources"], "fares": document["products"]},
        "details": {"controls": [None] * len(document["policies"])} | document,
    }
    if "really" in document:
        kind = StaysRecord if "paid" in document["really"] else DeparturesRecord
        parts["backtest"] = _adapter(kind).validate_python(document)
    record: CellRecord = _adapter(CellRecord).validate_python(document | parts)
    return record


def _upgraded_from_0_1(document: Document, inputs: Document) -> Document:
    """Work out from the inputs what 0.1.0 did not store: the setting, and what each policy is."""
    entries = []
    for entry, identity in zip(document["policies"], inputs["policies"], strict=True):
        name = identity["name"]
        plainly = guide()[name].plainly if name in guide() else ""
        entries.append(entry | {"plainly": plainly, "trained_once": name in _TRAINED_ONCE_IN_0_1})
    setting = Setting()
    with contextlib.suppress(ValueError):  # the results open even if the scenario no longer does
        setting = Setting.of(Scenario.model_validate(inputs["scenario"]))
        if inputs.get("customers"):
            setting.assumptions["Demand"] = "recorded bookings, or customers from a Python function"
    return document | {"policies": entries, "setting": setting}


@functools.cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    """Build a type's validator when it is first needed, so that a run in memory never does."""
    return TypeAdapter(kind)
