"""Shortcuts that make Numba compile faster on a first run. Kernels give the same results.

Kernels use a small part of Python, and allocate nothing, so most of Numba's passes find no work in
them. Numba would also take a named tuple apart, field by field, at every call.
"""

import gc
from typing import Any

from numba import types
from numba.core import compiler, compiler_machinery, typed_passes, untyped_passes
from numba.core.datamodel import models
from numba.extending import register_model

from simrm.support.compiler.builtin_calls import ReplaceBuiltins
from simrm.support.compiler.fallback import SLOWER_COMPILING, falling_back, require_attributes
from simrm.support.compiler.libraries import HelperLibrary, KernelLibrary
from simrm.support.compiler.lowering import LeanLowering

require_attributes(models.TupleModel, "get_argument_type", "as_argument", "from_argument")
require_attributes(typed_passes.NativeLowering, "lowering_class")


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "simrm_lowering"
    lowering_class = LeanLowering


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    ReplaceBuiltins,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    _Lowering,
    typed_passes.NoPythonBackend,
)


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    """Numba's compiler, with only the passes that kernels need."""

    library_class: type = KernelLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        with falling_back(SLOWER_COMPILING):
            if self.state.library is None:
                self.state.library = self.library_class(self.state.targetctx.codegen(), "simrm")

    def compile_extra(self, function: Any) -> Any:
        """Compile with no pauses to collect garbage, of which Numba makes much."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler_machinery.PassManager("simrm")
        for step in _PASSES:
            pipeline.add_pass(step)
        pipeline.finalize()
        return [pipeline]


class HelperCompiler(KernelCompiler):
    """The same compiler, changed to leave a helper's code unoptimized until it is linked."""

    library_class = HelperLibrary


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
