"""The commands that read an export never write over an input, or drop an argument."""

import shutil
from pathlib import Path

import pytest

from simrm.cli import exports
from simrm.errors import InputError
from tests.helpers import command

STAYS = Path(__file__).parents[2] / "scenarios" / "starter" / "stays.csv"
BACKTEST = "backtest", "--from", "2025-05-01"


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("in.csv", ("fit", "--events", "in.csv", "--out", "in.csv", "--force")),
        ("in.csv", ("fit", "--events", "in.csv", "--left-out", "in.csv", "--force")),
        ("in.csv", (*BACKTEST, "--events", "in.csv", "--left-out", "in.csv", "--force")),
        ("in.py", (*BACKTEST, "-p", "dlp:forecast=in.py:Mine", "--left-out", "in.py", "--force")),
        ("summary.csv", (*BACKTEST, "--events", "summary.csv", "--out", ".")),
        ("dates.csv", ("advise", "--events", "dates.csv", "--out", ".")),
    ],
)
def test_an_output_that_is_an_input_is_refused(tmp_path, name, arguments):
    shutil.copy(STAYS, tmp_path)
    text = "name,date\nFair,2025-06-11\n"
    (tmp_path / name).write_text(text)
    done = command(*arguments, "stays.csv", cwd=tmp_path)
    assert f"{name} is in use by this command" in done.stderr
    assert (tmp_path / name).read_text() == text


@pytest.mark.parametrize("given", [["30", "40"], ["DBL=3", "9", "dbl =4"], ["*=3", "4"]])
def test_a_capacity_that_is_given_twice_is_refused(given):
    with pytest.raises(InputError, match="--capacity is given twice"):
        exports.capacity_of(given)
    assert exports.capacity_of(["DBL=3", "9"]) == {"DBL": 3, "*": 9}
