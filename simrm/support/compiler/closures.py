"""A compiled function with its first argument, as plain data that another kernel can call.

A kernel is compiled anew for each type of its arguments. If it calls a closure, it need not know
the type of what the closure holds, and is compiled once for all such types.
"""

import zlib
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from simrm.support.arrays import Keys
from simrm.support.compiler.rosters import Reference, size_in_bytes

# A closure's words: the function's address, a check on its arguments, then the owner's fields.
_ADDRESS, _CHECK, _OWNER = range(3)
_WORDS = 512  # room for some 60 arrays


def blank_closures(count: int) -> Keys:
    """Room for closures, one a row. One that was never filled refuses to be called."""
    return np.zeros((count, _WORDS), np.uint64)


def _word_at(context: Any, builder: Any, kind: Any, closures: Any, row: Any, word: int) -> Any:
    data = context.data_model_manager[kind].get(builder, closures, "data")
    return builder.gep(data, [builder.add(builder.mul(row, row.type(_WORDS)), row.type(word))])


def _check_of(argument_types: Any) -> Any:
    """A number that stands for these types. It is never the 0 of a blank row."""
    return ir.IntType(64)(1 + zlib.crc32(str(argument_types).encode()))


@intrinsic  # type: ignore[untyped-decorator]
def enclose(typing: Any, closures: Any, row: Any, action: Any, owner: Any, examples: Any) -> Any:
    """In a kernel, fill a row so that calling it gives `action(owner, *arguments)`, as a float.

    The arguments must have the types of the `examples`. The `owner` is a roster's member; the
    caller must keep its arrays alive for as long as the closure is used.
    """
    if not isinstance(owner, Reference):
        return None
    inner = typing.resolve_function_type(action, (owner, *examples), {})

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        size = size_in_bytes(context, owner.target)
        if size > 8 * (_WORDS - _OWNER):
            raise TypeError(f"{owner.instance_class.__name__} has too many fields for a closure")
        address, check, fields = (
            _word_at(context, builder, closures, arguments[0], arguments[1], word)
            for word in (_ADDRESS, _CHECK, _OWNER)
        )
        function = _callable_by_address(context, builder.module, action, inner)
        builder.store(builder.ptrtoint(function, ir.IntType(64)), address)
        builder.store(_check_of(examples), check)
        cgutils.raw_memcpy(builder, fields, arguments[3], cgutils.intp_t(size), 1)
        return context.get_dummy_value()

    return types.none(closures, types.intp, action, owner, examples), lower


def _callable_by_address(context: Any, module: Any, action: Any, signature: Any) -> Any:
    convention = context.call_conv
    kind = convention.get_function_type(types.float64, signature.args)
    function = ir.Function(module, kind, module.get_unique_name("closure"))
    function.linkage = "internal"
    builder = ir.IRBuilder(function.append_basic_block())
    arguments = convention.decode_arguments(builder, signature.args, function)
    result = context.get_function(action, signature)(builder, arguments)
    if signature.return_type == types.none:
        result = context.get_constant(types.float64, 0.0)
    else:
        result = context.cast(builder, result, signature.return_type, types.float64)
    convention.return_value(builder, result)
    return function


@intrinsic  # type: ignore[untyped-decorator]
def call_closure(_: Any, closures: Any, row: Any, arguments: Any) -> Any:
    """In a kernel, call the closure in a row with a tuple of arguments."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        address, check, fields = (
            _word_at(context, builder, closures, values[0], values[1], word)
            for word in (_ADDRESS, _CHECK, _OWNER)
        )
        is_other = builder.icmp_unsigned("!=", builder.load(check), _check_of(arguments))
        with builder.if_then(is_other, likely=False):
            convention.return_user_exc(builder, TypeError, ("a closure got other arguments",))
        kinds = types.voidptr, *arguments
        pointer = convention.get_function_type(types.float64, kinds).as_pointer()
        function = builder.inttoptr(builder.load(address), pointer)
        passed = [
            builder.bitcast(fields, cgutils.voidptr_t),
            *cgutils.unpack_tuple(builder, values[2]),
        ]
        status, result = convention.call_function(builder, function, types.float64, kinds, passed)
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return types.float64(closures, types.intp, arguments), lower
