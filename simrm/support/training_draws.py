"""Which replications share a policy's random training.

One draw for a whole run would hide how much the draw matters, and one a replication would cost too
much. So group k holds the replications from k^2 up to (k + 1)^2, and groups never share a draw.
Like the customers, a replication's draw does not depend on how long the run is.
"""

import numpy as np
from numpy.typing import ArrayLike

from simrm.support.arrays import Ints, floats, ints


def group_of(replications: ArrayLike) -> Ints:
    return ints(np.sqrt(floats(replications) + 0.5))


def draw_of(replications: ArrayLike, parts: int = 1) -> Ints:
    """With each group cut into up to so many parts. Replication 0 has draw 0."""
    group = group_of(replications)
    return ints(group * parts + (ints(replications) - group**2) * parts // (2 * group + 1))
