"""Turning whatever a policy raises into an error that names the policy."""

import contextlib
from collections.abc import Iterator

from simrm.errors import InputError, PolicyError, describe, quote


@contextlib.contextmanager
def blamed_on(label: str, time: float) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"policy {quote(label)}: {error}") from error
    except MemoryError:
        raise InputError(f"policy {quote(label)}: too large: out of memory") from None
    except Exception as error:
        cause = f"policy {quote(label)} failed at time {time:g}: {describe(error)}"
        raise PolicyError(cause) from error
