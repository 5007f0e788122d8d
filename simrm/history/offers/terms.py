"""The terms of a regression: columns of figures, and then a constant for each product."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simrm.support.arrays import Floats, Ints, floats

Block = Any
"""Some columns of a matrix, dense or sparse."""


class Terms:
    """A matrix with a row for each offer. Its constants are kept sparse, since they may be many."""

    def __init__(self, values: Floats, constant: Ints, constants: int) -> None:
        from scipy import sparse

        rows, self.figures = values.shape
        self.values = values
        self.constant = constant
        self.count = self.figures + constants
        ones = sparse.csr_array((np.ones(rows), constant, np.arange(rows + 1)), (rows, constants))
        self._blocks = [values, ones]

    def times(self, coefficients: Floats) -> Floats:
        """Each row's terms, weighted by the coefficients and summed."""
        constants = coefficients[self.figures + self.constant]
        return floats(self.values @ coefficients[: self.figures] + constants)

    def totals(self, weights: Floats) -> Floats:
        """Each term's sum over the rows, by these weights."""
        return np.concatenate([block.T @ weights for block in self._blocks])

    def mixed(self, mixture: Block) -> list[Block]:
        """The matrix `mixture` times the terms."""
        return [mixture @ block for block in self._blocks]

    def sums_by(self, group: Ints, weights: Floats) -> list[Block]:
        """Each term's sum over each group's rows, by these weights."""
        from scipy import sparse

        return self.mixed(sparse.csr_array((weights, (group, np.arange(group.size)))))

    def squares(self, weights: Floats) -> Floats:
        """X' diag(weights) X."""
        from scipy import sparse

        return gram(self.mixed(sparse.diags_array(np.sqrt(weights), format="csr")))


def gram(blocks: Sequence[Block]) -> Floats:
    """A'A, for the matrix A that has these blocks side by side."""

    def product(left: Block, right: Block) -> Any:
        both = left.T @ right
        return both if isinstance(both, np.ndarray) else both.toarray()

    return np.block([[product(left, right) for right in blocks] for left in blocks])
