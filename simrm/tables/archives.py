"""Unpacking .zip, .gz, .bz2 and .xz files, within the limits on size."""

import bz2
import contextlib
import functools
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from simrm.errors import InputError, printable
from simrm.support import size_limits
from simrm.support.budget import budget

_STREAMS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\0": lzma.open,
}
_WORKBOOK_PARTS = ("xl/", "content.xml")
_DEEPEST = 3


def unpacked(data: bytes, source: str) -> list[tuple[str, bytes]]:
    """The name and contents of each file inside an archive; or of the file itself, if not one."""
    most = min(
        max(size_limits.ARCHIVE_RATIO * len(data), 2**26),
        size_limits.TABLE_BYTES,
        budget.get().bytes,
    )
    files = []
    left = most
    waiting = deque([(source, data, 0)])
    while waiting:
        name, content, depth = waiting.popleft()
        with _damage_reported(name):
            members = _members(content, name)
            if members is None:
                files.append((name, content))
                continue
            if depth == _DEEPEST:
                raise InputError(f"{name}: archives are nested too deeply; unpack it first")
            for inner, open_member in members:
                with open_member() as stream:
                    member = _read_up_to(stream, left + 1)
                left -= len(member)
                if left < 0:
                    raise InputError(
                        f"{source}: it unpacks to more than {most / 2**20:,.0f} MB, the limit for "
                        "an archive of its size; if it is real, unpack it first"
                    )
                waiting.append((inner, member, depth + 1))
                if len(files) + len(waiting) > size_limits.TABLE_FILES:
                    limit = size_limits.TABLE_FILES
                    raise InputError(f"{source}: more files than the limit of {limit:,}")
    return files


def _members(data: bytes, source: str) -> list[tuple[str, Callable[[], Any]]] | None:
    """The name and opener of each file in an archive; or None if `data` is not an archive."""
    for mark, opener in _STREAMS.items():
        if data.startswith(mark):
            return [(source, functools.partial(opener, io.BytesIO(data)))]
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    if any(name.startswith(_WORKBOOK_PARTS) for name in archive.namelist()):
        return None
    if any(part.flag_bits & 1 for part in archive.infolist()):
        raise InputError(f"{source}: the archive has a password; unpack it first")
    return [
        (f"{source}/{printable(part.filename)}", functools.partial(archive.open, part))
        for part in sorted(archive.infolist(), key=lambda part: part.filename)
        if not (part.is_dir() or re.search(r"(^|/)(\.[^/.]|__MACOSX/|~\$)", part.filename))
    ]


def _read_up_to(stream: BinaryIO, most: int) -> bytes:
    # One large read would allocate all that it asks for.
    held = io.BytesIO()
    while held.tell() < most and (chunk := stream.read(2**22)):
        held.write(chunk)
    return held.getvalue()


@contextlib.contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise InputError(f"{source}: its kind of compression is unknown; unpack it first") from None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, UnicodeError):
        raise InputError(f"{source}: the archive or workbook is damaged or cut off") from None
