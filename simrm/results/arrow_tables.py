"""This module lays results out as Arrow tables, and turns those into data frames."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simrm.errors import InputError, missing_extra, unknown
from simrm.results.policy_result import PolicyResult

_COLUMNS: dict[str, Callable[[PolicyResult], dict[str, Any]]] = {
    "replication": lambda result: {
        "replication": np.arange(result.revenues.size),
        "revenue": result.revenues,
    },
    "product": lambda result: {
        "product": list(result.sales),
        "sales": list(result.sales.values()),
        "refused": list(result.refused.values()),
        "cancelled": list(result.cancelled.values()),
        "no_shows": list(result.no_shows.values()),
    },
    "resource": lambda result: {
        "resource": list(result.load),
        "load": list(result.load.values()),
        "denied": list(result.denied.values()),
    },
}


def arrow_table(results: Sequence[PolicyResult], by: str) -> Any:
    """Return a table by policy; or by policy and replication, product or resource."""
    import pyarrow as pa

    if by == "policy":
        return pa.Table.from_pylist([result.summary() for result in results])
    if by not in _COLUMNS:
        raise InputError(unknown("grouping", by, ["policy", *_COLUMNS]))
    tables = []
    for result in results:
        table = pa.table(_COLUMNS[by](result))
        tables.append(table.add_column(0, "policy", pa.repeat(result.policy, len(table))))
    return pa.concat_tables(tables, promote_options="default")


def as_pandas(table: Any) -> Any:
    try:
        import pandas  # noqa: F401
    except ImportError:
        raise missing_extra("to_pandas", "pandas") from None
    return table.to_pandas()
