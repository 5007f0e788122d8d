"""A backup is a copy of the service's data, which may be taken while it runs."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

from simrm.errors import InputError, SimrmError
from simrm.support.files import DRAFT_SUFFIX


def back_up(data: Path, target: Path) -> None:
    source = data / "service.sqlite"
    if not source.is_file():
        raise InputError(f"{data} holds no service data; give the folder of 'simrm serve --data'")
    if target.exists() or data.resolve() in target.resolve().parents:
        raise InputError(f"{target} must be a new folder, outside {data}")
    draft = target.with_name(f".{target.name}{DRAFT_SUFFIX}")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(mode=0o700, parents=True)
    try:
        # The database goes first: a campaign that it calls done then has its whole folder.
        with (
            contextlib.closing(sqlite3.connect(source)) as original,
            contextlib.closing(sqlite3.connect(draft / source.name)) as copy,
        ):
            original.backup(copy)
        if (data / "campaigns").is_dir():
            shutil.copytree(
                data / "campaigns", draft / "campaigns", ignore=shutil.ignore_patterns(".*")
            )
        draft.rename(target)
    except (sqlite3.Error, shutil.Error) as error:
        raise SimrmError(f"{data} could not be copied: {error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
