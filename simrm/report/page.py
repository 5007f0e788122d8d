"""This module writes the report: one HTML file, with no scripts and no outside requests."""

import importlib.metadata
import itertools
import os
from collections.abc import Sequence
from pathlib import Path

from simrm.campaign.folder import load_results
from simrm.report.offline_pages import POLICY, templates_of
from simrm.report.sections.blocks import Download, Part
from simrm.report.sections.question import kind_of
from simrm.report.sections.stories import story
from simrm.results.abridging import TITLE_LETTERS, short
from simrm.results.comparison import Results
from simrm.results.sweep import Sweep
from simrm.support.files import replacing


def write_report(
    results: str | os.PathLike[str] | Results | Sweep, path: str | os.PathLike[str] | None = None
) -> Path:
    """Write the report: one HTML file, with no scripts and no outside requests.

    Args:
        results: `Results`, a `Sweep`, or a folder that a run wrote.
        path: The file to write; by default `report.html`, in that folder if one is given.

    Returns:
        The path written.

    >>> import simrm
    >>> simrm.write_report(simrm.compare("two-leg", replications=50), "two-leg.html").name
    'two-leg.html'
    """
    if isinstance(results, Results):
        results = Sweep(results.scenario, (results,))
    sweep = results if isinstance(results, Sweep) else load_results(results)
    folder = Path() if isinstance(results, Sweep) else Path(results)
    target = Path(path or folder / "report.html")
    is_unnamed = sweep.name == "campaign" and len({cell.scenario for cell in sweep}) == 1
    name = sweep[0].scenario if is_unnamed else sweep.name
    write_sections(target, name, kind_of(sweep), story(sweep))
    return target


def write_sections(path: Path, name: str, kind: str, sections: Sequence[Part]) -> None:
    """Write a page whose heading is its `name` and its `kind`."""
    template = templates_of(__package__).get_template("report.html")
    page = template.render(
        name=name,
        short_name=short(name, TITLE_LETTERS),
        kind=kind,
        sections=sections,
        policy=POLICY,
        version=importlib.metadata.version("simrm"),
        kind_of=lambda part: type(part).__name__,
        download=Download.of,
        numbers=itertools.count(),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
