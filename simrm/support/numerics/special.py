"""A stand-in for `scipy.special` that loads it on first use. It is slow, and seldom needed."""

from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    from scipy import special

    return globals().setdefault(name, getattr(special, name))
