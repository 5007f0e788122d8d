"""How kernels are compiled and cached."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from simrm.support.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing: their callers pass the arrays to fill. That lets Numba drop reference
# counting, which otherwise dominates both the hot loops and the time to compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code on disk."""
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def _interpreted(function: Function) -> Function:
    """For a debugger. Compiled code widens a 32-bit index in any sum, and wraps around in
    silence."""

    @functools.wraps(function)
    def with_wide_indices(*arguments: Any) -> Any:
        copies: dict[int, tuple[Any, Any]] = {}

        def widened(value: Any) -> Any:
            if isinstance(value, np.ndarray) and value.dtype == np.uint32:
                return copies.setdefault(id(value), (value, value.astype(np.int64)))[1]
            return type(value)(*map(widened, value)) if hasattr(value, "_fields") else value

        with np.errstate(all="ignore"):
            result = function(*map(widened, arguments))
        for narrow, wide in copies.values():
            if narrow.flags.writeable:
                narrow[...] = wide
        return result

    return cast(Function, with_wide_indices)


def inline(function: Function) -> Function:
    """Let kernels call a function. From Python it stays an ordinary one."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@contextlib.contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if and when a kernel has to be compiled rather than loaded."""
    once = functools.cache(announce)

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            once()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
