"""Any number of named tuples of one type, for a kernel that is compiled once for all numbers.

To Numba, a tuple of two sellers and a tuple of twelve are different types, and it passes each by
copying every field. A roster's length is data. Its members lie in memory, and a kernel holds only
a reference to one, from which it reads a field when it needs that field.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from operator import getitem
from typing import Any, Generic, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

Member = TypeVar("Member")

_WORD = 8  # each field starts at a multiple of this many bytes
_BYTE = ir.IntType(8)
# Numba's quick summary of a value's type is not public, so the slow `typeof` stands in reserve.
_describe: Callable[[Any], Any] = getattr(numba._dispatcher, "compute_fingerprint", numba.typeof)
_TYPE_BY_DESCRIPTION: dict[Any, Any] = {}


class Roster(Generic[Member]):
    """One or more named tuples, whose fields have the same types.

    A kernel may take its `len`, and index it from 0 up, unchecked. It shares the members' arrays.
    """

    def __init__(self, members: Iterable[Member]) -> None:
        self.members = tuple(members)

    def __len__(self) -> int:
        return len(self.members)

    def __getitem__(self, number: int) -> Member:
        return self.members[number]

    @property
    def _numba_type_(self) -> Any:
        first, *others = map(_roster_type, self.members)
        if any(other is not first for other in others):
            raise TypeError("the members of a roster must have fields of the same types")
        return first


def _roster_type(member: Any) -> Any:
    description = _describe(member)  # far quicker than `typeof`
    if description not in _TYPE_BY_DESCRIPTION:
        _TYPE_BY_DESCRIPTION[description] = RosterType(_writable(numba.typeof(member)))
    return _TYPE_BY_DESCRIPTION[description]


def _writable(kind: Any) -> Any:
    """The same type with no array marked read-only, since each mark would make another type."""
    if isinstance(kind, types.Array):
        return kind.copy(readonly=False)
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([*map(_writable, kind.types)], kind.instance_class)
    return kind


class Pointing(types.Type):  # type: ignore[misc]
    """A type whose values point at named tuples of the type `target`."""

    def __init__(self, target: Any) -> None:
        self.target = target
        self.instance_class = target.instance_class
        digest = hashlib.sha256(repr(_spelt_out(target)).encode()).hexdigest()[:16]
        super().__init__(f"{type(self).__name__}({self.instance_class.__name__}, {digest})")


def _spelt_out(kind: Any) -> Any:
    """A type with the modules of its named tuples, two of which may have the same name."""
    if isinstance(kind, types.BaseNamedTuple):
        owner = kind.instance_class
        return owner.__module__, owner.__qualname__, [*map(_spelt_out, kind.types)]
    return str(kind)


class Reference(Pointing):
    """The type of a roster's member in a kernel, and of the named tuples within that member."""

    def field_type(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


class RosterType(Pointing):
    """The type of a roster in a kernel. It does not say how many members there are."""


register_model(Reference)(models.OpaqueModel)


@register_model(RosterType)
class _RosterModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("memory", types.voidptr), ("count", types.intp)])


def size_in_bytes(context: Any, kind: Any) -> int:
    if isinstance(kind, types.BaseNamedTuple):
        return sum(size_in_bytes(context, field) for field in kind.types)
    size: int = context.get_abi_sizeof(context.get_value_type(kind))
    return -(-size // _WORD) * _WORD


def _fields(context: Any, target: Any) -> Iterator[tuple[str, Any, int]]:
    """Each field's name, type and distance in bytes from the start of its named tuple."""
    offset = 0
    for name, kind in zip(target.fields, target.types, strict=True):
        yield name, kind, offset
        offset += size_in_bytes(context, kind)


def _moved_on(builder: Any, memory: Any, count: Any, size: int = 1) -> Any:
    if isinstance(count, int):
        return builder.gep(memory, [cgutils.intp_t(count * size)])
    return builder.gep(memory, [builder.mul(count, cgutils.intp_t(size))])


@unbox(RosterType)  # type: ignore[untyped-decorator]
def _unbox(kind: Any, roster: Any, call: Any) -> Any:
    """Lay the members out on the stack, for the length of the kernel's call."""
    builder, python = call.builder, call.pyapi
    size = size_in_bytes(call.context, kind.target)
    members = python.object_getattr_string(roster, "members")
    count = python.tuple_size(members)
    memory = builder.alloca(_BYTE, builder.mul(count, count.type(size)))
    memory.align = _WORD
    with cgutils.for_range(builder, count) as loop:
        lookup = ir.FunctionType(python.pyobj, [python.pyobj, python.py_ssize_t])
        get_item = cgutils.get_or_insert_function(builder.module, lookup, "PyTuple_GetItem")
        member = builder.call(get_item, [members, loop.index])
        lay_out(call, kind.target, member, _moved_on(builder, memory, loop.index, size))
    python.decref(members)
    value = cgutils.make_anonymous_struct(builder, [memory, count])
    return NativeValue(value, is_error=python.c_api_error())


def lay_out(call: Any, kind: Any, value: Any, memory: Any) -> None:
    """Write the code that copies a Python value of this type to memory."""
    builder = call.builder
    if isinstance(kind, types.BaseNamedTuple):
        for number, (_, field, offset) in enumerate(_fields(call.context, kind)):
            item = call.pyapi.tuple_getitem(value, number)
            lay_out(call, field, item, _moved_on(builder, memory, offset))
    elif isinstance(kind, types.Array):  # its type has been checked, so this cannot fail
        call.pyapi.numba_array_adaptor(value, memory)
    else:
        native = call.unbox(kind, value).value
        builder.store(native, builder.bitcast(memory, native.type.as_pointer()))


@templates.infer_getattr
class _FieldTypes(templates.AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Reference, memory: Any, name: str) -> Any:
    kind, offset = next(
        (kind, offset)
        for field, kind, offset in _fields(context, reference.target)
        if field == name
    )
    place = _moved_on(builder, memory, offset)
    if isinstance(kind, types.BaseNamedTuple):
        return place
    value = builder.load(builder.bitcast(place, context.get_value_type(kind).as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # it never changes
    return value


@type_callable(len)  # type: ignore[untyped-decorator]
def _type_of_len(_: Any) -> Any:
    return lambda roster: types.intp if isinstance(roster, RosterType) else None


@lower_builtin(len, RosterType)  # type: ignore[untyped-decorator]
def _len(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@type_callable(getitem)  # type: ignore[untyped-decorator]
def _type_of_member(_: Any) -> Any:
    return lambda roster, number: (
        Reference(roster.target) if isinstance(roster, RosterType) else None
    )


@lower_builtin(getitem, RosterType, types.Integer)  # type: ignore[untyped-decorator]
def _member(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    roster_type, number_type = signature.args
    number = context.cast(builder, arguments[1], number_type, types.intp)
    size = size_in_bytes(context, roster_type.target)
    return _moved_on(builder, builder.extract_value(arguments[0], 0), number, size)
