"""The decorators that compile kernels and their helpers with Numba."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload, register_jitable

from simrm.support.compiler.fallback import (
    NO_CACHE,
    SLOWER_COMPILING,
    falling_back,
    require_attributes,
)
from simrm.support.compiler.rosters import Roster

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILES = not numba.config.DISABLE_JIT

_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
with falling_back(SLOWER_COMPILING):
    from numba.core.cpu import CPUTargetOptions

    # Kernels allocate nothing: their callers pass the arrays to fill. That lets Numba drop
    # reference counting, which otherwise dominates both the hot loops and the time to compile.
    require_attributes(CPUTargetOptions, "_nrt", "no_cfunc_wrapper")
    _OPTIONS |= {"_nrt": False, "no_cfunc_wrapper": True}

_INLINE = _OPTIONS | {"forceinline": True}
with falling_back(SLOWER_COMPILING):
    from simrm.support.compiler.shortcuts import HelperCompiler, KernelCompiler

    _OPTIONS["pipeline_class"] = KernelCompiler
    _INLINE["pipeline_class"] = HelperCompiler


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code on disk."""
    if not COMPILES:
        return _interpreted(function)
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with falling_back(NO_CACHE):  # Numba's own cache would miss a change in a helper
        from simrm.support.compiler.kernel_cache import KernelCache, claiming_first

        require_attributes(compiled, "_cache")
        compiled._cache = KernelCache(function, options=_INLINE)
        compiled.compile = claiming_first(compiled.compile, compiled._cache)
    return cast(Function, compiled)


def keeps_kernels() -> bool:
    """Whether kernels are compiled and then kept on disk."""
    return hasattr(getattr(kernel(unpredictable), "_cache", None), "holds")


def _interpreted(function: Function) -> Function:
    """Run a kernel as plain Python, for a debugger.

    Compiled code widens a 32-bit index in any sum, so such arrays are passed as 64-bit copies.
    """

    @functools.wraps(function)
    def with_wide_indices(*arguments: Any) -> Any:
        copies: dict[int, tuple[Any, Any]] = {}

        def widened(value: Any) -> Any:
            if isinstance(value, np.ndarray) and value.dtype == np.uint32:
                return copies.setdefault(id(value), (value, value.astype(np.int64)))[1]
            if isinstance(value, Roster):
                return Roster(map(widened, value.members))
            if hasattr(value, "_fields"):
                return type(value)(*map(widened, value))
            return tuple(map(widened, value)) if isinstance(value, tuple) else value

        with np.errstate(all="ignore"):
            result = function(*map(widened, arguments))
        for narrow, wide in copies.values():
            if narrow.flags.writeable:
                narrow[...] = wide
        return result

    return cast(Function, with_wide_indices)


def inline(function: Function) -> Function:
    """Let kernels call a function. From Python it stays an ordinary one."""
    return cast(Function, register_jitable(**_INLINE)(function))


def method(name: str, usual: Callable[..., Any] | None = None) -> Callable[..., Any]:
    """A function that calls its first argument's method of this name, in kernels too.

    Compiled code knows no methods of a named tuple, so each is chosen as the kernel is compiled.
    The `usual` function stands in where there is none.
    """

    def call(owner: Any, *arguments: Any) -> Any:
        return getattr(type(owner), name, usual)(owner, *arguments)  # type: ignore[misc]

    @overload(call, jit_options=_INLINE, strict=False)  # type: ignore[untyped-decorator]
    def choose(owner: Any, *arguments: Any) -> Any:
        implementation = inline(getattr(owner.instance_class, name, usual))  # type: ignore[type-var]
        return lambda owner, *arguments: implementation(owner, *arguments)  # type: ignore[misc]

    return call


def compiled_as(function: Callable[[Any], Any], instruction: Any) -> None:
    """Have kernels use an intrinsic in place of a Python function of one number."""
    overload(function, jit_options=_INLINE)(lambda number: lambda number: instruction(number))


def unpredictable(count: int) -> int:
    """`count` itself, hidden from the compiler, which would branch if it knew it to be 0 or 1."""
    return count


@intrinsic  # type: ignore[untyped-decorator]
def _hidden(_: Any, count: Any) -> Any:
    """Pass a number through an empty line of assembly, which the optimizer cannot see into."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        return builder.asm(ir.FunctionType(kind, [kind]), "", "=r,0", arguments, False)

    return numba.int64(numba.int64), lower


compiled_as(unpredictable, _hidden)
