"""The states of a menu table, in words."""

import numpy as np
import pytest

from simrm.inventory.controls.held_words import held_in_words
from simrm.optimize.menus.holdings import Counts

COUNTS = Counts(
    names=("ticket", "bike", "ticket in parties of 3"),
    need=np.array([[1], [1], [3]]),
    by_unit=np.eye(3, dtype=int)[:2],
    parties=np.array([1, 3]),
    by_party=np.array([[-1, 2], [-1, -1]]),
)


@pytest.mark.parametrize(
    ("held", "words"),
    [
        ([0, 0, 0], "nothing"),
        ([4, 2, 0], "ticket: 4, bike: 2"),
        ([1, 0, 2], "ticket: 7 (2 parties of 3, 1 alone)"),
        ([0, 0, 1], "ticket: 3 (1 party of 3)"),
    ],
)
def test_the_units_come_first_and_then_their_parties(held, words):
    assert held_in_words(COUNTS, held) == words
