"""The list of kernels, each with the types that it is called with, for compiling them ahead.

`python -m tools.kernel_catalog` writes the list. A kernel that is missing from it is compiled when
it is first needed, as any kernel is.
"""

import json
import pkgutil
from pathlib import Path
from typing import Any, NamedTuple

from numba import types

from simrm.support.compiler.rosters import RosterType

FILE = Path(__file__).with_name("catalog.jsonl")


class Entry(NamedTuple):
    """An entry is one kernel for one set of types. A bundled example needs a `common` one."""

    kernel: str
    common: bool
    arguments: list[Any]

    @classmethod
    def of(cls, kernel: Any, signature: Any, common: bool) -> "Entry":
        return cls(_name_of(kernel.py_func), common, [*map(_spelt, signature)])

    def resolved(self) -> tuple[Any, tuple[Any, ...]]:
        """The kernel itself, and Numba's types of its arguments."""
        return pkgutil.resolve_name(self.kernel), tuple(map(_meant, self.arguments))


def entries() -> list[Entry]:
    return [Entry(*json.loads(line)) for line in FILE.read_text("utf-8").splitlines()]


def _name_of(thing: Any) -> str:
    return f"{thing.__module__}:{thing.__qualname__}"


def _spelt(kind: Any) -> Any:
    """A type as JSON: a number's is "int64", and an array's "float64 2 C" or "bool 1 C fixed"."""
    if isinstance(kind, RosterType):
        return {"roster": _spelt(kind.target)}
    if isinstance(kind, types.BaseTuple):
        is_named = isinstance(kind, types.BaseNamedTuple)
        return {_name_of(kind.instance_class) if is_named else "tuple": [*map(_spelt, kind.types)]}
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + ("" if kind.mutable else " fixed")
    return str(kind)


def _meant(spelt: Any) -> Any:
    if isinstance(spelt, dict):
        ((name, inner),) = spelt.items()
        if name == "roster":
            return RosterType(_meant(inner))
        named = None if name == "tuple" else pkgutil.resolve_name(name)
        return types.BaseTuple.from_types([*map(_meant, inner)], named)
    name, *array = spelt.split()
    element = types.boolean if name == "bool" else getattr(types, name)
    if not array:
        return element
    return types.Array(element, int(array[0]), array[1], readonly="fixed" in array)
