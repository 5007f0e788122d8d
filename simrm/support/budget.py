"""The one gate for memory and work: a step that may be large is estimated, and asks here.

Sizes decide, never clocks or free memory, so the same input gets the same answer anywhere.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple

from simrm.errors import UnsupportedError

FEWER_CUSTOMERS = "scale demand and capacity down together"


class Budget(NamedTuple):
    """A budget limits one step, such as a solve, in memory, operations and HiGHS's time.

    `is_wanted` turns False once nobody waits for the answer.
    """

    bytes: int = 2 * 2**30
    work: float = 2e11
    seconds: float = 600
    is_wanted: Callable[[], bool] = lambda: True


# The budget in force. The service gives its threads a smaller one.
budget = ContextVar("budget", default=Budget())  # noqa: B039


class Abandoned(BaseException):
    """Raised to end work that nobody waits for. Like Ctrl-C, it passes handlers of errors."""


def check_wanted() -> None:
    if not budget.get().is_wanted():
        raise Abandoned


def can_afford(entries: float = 0, work: float = 0) -> bool:
    """Whether the budget allows `entries` numbers of 8 bytes at once, and `work` operations."""
    return 8 * entries <= budget.get().bytes and work <= budget.get().work


def afford(
    what: str, entries: float = 0, work: float = 0, mend: str = "", quicker: str = ""
) -> None:
    """Refuse the step `what` if it is over budget. `mend` tells the user what to try instead.

    `quicker` is advice that saves work but no memory, so it is given only where memory suffices.
    """
    check_wanted()
    if can_afford(entries, work):
        return
    allowed = budget.get()
    if not can_afford(entries):
        size = 8 * entries / 2**30
        needs = f"{size:,.1f} GB" if size < 1e6 else "over a million GB"
        cause = f"it needs {needs}, above the limit of {allowed.bytes / 2**30:g} GB"
    else:
        cause = f"it would take too long ({work:.0e} operations; the limit is {allowed.work:.0e})"
        mend = ", or ".join(filter(None, [quicker, mend]))
    raise UnsupportedError("; ".join(filter(None, [f"too large: {what}: {cause}", mend])))


class Meter:
    """A meter adds up the work of a search of unknown length, and stops it when over budget."""

    def __init__(self, what: str, mend: str) -> None:
        self._what = what
        self._mend = mend
        self._work = 0.0

    def spend(self, work: float) -> None:
        self._work += work
        afford(self._what, work=self._work, mend=self._mend)
