"""The rule for which replications share one draw of a policy's random training.

One draw for a whole run would hide how much the draw matters, and one a replication would cost too
much. So replications take turns among sixteen groups, which never share a draw; and as a run grows,
stage s, from replication 4096 s^2, has sixteen new ones. Like its customers, a replication's draw
does not depend on how long the run is.
"""

import numpy as np
from numpy.typing import ArrayLike

from simrm.support.arrays import Ints, ints

GROUPS_A_STAGE = 16
_FIRST_STAGE = 4096


def group_of(replications: ArrayLike) -> Ints:
    """The group of each replication. Different groups never share a draw."""
    numbers = ints(replications)
    return ints(_whole_root(numbers // _FIRST_STAGE) * GROUPS_A_STAGE + numbers % GROUPS_A_STAGE)


def draw_of(replications: ArrayLike, often: bool = False) -> Ints:
    """The draw that each replication trains on: one for each group or, if `often`, several."""
    numbers = ints(replications)
    if not often:
        return group_of(numbers)
    turn = numbers % GROUPS_A_STAGE
    return ints(_whole_root(numbers - turn) * GROUPS_A_STAGE + turn)


def count_draws(replications: int, often: bool) -> int:
    """How many different draws the first `replications` replications train on."""
    rounds, rest = divmod(replications, GROUPS_A_STAGE)
    draws = draw_of(np.arange(rounds + 1) * GROUPS_A_STAGE, often)
    is_new = np.diff(draws, prepend=-1) > 0
    return int(is_new[:-1].sum() * GROUPS_A_STAGE + is_new[-1] * rest)


def _whole_root(numbers: Ints) -> Ints:
    return ints(np.sqrt(numbers + 0.5))
