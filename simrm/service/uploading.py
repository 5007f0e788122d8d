"""This module turns a request's files into what the readers of tables take."""

import base64
import re
from collections.abc import Iterable
from typing import Any

from simrm.errors import InputError, SimrmError
from simrm.service.bodies import File
from simrm.tables.uploads import Upload, Uploads

_LINE = re.compile(r", line (\d+)")


def uploads_of(files: Iterable[File]) -> Uploads:
    return Uploads((file.name, bytes_of(file)) for file in files)


def bytes_of(file: File) -> bytes:
    try:
        return base64.b64decode(file.content, validate=True)
    except ValueError:
        raise InputError("content must be the file's bytes in base64") from None


def mapping_file(text: str | None) -> Upload | None:
    return None if text is None else Upload("mapping", text.encode(errors="replace"), Uploads())


def problem_in(name: str, error: SimrmError) -> dict[str, Any]:
    """Describe an error, with its line if it lies in the file of this name."""
    detail = str(error)
    line = _LINE.match(detail, len(name)) if detail.startswith(name) else None
    return {"detail": detail, "line": int(line[1]) if line else None}
