"""Linear and integer programs through HiGHS."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.errors import SimrmError, UnsupportedError
from simrm.support.arrays import Floats, floats
from simrm.support.budget import afford, budget


class Optimum(NamedTuple):
    """A solved program: its value, its variables, and the dual of each row."""

    value: float
    primal: Floats
    duals: Floats


def afford_highs(rows: float, columns: float, entries: float) -> None:
    size = float(rows + columns + entries)
    what = f"a linear program of {rows:,.0f} rows and {columns:,.0f} columns"
    afford(what, entries=60 * size, work=30 * size**1.5)


def maximize(
    objective: ArrayLike,
    matrix: Any,
    row_upper: ArrayLike,
    upper: ArrayLike = np.inf,
    whole: ArrayLike | None = None,
) -> Optimum:
    """Maximize objective'y for matrix y <= row_upper and 0 <= y <= upper.

    `matrix` is a SciPy sparse array; `whole` flags integer variables. Every solve starts cold and
    uses one thread, so that the answer to a degenerate program does not depend on earlier ones.
    """
    import highspy

    columns = matrix.tocsc()
    rows, count = columns.shape
    afford_highs(rows, count, columns.nnz)
    program = highspy.HighsLp()
    program.num_row_ = rows
    program.num_col_ = count
    program.sense_ = highspy.ObjSense.kMaximize
    program.col_cost_ = floats(objective)
    program.col_lower_ = np.zeros(count)
    program.col_upper_ = np.broadcast_to(upper, count)
    program.row_lower_ = np.full(rows, -np.inf)
    program.row_upper_ = np.broadcast_to(row_upper, rows)
    program.a_matrix_.start_ = columns.indptr
    program.a_matrix_.index_ = columns.indices
    program.a_matrix_.value_ = columns.data
    if whole is not None:
        types = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        program.integrality_ = [types[flag] for flag in np.asarray(whole).tolist()]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("parallel", "off")
    solver.setOptionValue("mip_rel_gap", 1e-7)
    solver.setOptionValue("time_limit", float(budget.get().seconds))
    solver.passModel(program)
    solver.run()
    status = solver.getModelStatus()
    if status in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kMemoryLimit):
        raise UnsupportedError(
            f"too large: HiGHS did not finish a program of {count:,} columns within "
            f"{budget.get().seconds:g} seconds and the memory that there is"
        )
    if status != highspy.HighsModelStatus.kOptimal:
        raise SimrmError(f"HiGHS could not solve a program: {solver.modelStatusToString(status)}")
    solution = solver.getSolution()
    return Optimum(
        solver.getObjectiveValue(), floats(solution.col_value), floats(solution.row_dual)
    )
