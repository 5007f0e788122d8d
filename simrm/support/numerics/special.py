"""`scipy.special`, loaded when it is first used. Most runs never need it, and it is slow to
load."""

from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    from scipy import special

    return globals().setdefault(name, getattr(special, name))
