"""A sparse matrix times rows of values, with every sum taken in the order of the entries."""

from simrm.support.arrays import Floats, Indices
from simrm.support.compiler.jit import kernel


@kernel
def multiply(
    start: Indices, row: Indices, entries: Floats, values: Floats, sums: Floats, by_column: bool
) -> None:
    """Multiply each row of `values` by a sparse matrix, into the same row of `sums`.

    Column j has the entries `start[j]:start[j + 1]`. If `by_column`, `values` are by the matrix's
    rows and `sums` by its columns; otherwise the reverse, and `sums` must start at zero.
    """
    for state in range(len(values)):
        vector = values[state]
        into = sums[state]
        for j in range(start.size - 1):
            if by_column:
                total = 0.0
                for entry in range(start[j], start[j + 1]):
                    total += vector[row[entry]] * entries[entry]
                into[j] = total
            elif vector[j] != 0:
                for entry in range(start[j], start[j + 1]):
                    into[row[entry]] += vector[j] * entries[entry]
