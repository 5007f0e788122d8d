"""Compiling the catalog's kernels before they are needed, on the processor's spare cores.

Helpers are processes that walk the same catalog. Each passes over the kernels that are cached, and
those that another process has claimed, so a kernel is seldom compiled twice.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import numba

from simrm.support.compiler import catalog
from simrm.support.compiler.kernel_cache import KernelCache, writable_folder

_MOST_HELPERS = 3  # each takes some 300 MB
_ALL, _COMMON = "all", "common"


def spare_cores() -> int:
    """The cores that this process leaves free. NUMBA_NUM_THREADS=1 says to use none."""
    from loky import cpu_count  # it knows a container's quota

    return min(int(cpu_count()), int(numba.config.NUMBA_NUM_THREADS)) - 1


@contextlib.contextmanager
def helpers(only_common: bool) -> Iterator[None]:
    """Have helpers compile kernels for as long as the block runs. What they finish is cached."""
    count = min(spare_cores(), _MOST_HELPERS) if writable_folder() else 0
    command = [sys.executable, "-P", "-m", __name__, _COMMON if only_common else _ALL]
    same_simrm = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with contextlib.ExitStack() as running:
        for _ in range(count):
            with contextlib.suppress(OSError):  # without helpers, compiling only takes longer
                helper = subprocess.Popen(
                    command,
                    env=same_simrm,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                running.enter_context(helper)
                running.callback(helper.kill)
        yield


def folders_of_catalog() -> list[Path | None]:
    """For each kernel of the catalog, the folder that holds it, if one does."""
    kernels = (entry.resolved() for entry in catalog.entries())
    return [_cache_of(kernel).folder_of(signature) for kernel, signature in kernels]


def compile_all(progress: Callable[[int], None]) -> None:
    """Put the whole catalog in the cache. `progress` is told how many of its kernels are there."""
    kernels = [entry.resolved() for entry in catalog.entries()]

    def count_cached() -> int:
        return sum(_cache_of(kernel).holds(signature) for kernel, signature in kernels)

    is_complete = count_cached() == len(kernels)
    with contextlib.nullcontext() if is_complete else helpers(only_common=False):
        for kernel, signature in kernels:
            if _compile_if_unclaimed(kernel, signature):
                progress(count_cached())
        for kernel, signature in kernels:  # this waits for the helpers, and mends damaged files
            kernel.compile(signature)


def _cache_of(kernel: object) -> KernelCache:
    cache: KernelCache = kernel._cache  # type: ignore[attr-defined]
    return cache


def _compile_if_unclaimed(kernel: object, signature: tuple[object, ...]) -> bool:
    cache = _cache_of(kernel)
    if cache.holds(signature):
        return False
    with cache.claim(signature, patience=0) as is_ours:
        if is_ours:
            kernel.compile(signature)  # type: ignore[attr-defined]
    return is_ours


def _work_as_helper(only_common: bool) -> None:
    from simrm.support.processes import lower_priority

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # the pipe closes however the parent ends
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    lower_priority()
    for entry in catalog.entries():
        if entry.common or not only_common:
            _compile_if_unclaimed(*entry.resolved())


if __name__ == "__main__":
    _work_as_helper(only_common=sys.argv[1] == _COMMON)
