"""Limits on the size of input. Each lies far above real use; input past one is refused at once."""

from contextvars import ContextVar
from typing import NamedTuple

FILE_BYTES = 64 * 2**20
NESTING = 32
VALUES_IN_FILE = 5_000_000
VALUES_FROM_ALIASES = 1_000_000
NAME_LENGTH = 200

TABLE_BYTES = 2**30
TABLE_ROWS = 20_000_000
TABLE_COLUMNS = 1_000
TABLE_FILES = 1_000
WORKBOOK_RATIO = 100
ARCHIVE_RATIO = 500
# Of a sheet that must be held whole, from A1 to its last cell.
DENSE_CELLS = 12_000_000

UNITS = 10**9
AMOUNT = 1e12
PARTY = 1_000
LAW_POINTS = 10_000
READINGS = 10_000
REQUESTS = 10_000_000
PERIODS = 10_000_000

REPLICATIONS = 100_000_000
REPLICATIONS_FOR_PRECISION = 1_000_000
CELLS = 10_000
BACKTEST_PERIODS = 120
DEPARTURES = 10_000
WORKERS = 256
SEED = 2**63 - 1


class Budget(NamedTuple):
    """For one solve: the memory and the operations of a dynamic program, and the time of HiGHS."""

    bytes: int = 2 * 2**30
    work: float = 2e11
    seconds: float = float("inf")


# The service gives its threads a smaller one.
budget = ContextVar("budget", default=Budget())  # noqa: B039
