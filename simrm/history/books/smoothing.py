"""Sums over neighbouring dates."""

import numpy as np

from simrm.support.arrays import Floats, floats


def around(values: Floats, days: int) -> Floats:
    """Add to each value those within so many days of it, along the last axis."""
    size = values.shape[-1]
    running = np.zeros((*values.shape[:-1], size + 1))
    np.cumsum(values, axis=-1, out=running[..., 1:])
    places = np.arange(size)
    later, earlier = np.minimum(places + days + 1, size), np.maximum(places - days, 0)
    return floats(running[..., later] - running[..., earlier])
