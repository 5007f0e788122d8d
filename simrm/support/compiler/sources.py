"""Digests of the source that kernels are compiled from.

A process may outlive an upgrade. It then runs code that its files no longer hold, so the files say
nothing about its kernels. Each file is stamped as the compiler is imported, to notice that.
"""

import contextlib
import functools
import hashlib
import os
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (simrm[\w.]*) import", re.MULTILINE)
# Other modules hold nothing that a kernel could use.
_COMPILED = re.compile(rb"simrm\.support\.compiler|NamedTuple")
_IN_EVERY_KERNEL = ("simrm.support.compiler.jit", "simrm.support.compiler.shortcuts")


class SourceChangedError(Exception):
    """A file has changed since this process began to import simrm."""


def _stamp(path: str) -> tuple[int, ...] | None:
    with contextlib.suppress(OSError):
        status = os.stat(path)  # noqa: PTH116
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None


def _stamps() -> dict[str, tuple[int, ...] | None]:
    """Stamp every module. Paths are plain text here, since each process pays for this."""
    stamps = {}
    for folder, inner, names in os.walk(_PACKAGE):
        inner[:] = [name for name in inner if name != "__pycache__"]
        for path in (f"{folder}{os.sep}{name}" for name in names if name.endswith(".py")):
            stamps[path] = _stamp(path)
    return stamps


_AT_IMPORT = _stamps()


@functools.cache
def _source(module: str) -> bytes:
    path = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    if _stamp(str(path)) != _AT_IMPORT.get(str(path)):
        raise SourceChangedError(module)
    return source


@functools.cache
def fingerprint(module: str) -> str:
    """A digest of a module, and of all the compiled code that it imports."""
    reached = {module, *_IN_EVERY_KERNEL}
    waiting = list(reached)
    while waiting:
        imported = {name.decode() for name in _IMPORT.findall(_source(waiting.pop()))}
        new = {
            name for name in imported - reached if _COMPILED.search(name.encode() + _source(name))
        }
        reached |= new
        waiting += new
    return hashlib.sha256(b"".join(map(_source, sorted(reached)))).hexdigest()
