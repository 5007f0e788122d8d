"""A cache of machine code on disk: a file for each kernel and signature, with a checksum.

Numba's own cache notices a change only in a kernel's own file, and trusts whatever it reads. Here a
file's name covers all the code that its kernel can call, and a damaged one is compiled again.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, event, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from simrm.errors import SimrmError
from simrm.support.compiler.fallback import NO_CACHE, falling_back
from simrm.support.compiler.rosters import Pointing
from simrm.support.compiler.sources import SourceChangedError, fingerprint
from simrm.support.compiler.waits import FOR_ANOTHER_PROCESS
from simrm.support.files import replacing

_DIGEST_BYTES = 32
_PATIENCE = 20  # seconds; a helper of low priority can starve on a busy machine


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """The cache of one kernel. Numba calls `load_overload`, and on a miss `save_overload`.

    Kernels that were compiled with other `options` cannot call each other, and are kept apart.
    """

    def __init__(self, function: Callable[..., Any], options: Iterable[str] = ()) -> None:
        self._options = sorted(options)
        self._module = function.__module__
        self._name = function.__qualname__

    def load_overload(self, signature: Any, context: Any) -> Any:
        with _skipped_if_unusable():
            return self._load(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with _skipped_if_unusable():
            self._save(signature, compiled)

    def holds(self, signature: Any) -> bool:
        """Whether the kernel has a file for this signature. The file may still prove damaged."""
        return self.folder_of(signature) is not None

    def folder_of(self, signature: Any) -> Path | None:
        with _skipped_if_unusable():
            name = self._file_name(signature, cpu_target.target_context.codegen())
            return next((f for f in _folders() if os.path.isfile(f / name)), None)  # noqa: PTH113
        return None

    @contextlib.contextmanager
    def claim(self, signature: Any, patience: float = _PATIENCE) -> Iterator[bool]:
        """Wait until no other process is compiling this kernel, then have the others wait for us.

        Yields False if another process is still at it after `patience` seconds. A kernel that is
        cached needs no claim, and a disk without locks allows none; both yield True.
        """
        is_ours = True
        with contextlib.ExitStack() as held:
            if not self.holds(signature) and (lock := self._lock(signature)):
                try:
                    with event.trigger_event(FOR_ANOTHER_PROCESS):
                        held.enter_context(lock.acquire(timeout=patience, poll_interval=0.02))
                except TimeoutError:
                    is_ours = False
                except (OSError, NotImplementedError):  # a disk without locks: each compiles
                    pass
            yield is_ours

    def _lock(self, signature: Any) -> Any:
        import filelock

        with _skipped_if_unusable():
            name = self._file_name(signature, cpu_target.target_context.codegen())
            if folder := writable_folder():
                return filelock.FileLock(folder / "claims" / f"{name}.lock", is_singleton=True)
        return None

    def _load(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # and not the rest of the compiler, which takes long to load
        name = self._file_name(signature, context.codegen())
        for folder in _folders():
            with contextlib.suppress(OSError):
                data = (folder / name).read_bytes()
                code = data[_DIGEST_BYTES:]
                if data[:_DIGEST_BYTES] == hashlib.sha256(code).digest():
                    return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def _save(self, signature: Any, compiled: Any) -> None:
        code = serialize.dumps(compiled._reduce())
        name = self._file_name(signature, compiled.codegen)
        for folder in _folders():
            with contextlib.suppress(OSError, SimrmError):  # with nowhere, each process compiles
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(folder / name) as draft:
                    draft.write_bytes(hashlib.sha256(code).digest() + code)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = numba.__version__, np.__version__, sys.version, numba.config.BOUNDSCHECK
        modules = sorted({self._module, *_modules_in(signature)})
        # A cached kernel names the modules of its types, so one that has moved is another kernel.
        sources = {module: fingerprint(module) for module in modules}
        key = sources, str(signature), codegen.magic_tuple(), versions, self._options
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:20]
        return f"{self._module.rpartition('.')[2]}.{self._name}-{digest}.kernel"


@contextlib.contextmanager
def _skipped_if_unusable() -> Iterator[None]:
    """Leave the cache alone where it cannot be trusted or used. Numba then compiles the kernel."""
    with contextlib.suppress(SourceChangedError), falling_back(NO_CACHE):
        yield


def _modules_in(kinds: Iterable[Any]) -> Iterator[str]:
    """The modules that define the named tuples in these types, whose methods kernels call."""
    for kind in kinds:
        if isinstance(kind, Pointing):
            yield from _modules_in([kind.target])
        if isinstance(kind, numba.types.BaseNamedTuple):
            yield kind.instance_class.__module__
        if isinstance(kind, numba.types.BaseTuple):
            yield from _modules_in(kind.types)


def writable_folder() -> Path | None:
    """The folder that new kernels go to, if there is one."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def claiming_first(
    compile_kernel: Callable[[Any], Any], cache: KernelCache
) -> Callable[[Any], Any]:
    """A dispatcher's `compile`, made to wait for a process that is compiling the same kernel."""

    def compile_once(signature: Any) -> Any:
        with global_compiler_lock, cache.claim(signature):  # in this order, or threads deadlock
            return compile_kernel(signature)

    return compile_once


def _folders() -> list[Path]:
    """The folders to cache in, best first: NUMBA_CACHE_DIR or the user's, then `__pycache__`."""
    chosen = numba.config.CACHE_DIR or platformdirs.user_cache_dir("simrm")
    return [Path(chosen, "kernels"), Path(__file__).with_name("__pycache__")]
