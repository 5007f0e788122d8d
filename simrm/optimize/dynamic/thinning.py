"""The exact program of one resource whose bookings all share one hazard of cancelling.

The count on hand is then the whole state, and each period thins it binomially (Subramanian,
Stidham and Lautenbacher, 1999).
"""

import numpy as np

from simrm.model.requests import RequestProcess
from simrm.support.arrays import Floats
from simrm.support.numerics import special


def thinned_values(requests: RequestProcess, level: int) -> tuple[Floats, Floats]:
    """V at the start, by units left; and V after each period's request, (periods, units left)."""
    assert requests.survival is not None
    types = requests.types
    survival = requests.survival[int(requests.start) :]
    periods = survival.size
    held = np.arange(level + 1)
    gone = (held[:, None] - held).clip(0)
    log_factorials = special.gammaln(held + 1)
    log_ways = log_factorials[:, None] - log_factorials - log_factorials[gone]
    log_ways[held[:, None] < held] = -np.inf
    chances = (
        requests.rates.between(requests.start + np.arange(periods + 1.0))[:, types.segment]
        * types.share
    )
    value = requests.terminal_values(0, level)[::-1]
    values = np.empty((periods, held.size))
    for period in reversed(range(periods)):
        stands = survival[period]
        # Row h has the binomial chances that 0, 1, ... of h bookings still stand.
        thinning = np.exp(log_ways + special.xlogy(held, stands) + special.xlogy(gone, 1 - stands))
        value = thinning @ value
        values[period] = value[::-1]
        value[:-1] += chances[period] @ np.maximum(types.price[:, None] + np.diff(value), 0)
    return value[::-1], values
