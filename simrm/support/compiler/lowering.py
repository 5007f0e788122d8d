"""Writing less LLVM code for the same kernel, so that all later steps have less to do.

Numba keeps each variable in a slot of memory, and copies an array's whole header to read one
element. The optimizer removes all that again, but slowly.
"""

import collections
from typing import Any

from numba import types
from numba.core import ir, lowering

from simrm.support.compiler.fallback import require_attributes

require_attributes(
    lowering.Lower,
    "_find_singly_assigned_variable",
    "lower_binop",
    "lower_block",
    "lower_expr",
    "lower_getitem",
    "lower_setitem",
)


class LeanLowering(lowering.Lower):  # type: ignore[misc]
    """Numba's translation into LLVM, with short ways for what kernels do most."""

    def _find_singly_assigned_variable(self) -> None:
        """Name the variables that need no slot: those set once, before every use of them.

        Numba has already set a variable twice if some path to a use would leave it unset.
        """
        set_in = collections.defaultdict(list)
        for label, block in self.blocks.items():
            for assignment in block.find_insts(ir.Assign):
                set_in[assignment.target.name].append(label)
        once = {name: labels[0] for name, labels in set_in.items() if len(labels) == 1}
        for label, names in self.func_ir.variable_lifetime.usedefs.usemap.items():
            for name in once.keys() & names:
                if once[name] >= label:  # blocks are lowered in the order of their labels
                    del once[name]
        self._singly_assigned_vars = set(once)
        self._blk_local_varmap: dict[str, Any] = {}

    def lower_block(self, block: Any) -> None:
        for instruction in block.body:
            self.loc = instruction.loc
            self.lower_inst(instruction)

    def lower_expr(self, result_type: Any, expression: Any) -> Any:
        if expression.op == "getattr" and expression.attr in ("size", "shape"):
            array_type = self.typeof(expression.value.name)
            if isinstance(array_type, types.Array):
                field = "nitems" if expression.attr == "size" else "shape"
                return self._header(expression.value, field)
        return super().lower_expr(result_type, expression)

    def lower_binop(self, result_type: Any, expression: Any, operation: Any) -> Any:
        """Trust the signature that type inference found, where Numba would search again."""
        signature = self.fndesc.calltypes[expression]
        if expression.static_rhs is not ir.UNDEFINED:  # as in x**2, which becomes x * x
            return super().lower_binop(result_type, expression, operation)
        operands = [
            self.context.cast(self.builder, self.loadvar(side.name), self.typeof(side.name), kind)
            for side, kind in zip((expression.lhs, expression.rhs), signature.args, strict=True)
        ]
        result = self.context.get_function(operation, signature)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, result_type)

    def lower_getitem(
        self, result_type: Any, expression: Any, array: Any, index: Any, signature: Any
    ) -> Any:
        address = self._address(array, index)
        if address is None:
            return super().lower_getitem(result_type, expression, array, index, signature)
        element_type = self.typeof(array.name).dtype
        element = self.context.unpack_value(self.builder, element_type, address)
        return self.context.cast(self.builder, element, element_type, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        address = self._address(array, index)
        if address is None:
            return super().lower_setitem(array, index, value, signature)
        element_type = self.typeof(array.name).dtype
        element = self.context.cast(
            self.builder, self.loadvar(value.name), self.typeof(value.name), element_type
        )
        return self.context.pack_value(self.builder, element_type, element, address)

    def _header(self, array: Any, field: str) -> Any:
        model = self.context.data_model_manager[self.typeof(array.name)]
        return model.get(self.builder, self.loadvar(array.name), field)

    def _address(self, array: Any, index: Any) -> Any:
        """Where one element of a contiguous array lies; None for any other kind of indexing."""
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_type, types.BaseTuple)
        index_types = list(index_type) if is_tuple else [index_type]
        if (
            self.context.enable_boundscheck
            or not isinstance(array_type, types.Array)
            or (array_type.layout, array_type.ndim, array_type.aligned)
            != ("C", len(index_types), True)
            or not all(isinstance(kind, types.Integer) for kind in index_types)
        ):
            return None
        builder = self.builder
        places, shape = self.loadvar(index.name), self._header(array, "shape")
        offset = None
        for axis, kind in enumerate(index_types):
            place = builder.extract_value(places, axis) if is_tuple else places
            place = self.context.cast(builder, place, kind, types.intp)
            length = builder.extract_value(shape, axis)
            if kind.signed:  # a negative index counts from the end
                is_negative = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(is_negative, builder.add(place, length), place)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(self._header(array, "data"), [offset])
