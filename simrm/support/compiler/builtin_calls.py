"""`min`, `max` and `int` as instructions. Numba would compile a function for each pair of types."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import compiler_machinery, ir, typing
from numba.extending import intrinsic


def _extreme(beats: Callable[[Any, Any], bool]) -> Any:
    """The intrinsic for the first of two or three numbers that no later one `beats`."""

    def typed(context: Any, first: Any, second: Any, third: Any = None) -> Any:
        kinds = first, second, third or types.Omitted(None)
        given = [kind for kind in kinds if isinstance(kind, types.Number | types.Boolean)]
        common = context.unify_types(*map(types.unliteral, given))

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            compare = context.get_function(beats, typing.signature(types.boolean, common, common))
            numbers = [
                context.cast(builder, number, kind, common)
                for number, kind in zip(arguments, given, strict=False)
            ]
            return functools.reduce(
                lambda best, number: builder.select(compare(builder, (number, best)), number, best),
                numbers,
            )

        return common(*kinds), lower

    return intrinsic(typed)


@intrinsic  # type: ignore[untyped-decorator]
def _whole(_: Any, number: Any) -> Any:
    """As in Numba, a whole number keeps its type, and any other is cut to a signed one."""
    whole = number if isinstance(number, types.Integer) else types.intp
    return whole(number), lambda context, builder, _, values: context.cast(
        builder, values[0], number, whole
    )


_INTRINSICS = {min: _extreme(operator.lt), max: _extreme(operator.gt), int: _whole}


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class ReplaceBuiltins(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = "simrm_builtins"

    def __init__(self) -> None:  # Numba declares it abstract
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                named = assignment.value
                if isinstance(named, ir.Global) and named.name in ("min", "max", "int"):
                    named.value = _INTRINSICS.get(named.value, named.value)
        return True
