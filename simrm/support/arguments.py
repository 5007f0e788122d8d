"""Checks on the arguments of a run."""

import numbers

from simrm.errors import InputError, quote
from simrm.support import size_limits


def check_run(replications: int = 1, seed: int = 0, workers: int = 1) -> None:
    """Raise an `InputError` unless each argument is a whole number within its limits."""
    for name, value, least, most in (
        ("replications", replications, 1, size_limits.REPLICATIONS),
        ("seed", seed, 0, size_limits.SEED),
        ("workers", workers, 1, size_limits.WORKERS),
    ):
        if not (isinstance(value, numbers.Integral) and least <= value <= most):
            raise InputError(
                f"{name} must be a whole number from {least} to {most:,}, not {quote(value)}"
            )
