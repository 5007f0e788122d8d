"""Libraries of LLVM code that are optimized once, and not at every step of the way.

Left alone, Numba optimizes each helper three times and turns it into machine code, and then does
all that again inside each caller.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen
from numba.core.runtime import rtsys

from simrm.support.compiler.fallback import require_attributes

require_attributes(codegen.JITCodeLibrary, "_optimize_functions", "_optimize_final_module")
require_attributes(codegen.CPUCodegen, "_pass_builder")


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        require_attributes(self, "_final_module", "_shared_module")

    def add_linking_library(self, library: Any) -> None:
        if library is not rtsys.library:  # Numba's allocator, which kernels do without
            super().add_linking_library(library)

    def _optimize_functions(self, _: Any) -> None:
        pass


class HelperLibrary(_Library):
    """The code of a helper, which is linked into kernels and never optimized by itself."""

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


class KernelLibrary(_Library):
    """The code of a kernel with all its helpers, which goes through LLVM's optimizer once."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.enable_object_caching()

    def _optimize_final_module(self) -> None:
        builder = self._codegen._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)
