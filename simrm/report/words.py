"""These are the words that a report uses for each kind of run."""

from collections.abc import Sequence

from simrm.results.comparison import Results
from simrm.results.series_results import LearningResults

# Stored folders hold these phrases, which name a flag or read two ways.
_REWORDED = {
    "smaller --capacity; or run the scenario from simrm fit,": (
        "smaller capacity; or run a scenario fitted to the history,"
    ),
    "; --empty-start leaves": ". A backtest with an empty start leaves",
    " --left-out FILE writes them.": "",
    "; a policy may set the price of ": "; products whose price a policy may set: ",
}


def reworded(stored: str) -> str:
    """Return a sentence that a folder holds, as it is worded today."""
    for old, new in _REWORDED.items():
        stored = stored.replace(old, new)
    return stored


def replication_name(results: Results) -> str:
    """Say what one replication stands for."""
    if isinstance(results, LearningResults):
        return "series' mean departure"
    return "departure" if results.earned is not None and not results.is_one_season else "season"


def revenue_span(results: Results) -> str:
    """Say what a revenue is of, as in "a season"."""
    if results.is_one_season:
        return "for these arrivals"
    is_season = results.earned is None and not isinstance(results, LearningResults)
    return "a season" if is_season else "a departure"


def means_title(results: Results) -> str:
    return f"Mean figures for {revenue_span(results).removeprefix('for ')}"


def time_before(results: Results) -> str:
    setting = results.record.setting
    return f"{setting.time_unit}s before {setting.ends_with}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
