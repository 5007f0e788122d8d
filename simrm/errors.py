"""The errors that users see, and the wording they share."""

import contextlib
import difflib
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path


class SimrmError(Exception):
    """A failure whose message is meant for the user. simrm's other errors are subclasses.

    >>> import simrm
    >>> issubclass(simrm.InputError, simrm.SimrmError)
    True
    """


class InputError(SimrmError, ValueError):
    """Bad input. The message names the place, the cause and, where it can, the mend.

    >>> import simrm
    >>> try:
    ...     simrm.solve("two-leg", "dpl")
    ... except simrm.InputError as error:
    ...     print(error)
    policy 'dpl': unknown policy 'dpl'; did you mean 'dp'?
    """


class UnsupportedError(InputError):
    """A method cannot handle this scenario. The message says what to use instead.

    >>> import simrm
    >>> try:
    ...     simrm.bound("parallel-flights", "dlp")
    ... except simrm.UnsupportedError as error:
    ...     print(str(error).partition("; ")[2])
    use cdlp or dp or hindsight
    """


class PolicyError(SimrmError):
    """A policy raised an exception, or returned something that is not a control.

    >>> import simrm
    >>> class Forgetful(simrm.Policy):
    ...     def control(self, state):
    ...         simrm.BidPrices([100, 80])
    >>> try:
    ...     simrm.solve("two-leg", Forgetful())
    ... except simrm.PolicyError as error:
    ...     print("not None" in str(error))
    True
    """


class InputWarning(UserWarning):
    """Input was read, but perhaps not as it was meant. The message names the place and the mend.

    >>> import warnings
    >>> import simrm
    >>> warnings.simplefilter("default", simrm.InputWarning)  # or "error", to be strict
    """


class HistoryWarning(InputWarning):
    """A warning about a booking export. The fit or backtest lists it among its remarks too."""


_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def warn(message: str, kind: type[InputWarning] = InputWarning) -> None:
    """Warn the user, or add the message to the list that `collecting_warnings` is filling."""
    message = printable(message)
    if (heard := _heard.get()) is None:
        warnings.warn(message, kind, stacklevel=4)
    elif message not in heard:
        heard.append(message)


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Yield a list that takes this thread's warnings. `catch_warnings` would take all threads'."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


@contextlib.contextmanager
def located_at(place: str) -> Iterator[None]:
    """Put the place at fault before the message of any bad input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quote(value: object, most: int = 60) -> str:
    """A user's value, short and safe to print."""
    text = value if isinstance(value, str) else repr(value)
    text = text if len(text) <= most else text[: most - 3] + "..."
    return repr(text) if isinstance(value, str) else text


def printable(text: str) -> str:
    """Escape control characters, so that users' text cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not a known `kind`, and suggest the nearest one."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name)[:200].casefold(), by_folded, n=1)
    message = f"unknown {kind} {quote(name)}"
    if nearest:
        return f"{message}; did you mean {quote(by_folded[nearest[0]])}?"
    if 0 < len(by_folded) <= 30:
        return f"{message}; choose from {', '.join(by_folded.values())}"
    return message


def missing_extra(need: str, extra: str) -> SimrmError:
    return SimrmError(
        f"{need} needs the '{extra}' extra: in the simrm checkout, run pip install \".[{extra}]\""
    )


def describe(error: BaseException) -> str:
    """An exception from a user's code in a line, with the place in that code where it arose."""
    frames = traceback.extract_tb(error.__traceback__)
    package = str(Path(__file__).parent)
    outside = [frame for frame in frames if not frame.filename.startswith(package)]
    users = [frame for frame in outside if "site-packages" not in frame.filename] or outside
    place = f" ({Path(users[-1].filename).name}, line {users[-1].lineno})" if users else ""
    kind = "" if isinstance(error, SimrmError) else f"{type(error).__name__}: "
    return f"{kind}{error}{place}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as `1 row` or `1,200 rows`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def with_counts(counts: Mapping[str, int], most: int = 40) -> str:
    """Users' words with their numbers of rows, for a message: `'open' (120), 'void' (3)`."""
    shown = [f"{quote(word)} ({count:,})" for word, count in list(counts.items())[:most]]
    more = f" and {len(counts) - most:,} more" if len(counts) > most else ""
    return ", ".join(shown) + more
