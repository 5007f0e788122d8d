"""A sparse matrix times rows of values, with every sum taken in the order of the entries."""

from simrm.support.arrays import Floats, Indices
from simrm.support.compiler.jit import kernel


@kernel
def multiply(
    start: Indices, row: Indices, entries: Floats, values: Floats, sums: Floats, by_column: bool
) -> None:
    """Column j has the entries `start[j]:start[j + 1]`. `sums` are `by_column`, or else by row."""
    for state in range(len(values)):
        own = values[state]
        into = sums[state]
        for j in range(start.size - 1):
            if by_column:
                total = 0.0
                for entry in range(start[j], start[j + 1]):
                    total += own[row[entry]] * entries[entry]
                into[j] = total
            elif own[j] != 0:
                for entry in range(start[j], start[j + 1]):
                    into[row[entry]] += own[j] * entries[entry]
