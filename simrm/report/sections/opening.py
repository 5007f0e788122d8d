"""A report opens with its answer, and with the warnings that the answer must be read with."""

from collections.abc import Iterator

from simrm.report.sections.blocks import Paragraph
from simrm.report.sections.verdict import sweep_verdict, verdict
from simrm.results.comparison import Results
from simrm.results.sweep import Sweep

_OTHER_CAPACITY = (
    "The policies had another capacity than the real one. Compare them with each other, and not "
    "with what was really earned."
)


def opening(sweep: Sweep) -> list[Paragraph]:
    """Return the answer, and the warnings that hold for every cell."""
    backtest = sweep[0].record.backtest
    of_export = backtest.warnings if backtest else []
    first, *others = (list(_warnings(cell)) for cell in sweep)
    shared = [warning for warning in first if all(warning in of_cell for of_cell in others)]
    return _paragraphs(sweep_verdict(sweep), [*of_export, *shared])


def opening_of_cell(cell: Results) -> list[Paragraph]:
    return _paragraphs(verdict(cell), list(_warnings(cell)), role="verdict")


def _warnings(results: Results) -> Iterator[str]:
    yield from results.shortfall()
    yield from results.record.setting.what_ifs
    if results.record.backtest and results.record.backtest.other_capacity:
        yield _OTHER_CAPACITY


def _paragraphs(answer: str, warnings: list[str], role: str = "answer") -> list[Paragraph]:
    return [Paragraph(answer, role), *(Paragraph(warning, "warning") for warning in warnings)]
