"""A control as plain data, exactly as it is held, for a live inventory to keep."""

import dataclasses
from typing import Any

from simrm.inventory.control_files import KINDS
from simrm.inventory.controls.booking_limits import Nests
from simrm.inventory.controls.control import Control
from simrm.model.choice_model import ChoiceModel, OfferSets
from simrm.model.choices import Choices
from simrm.model.network import Usage
from simrm.model.price_ranges import PriceRanges
from simrm.model.rates import Rates
from simrm.model.willingness import Willingness
from simrm.optimize.menus.holdings import Counts
from simrm.optimize.pricing.price_model import PriceModel

_PARTS: dict[str, Any] = {
    "nests": Nests,
    "usage": Usage,
    "offer-sets": OfferSets,
    "price-model": PriceModel,
    "choice-model": ChoiceModel,
    "choices": Choices,
    "rates": Rates,
    "willingness": Willingness,
    "price-ranges": PriceRanges,
    "counts": Counts,
    **KINDS,
}
_NAMES = {part: name for name, part in _PARTS.items()}


def is_built_in(control: Control) -> bool:
    """Whether a control has a tree. One of a user's own kind could hold anything."""
    parts = [getattr(control, field.name) for field in dataclasses.fields(control)]
    inner_controls = [part for part in parts if isinstance(part, Control)]
    return type(control) in _NAMES and all(map(is_built_in, inner_controls))


def tree_of(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if not field.kw_only]
    elif type(value) in _NAMES:
        names = value._fields
    else:
        return value
    return {"is": _NAMES[type(value)], **{name: tree_of(getattr(value, name)) for name in names}}


def from_tree(tree: Any) -> Any:
    if not isinstance(tree, dict):
        return tree
    return _PARTS[tree["is"]](**{key: from_tree(part) for key, part in tree.items() if key != "is"})
