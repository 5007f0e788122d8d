"""Shortcuts that make Numba compile faster on a first run. The machine code is the same.

Left alone, Numba optimizes every helper and turns it into machine code, and then does both again
inside each caller. It also takes a named tuple apart, field by field, at every call.
"""

from typing import Any

from llvmlite import binding
from numba import types
from numba.core import codegen, compiler
from numba.core.datamodel import models
from numba.extending import register_model

from simrm.support.compiler.fallback import SLOWER_COMPILING, falling_back, require_attributes

require_attributes(codegen.JITCodeLibrary, "_optimize_functions", "_optimize_final_module")
require_attributes(models.TupleModel, "get_argument_type", "as_argument", "from_argument")


class _LinkOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of a helper, which is linked into kernels and never optimized by itself."""

    def _optimize_functions(self, _: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        """Hand the code to callers as it is, and leave Numba next to nothing to compile.

        Callers link the shared module. The final module, which Numba turns into machine code, gets
        only the globals that Numba sets by name.
        """
        code = self._shared_module = self._final_module  # type: ignore[has-type]
        for function in code.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"  # a kernel may link the same helper twice
        self._final_module = binding.parse_assembly(
            "\n".join(
                str(variable) for variable in code.global_variables if "NumbaEnv" in variable.name
            )
        )


class HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    """Numba's compiler, changed to leave a helper's code unoptimized until it is linked."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        with falling_back(SLOWER_COMPILING):
            if self.state.library is None:
                library = _LinkOnly(self.state.targetctx.codegen(), "helper")
                require_attributes(library, "_final_module", "_shared_module")
                self.state.library = library


class _PassedWhole(models.TupleModel):  # type: ignore[misc]
    """The calling convention that passes a named tuple as one value, not field by field."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


@register_model(types.NamedTuple)  # type: ignore[untyped-decorator]
def _model_of(manager: Any, kind: Any) -> Any:
    """This holds for the whole process, so the named tuples of other packages keep their way."""
    is_ours = kind.instance_class.__module__.startswith("simrm.")
    return (_PassedWhole if is_ours else models.TupleModel)(manager, kind)
