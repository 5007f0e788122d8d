"""How kernels are compiled and cached."""

import contextlib
import functools
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing: their callers pass the arrays to fill. That lets Numba drop reference
# counting, which otherwise dominates both the hot loops and the time to compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    users_folder = numba.config.CACHE_DIR
    root = Path(users_folder or platformdirs.user_cache_dir("simrm"))
    numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__.split(".")[1]))
    try:
        with contextlib.suppress(RuntimeError):  # nowhere to write: compile in every process
            compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Let kernels call a function. From Python it stays an ordinary one."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@functools.cache
def _fingerprint(package: str) -> str:
    """A digest of all the code that a package's kernels can call.

    Numba notices a change only in a kernel's own file, so the digest names the cache folder.
    """
    root = Path(__file__).parents[1]
    files = {file for part in (package, "model", "support") for file in (root / part).rglob("*.py")}
    sources = (file.read_bytes() for file in sorted(files))
    compiled = (
        source for source in sources if b"simrm.support.jit" in source or b"NamedTuple" in source
    )
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:16]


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
