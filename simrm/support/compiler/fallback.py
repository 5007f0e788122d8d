"""Doing without what rests on Numba's inner classes, which any release of it may change."""

import contextlib
import functools
import warnings
from collections.abc import Iterator

import numba

SLOWER_COMPILING = "kernels take longer to compile"
NO_CACHE = "each process compiles its kernels anew"


@contextlib.contextmanager
def falling_back(cost: str) -> Iterator[None]:
    """Go on after the block if Numba lacks what it needs, and tell the user the `cost` once."""
    try:
        yield
    except (ImportError, AttributeError, TypeError):
        if not numba.config.DISABLE_JIT:
            _tell(cost)


def require_attributes(owner: object, *names: str) -> None:
    """Raise `AttributeError` for a missing one. To set or override it would go unnoticed."""
    for name in names:
        getattr(owner, name)


@functools.cache
def _tell(cost: str) -> None:
    warnings.warn(
        f"simrm does not know the insides of Numba {numba.__version__}, so {cost}. Results are the "
        "same. Upgrade simrm, or install an earlier Numba.",
        stacklevel=1,
    )
