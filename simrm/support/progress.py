"""News from inside a block, for work whose blocks are long."""

from collections.abc import Callable
from contextvars import ContextVar

# It is told how many replications' worth of the block under way are done.
under_way: ContextVar[Callable[[float], None]] = ContextVar("under_way", default=lambda _: None)
