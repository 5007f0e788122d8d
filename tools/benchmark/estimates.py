"""Estimation by the size of its table, and the refusal of one that is too large."""

import contextlib
import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import simrm
from simrm.history.offers.offer_mapping import MOST_OFFERS
from tools.benchmark.measure import Line, at_most, peak_megabytes, seconds
from tools.offers import offers, write

_OFFERS_A_CUSTOMER = 2.7
_MAPPING = {"attributes": ["breakfast"]}


def run(data: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        files = [
            write(Path(folder, f"{size}.csv"), offers(round(size / _OFFERS_A_CUSTOMER)))
            for size in (10**5, 10**6)
        ]
        small, large = (
            seconds(functools.partial(simrm.estimate, file, _MAPPING), 2) for file in files
        )
        what = f"a million offers over 100 thousand: {large:.1f} and {small:.2f} s"
        yield at_most(what, large / small, 12, "x")
        code = f"import simrm; simrm.estimate({str(files[1])!r}, {_MAPPING})"
        yield at_most("its memory", peak_megabytes(code), 1000, " MB")
        too_long = Path(folder, "long.csv")
        too_long.write_text("customer,product,price,chosen\n" + "1,a,9,0\n" * (MOST_OFFERS + 100))
        took = seconds(functools.partial(_refused, too_long), 1)
        yield at_most(f"refusing a file of over {MOST_OFFERS:,} rows", took, 2, " s")


def _refused(file: Path) -> None:
    with contextlib.suppress(simrm.InputError):
        simrm.estimate(file)
