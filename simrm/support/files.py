"""Writing files so that a failure never leaves half of one."""

import contextlib
import os
import time
from collections.abc import Iterator
from pathlib import Path

from simrm.errors import InputError, SimrmError

DRAFT_SUFFIX = ".draft"
_TRIES = 5


class FileInUseError(SimrmError):
    """A file could not be replaced, so its new contents were left beside it."""


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the path of a draft to write, which replaces `path` once it is complete on disk."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} is not a file in an existing folder")
    draft = path.with_name(f".{path.name}.{os.getpid()}{DRAFT_SUFFIX}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        _put_in_place(draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def _put_in_place(draft: Path, path: Path) -> None:
    """Rename the draft. Windows refuses while a scanner or Excel has `path` open, so retry."""
    for attempt in range(_TRIES):
        with contextlib.suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.02 * 2**attempt)
    beside = path.with_stem(f"{path.stem}.new")
    draft.replace(beside)
    raise FileInUseError(
        f"{path} could not be replaced; it may be open in another program, such as Excel. "
        f"The new one is {beside.name}"
    )
