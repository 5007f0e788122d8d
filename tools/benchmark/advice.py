"""Advice beside reading its export, and a season's backtest beside release 0.2.0."""

import base64
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import simrm
from simrm.history.fitting import read_export
from tools.benchmark.measure import Line, at_most, seconds
from tools.businesses import FIRST_DAY, Hotel
from tools.parts import public_file
from tools.reproduce.advice import HOTELS
from tools.reproduce.resort import MAPPING
from tools.server import Server, client_of
from tools.trees import RELEASE_0_2, environment_of

_SEASON = """
import time, warnings, simrm
warnings.simplefilter("ignore")
def season(**dates):
    simrm.backtest_season({file!r}, {mapping!r}, ["fcfs", "auto"], capacity=140, **dates)
season(first="2017-01-16", last="2017-01-17")
started = time.perf_counter()
season(**{dates})
print(time.perf_counter() - started)
"""


def run(data: Path) -> Iterator[Line]:
    warnings.simplefilter("ignore", simrm.InputWarning)
    file = public_file(data, "hotel/resort-bookings.csv")
    reading = seconds(lambda: read_export(file, MAPPING), 7)
    for rooms in 187, 140:
        options = {"as_of": "2016-08-31", "days": 365, "capacity": rooms}
        advising = seconds(lambda options=options: simrm.advise(file, MAPPING, **options), 7)
        what = f"365 days for the resort with {rooms} rooms, over reading it: "
        what += f"{advising:.2f} and {reading:.2f} s"
        yield at_most(what, advising / reading, 3, "x")

    yield _from_a_dropped_export(file)

    tenth, whole = map(_seconds_to_advise, (50, 500))
    yield at_most(
        f"450,000 rows over 45,000: {whole:.2f} and {tenth:.2f} s", whole / tenth, 12, "x"
    )

    code = _SEASON.format(file=str(file), mapping=str(MAPPING), dates=HOTELS["resort"].season)
    taken = []
    for commit in None, RELEASE_0_2:
        with environment_of(commit) as environment:
            taken.append(
                float(subprocess.check_output([sys.executable, "-Pc", code], env=environment))
            )
    ours, theirs = taken
    what = "the resort's season at 140 rooms, `fcfs` and `auto`: "
    what += f"{ours:.0f} s, and {theirs:.0f} s in 0.2.0"
    yield at_most(what, ours / theirs, 1, "x")


def _from_a_dropped_export(file: Path) -> Line:
    settings, as_of = {"days": 90, "capacity": 187}, "2016-08-31"
    mapping = MAPPING.read_text("utf-8")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        client_of(server.url) as client,
    ):

        def export() -> dict[str, object]:
            content = base64.b64encode(file.read_bytes()).decode()
            return {"files": [{"name": file.name, "content": content}], "as_of": as_of}

        first = export() | settings | {"name": "Resort", "mapping": mapping, "as_of": "2016-08-30"}
        path = f"/properties/{client.post('/properties', json=first).json()['id']}"

        def drop() -> None:
            client.post(f"{path}/exports", json=export()).raise_for_status()
            client.get(f"{path}/files/advice.html").raise_for_status()

        served = seconds(drop, 7)
    command = [sys.executable, "-m", "simrm", "advise", file, "--map", MAPPING]
    command += [f"--as-of={as_of}", *(f"--{name}={value}" for name, value in settings.items())]
    commanded = seconds(lambda: subprocess.run(command, check=True, capture_output=True), 5)
    called = seconds(lambda: simrm.advise(file, MAPPING, as_of=as_of, **settings), 7)
    what = "From the resort's dropped export to its calendar, over `simrm advise`: "
    what += f"{served:.2f} and {commanded:.2f} s; {served / called:.2f}x `simrm.advise` in-process"
    return at_most(what, served / commanded, 1.5, "x")


def _seconds_to_advise(per_day: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "stays.csv")
        Hotel(days=900, per_day=per_day).requests().to_csv(file, index=False)
        options = {"as_of": str(FIRST_DAY + 730), "days": 365, "capacity": 2 * per_day}
        return seconds(lambda: simrm.advise(file, **options))
