"""A morning's books as bytes, to keep: the figures of each booking, and no other cell of its row.

The bytes are a NumPy archive with an array for each field of `Rows`, and one of JSON for the rest.
"""

import dataclasses
import io
import json
from typing import Any

import numpy as np

from simrm.errors import InputError
from simrm.history.bookings import BookingHistory, Family, Rows
from simrm.history.exports.account import BriefAccount
from simrm.support.arrays import floats, ints

FORMAT = 1


def pack_books(history: BookingHistory, account: BriefAccount) -> bytes:
    described = {
        "format": FORMAT,
        "history": {name: value for name, value in vars(history).items() if name != "rows"},
        "account": dataclasses.asdict(account),
    }
    columns: dict[str, Any] = {
        name: _narrowed(column) for name, column in history.rows._asdict().items()
    }
    file = io.BytesIO()
    np.savez(file, described=np.frombuffer(json.dumps(described).encode(), np.uint8), **columns)
    return file.getvalue()


def _narrowed(column: np.ndarray) -> np.ndarray:
    """Whole numbers in as few bytes as they need, which is quicker than compressing them."""
    is_narrow = column.dtype.kind == "i" and column.min() >= 0
    return column.astype(np.min_scalar_type(column.max())) if is_narrow else column


def unpack_books(packed: bytes) -> tuple[BookingHistory, BriefAccount]:
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        described = json.loads(arrays["described"].tobytes())
        if described["format"] > FORMAT:
            raise InputError(f"the books have format {described['format']}; upgrade simrm")
        columns = (arrays[name] for name in Rows._fields)
        rows = Rows._make(
            (floats if column.dtype.kind == "f" else ints)(column) for column in columns
        )
    history = described["history"]
    history["families"] = [Family(*family) for family in history["families"]]
    return BookingHistory(rows=rows, **history), BriefAccount(**described["account"])
