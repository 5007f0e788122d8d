"""Fitting long histories, and the whole path on a real one."""

import collections
import csv
import datetime
import tempfile
from collections.abc import Iterator
from pathlib import Path

import simrm
from tools.benchmark.measure import Line, at_most, peak_megabytes, seconds
from tools.history import COACH, write_history
from tools.parts import public_file
from tools.reproduce.resort import DATES, MAPPING

_COLUMNS = Path(__file__).parents[2] / "scenarios" / "starter" / "mapping.yaml"


def run(data: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        short = Path(folder, "short.csv")
        long = Path(folder, "long.csv")
        write_history(simrm.load_scenario(COACH).scaled(demand=2), 695, short)
        write_history(simrm.load_scenario(COACH).scaled(demand=20), 695, long)
        tenth, whole = (
            seconds(lambda file=file: simrm.fit(file, _COLUMNS)) for file in (short, long)
        )
        memory = peak_megabytes(f"import simrm; simrm.fit({str(long)!r}, {str(_COLUMNS)!r})")
        crowded = _with_ids_and_times(long)
        most = peak_megabytes(f"import simrm; simrm.fit({str(crowded)!r}, {str(_COLUMNS)!r})")
        splitting = seconds(lambda: _split(long))
    yield Line("fit, 100 thousand and a million rows", f"{tenth:.2f} and {whole:.1f} s")
    yield at_most("the second over the first", whole / tenth, 12, "x")
    yield at_most("memory, a million rows", memory, 1000, " MB")
    yield at_most("the same, each with its own id and time", most, 1000, " MB")
    yield Line("a million rows, over only splitting them with csv", f"{whole / splitting:.1f}x")
    resort = public_file(data, "hotel/resort-bookings.csv")
    code = (
        f"import simrm; simrm.backtest({str(resort)!r}, {str(MAPPING)!r}, capacity=100, **{DATES})"
    )
    yield at_most(
        "resort bookings: read, fit and backtest",
        seconds(lambda: peak_megabytes(code), 2),
        30,
        " s",
    )


def _split(history: Path) -> None:
    with history.open(newline="") as lines:
        collections.deque(csv.reader(lines), maxlen=0)


def _with_ids_and_times(history: Path) -> Path:
    """Cells that never repeat cost the most memory."""
    crowded = history.with_name("crowded.csv")
    with history.open() as lines, crowded.open("w") as out:
        out.write(f"id,{next(lines)}")
        for number, line in enumerate(lines):
            day, booked, rest = line.split(",", 2)
            time = datetime.timedelta(seconds=number % 86_400)
            out.write(f"B{number:08},{day},{booked} {time},{rest}")
    return crowded
