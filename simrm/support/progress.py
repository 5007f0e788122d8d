"""A callback through which a long block of replications reports its progress."""

from collections.abc import Callable
from contextvars import ContextVar

# Call it with the number of replications' worth of work that the current block has done.
under_way: ContextVar[Callable[[float], None]] = ContextVar("under_way", default=lambda _: None)
