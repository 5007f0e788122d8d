"""Reading files as text, whatever encoding they were saved in."""

import codecs
import contextlib
import functools
import io
import re
from pathlib import Path
from typing import TextIO

from simrm.errors import InputError, counted, warn
from simrm.support import size_limits
from simrm.tables.uploads import Upload

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Any bytes decode as Windows-1252, but these mean another code page, or UTF-8 with damage in it.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]")


def read_bytes(path: Path | Upload, most: int = size_limits.FILE_BYTES) -> bytes:
    if isinstance(path, Upload):
        if path.data is None:
            raise InputError(
                f"{path}: no such file was uploaded; send it along, as no file of the server may "
                "be named"
            )
        return path.data
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            data = file.read(size or most + 1) if size <= most else None
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    if data is None or len(data) > most:
        raise InputError(f"{path}: the file is larger than the limit of {most // 2**20} MB")
    return data


def read_text(path: Path | Upload) -> str:
    return decode(read_bytes(path), str(path))


def decode(data: bytes, source: str) -> str:
    """A file's bytes as text with plain newlines."""
    # Old Windows tools end a file with Ctrl-Z.
    return open_text(data, source).read().lstrip("\ufeff").rstrip("\x1a")


def open_text(data: bytes, source: str, given: str | None = None, mends: bool = False) -> TextIO:
    """A stream with plain newlines, from the `given` encoding, or else UTF-8, UTF-16, UTF-32 or
    Windows-1252. If it `mends`, a few stray bytes in UTF-8 spoil only their own cells."""
    marked = data.startswith(tuple(mark for mark, _ in _MARKS))
    encodings = [given] if given and not marked else _likely_encodings(data)
    for encoding in encodings:
        stream = io.TextIOWrapper(io.BytesIO(data), encoding)
        with contextlib.suppress(UnicodeError):
            if all("\0" not in chunk for chunk in iter(functools.partial(stream.read, 2**20), "")):
                stream.seek(0)
                return stream
    if mends and encodings[-1].startswith("utf-8") and b"\0" not in data:
        text = data.decode(encodings[-1], "replace")
        strays = text.count("\ufffd")
        accents = len(text) - len(text.encode("ascii", "ignore")) - strays
        if 20 * strays <= accents and not text.endswith("\ufffd"):
            warn(
                f"{source}: {counted(strays, 'byte')} cannot be read as UTF-8; each is shown as "
                "\ufffd"
            )
            return io.StringIO(text, newline=None)
    option = ", or name its code page with the option encoding" if mends else ""
    raise InputError(
        f"{source}: this is not a text file in {given or 'UTF-8, UTF-16 or Windows-1252'}, or it "
        f"is damaged or cut off; save it as UTF-8{option}"
    )


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:200]
    if head.count(0) > len(head) // 8:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8"] if data.isascii() or _NOT_WESTERN.search(data) else ["utf-8", "cp1252"]
