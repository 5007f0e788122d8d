"""The offer set with the best expected margin, for a group too large to list every set."""

import numpy as np

from simrm.errors import UnsupportedError
from simrm.model.choice_model import SegmentMix
from simrm.model.choices import Choices
from simrm.support.arrays import Flags, Floats, Ints, ints
from simrm.support.budget import budget
from simrm.support.compiler.jit import inline, kernel

_OUT = 0
_UNDECIDED = 1
_IN = 2
_MOST_NODES = 20_000_000


def greedy_work(mix: SegmentMix) -> float:
    """About how many operations `greedy_set` takes."""
    count = mix.products.size
    return 3.0 * count**2 * (count + mix.choices.product.size) + 20_000 * count


def greedy_set(mix: SegmentMix, margins: Floats) -> Flags:
    """Add the product that raises the expected margin most, while one does."""
    offered = np.zeros(margins.size, np.bool_)
    best = 0.0
    while (candidates := np.flatnonzero(~offered & (margins > 0))).size:
        trials = offered | (np.arange(margins.size) == candidates[:, None])
        values = (mix.sales(trials) * margins).sum(axis=1)
        if values.max() <= best:
            break
        offered = trials[values.argmax()]
        best = values.max()
    return offered


def best_set(mix: SegmentMix, margins: Floats) -> Flags:
    """The best offer set, by branch and bound. It holds only products with a positive margin."""
    order = ints(np.argsort(-margins, kind="stable")[: np.count_nonzero(margins > 0)])
    status = ints(np.where(margins > 0, _UNDECIDED, _OUT))
    best = np.zeros(margins.size, np.bool_)
    nodes = int(min(_MOST_NODES, budget.get().work / (20 * mix.choices.product.size)))
    if not _search(mix.choices, mix.shares, margins, order, status, best, nodes):
        raise UnsupportedError(
            f"the best offer set among {margins.size} products that share customers is out of "
            "reach; use the sg policy and the hindsight bound"
        )
    return best


@kernel
def _search(
    choices: Choices,
    shares: Floats,
    margins: Floats,
    order: Ints,
    status: Ints,
    best: Flags,
    nodes: int,
) -> bool:
    """Search depth first, leaving the best set in `best`. False if the `nodes` run out first."""
    depth = 0
    record = 0.0
    for _ in range(nodes):
        upper_bound = 0.0
        for segment in range(shares.size):
            if shares[segment] > 0:
                upper_bound += shares[segment] * _segment_bound(choices, segment, margins, status)
        promising = upper_bound > record * (1 + 1e-12)
        if promising and depth < order.size:
            status[order[depth]] = _IN
            depth += 1
            continue
        if promising:
            record = upper_bound
            for product in range(best.size):
                best[product] = status[product] == _IN
        while depth > 0 and status[order[depth - 1]] == _OUT:
            depth -= 1
            status[order[depth]] = _UNDECIDED
        if depth == 0:
            return True
        status[order[depth - 1]] = _OUT
    return False


@inline
def _segment_bound(choices: Choices, segment: int, margins: Floats, status: Ints) -> float:
    """The most that a segment could yield, were the undecided products settled to suit it alone."""
    first = choices.start[segment]
    end = choices.start[segment + 1]
    most = 0.0
    if not choices.logit[segment]:
        for option in range(first, end):
            product = choices.product[option]
            if status[product] != _OUT:
                most = max(most, choices.weight[option] * margins[product])
            if status[product] == _IN:
                break
        return most
    while True:  # a product helps if its margin beats the mean, so this rises to the maximum
        takings = 0.0
        weights = choices.no_purchase[segment]
        for option in range(first, end):
            product = choices.product[option]
            if status[product] == _IN or (
                status[product] == _UNDECIDED and margins[product] > most
            ):
                takings += choices.weight[option] * margins[product]
                weights += choices.weight[option]
        if takings <= most * weights * (1 + 1e-14):
            return most
        most = takings / weights
