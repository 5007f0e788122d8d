"""A block is stored as a Parquet file that any tool opens, and in which any damage is found.

Parquet's own checksums leave out the footer, where the counts are. So the file's metadata holds a
digest of the whole file, taken with zeros in the digest's place.
"""

import hashlib
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from simrm.errors import InputError
from simrm.results.block import Block
from simrm.support.files import replacing

_COUNTS = b"simrm.counts"
_MARK = b"simrm.sha256:"
_OF_A_SELLER = "revenue_of_seller_"
_BLANK = b"0" * 64


class DamagedBlockError(InputError):
    pass


def write_block(path: Path, block: Block, labels: Sequence[str], same: dict[str, Any]) -> None:
    """Write a row for each replication and policy. The columns in `same` have a single value."""
    numbers = block.replications
    columns = {name: pa.repeat(value, block.revenue.size) for name, value in same.items()}
    columns["policy"] = pa.array(labels).take(np.tile(np.arange(len(labels)), len(numbers)))
    columns["replication"] = np.repeat(np.arange(numbers.start, numbers.stop), len(labels))
    columns["revenue"] = block.revenue.T.ravel()
    in_dictionary = list(columns)[:-2]
    if block.by_seller is not None:
        for number, revenue in enumerate(block.by_seller.swapaxes(0, 1), start=1):
            columns[f"{_OF_A_SELLER}{number}"] = revenue.T.ravel()
    counts = json.dumps({key: value.tolist() for key, value in block.counts.items()})
    metadata = {"simrm.format": "1", _COUNTS: counts, "simrm.checksum": _MARK + _BLANK}
    buffer = io.BytesIO()
    table = pa.table(columns, metadata=metadata)
    parquet.write_table(table, buffer, write_page_checksum=True, use_dictionary=in_dictionary)
    before, _, after = buffer.getvalue().rpartition(_MARK + _BLANK)
    with replacing(path) as draft:
        draft.write_bytes(before + _MARK + _digest(before, after) + after)


def read_block(path: Path, cell: int, replications: range, policies: int) -> Block:
    try:
        data = path.read_bytes()
        before, marked, rest = data.rpartition(_MARK)
        if marked and rest[: len(_BLANK)] != _digest(before, rest[len(_BLANK) :]):
            raise ValueError("the digest differs")
        return _parsed(data, cell, replications, policies)
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
        raise DamagedBlockError(
            f"{path} is cut off or damaged; run the same command again to recompute it"
        ) from None


def _digest(before: bytes, after: bytes) -> bytes:
    return hashlib.sha256(before + _MARK + _BLANK + after).hexdigest().encode()


def _parsed(data: bytes, cell: int, replications: range, policies: int) -> Block:
    """Parse a block, with checks for one that is misplaced, or is from 0.1.0 and has no digest."""
    file = parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
    counts = file.schema_arrow.metadata[_COUNTS]
    sellers = [name for name in file.schema_arrow.names if name.startswith(_OF_A_SELLER)]
    table = file.read(["cell", "replication", "revenue", *sellers], use_threads=False)
    expected = np.repeat(np.arange(replications.start, replications.stop), policies)
    if not (
        counts == file.metadata.metadata[_COUNTS]  # Arrow keeps a second copy
        and table["revenue"].type == pa.float64()
        and table["revenue"].null_count == 0
        and np.array_equal(table["replication"].to_numpy(), expected)
        and np.all(table["cell"].to_numpy() == cell)
    ):
        raise ValueError("its parts disagree")
    revenue = table["revenue"].to_numpy().reshape(len(replications), policies).T
    if np.any((revenue != 0) & (np.abs(revenue) < 1e-300)):
        raise ValueError("the footer points at a page of whole numbers")
    by_name = {key: np.array(value) for key, value in json.loads(counts).items()}
    by_seller = [table[name].to_numpy().reshape(-1, policies).T for name in sellers]
    return Block(replications, revenue, by_name, np.stack(by_seller, axis=1) if sellers else None)
