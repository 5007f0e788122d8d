"""The mutation check, on a toy project whose tests catch some faults and miss others."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the check forks, on Linux only")

SOURCE = """\
import numba


def checked(x):
    return -x


def unchecked(x):
    return ~x


def in_a_subprocess(x):
    return not x


@numba.njit
def compiled(x):
    return x + x
"""
TESTS = """\
import subprocess
import sys

from simrm import toy


def test_broken_anyway():
    assert toy.unchecked(1) == 7


def test_checked():
    assert toy.checked(3) == -3


def test_unchecked():
    toy.unchecked(1)


def test_subprocess():
    code = "from simrm import toy; assert toy.in_a_subprocess(0)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_compiled():
    assert toy.compiled(3) == 6
"""


@pytest.mark.slow
def test_it_reports_the_survivors_and_resumes(tmp_path):
    clone = tmp_path / "clone"
    files = {"simrm/__init__.py": "", "simrm/toy.py": SOURCE, "policies/__init__.py": ""}
    for name, text in (files | {"tests/test_toy.py": TESTS}).items():
        (clone / name).parent.mkdir(parents=True, exist_ok=True)
        (clone / name).write_text(text)
    subprocess.run(["git", "init", "-q"], cwd=clone, check=True)
    environment = {"PYTHONPATH": str(Path(__file__).parents[2]), "NUMBA_CACHE_DIR": str(tmp_path)}

    def check(*options):
        command = [sys.executable, "-m", "tools.mutation", "--seconds=100", *options]
        done = subprocess.run(
            command, cwd=clone, env=os.environ | environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    first = check()
    assert "Survived 1 of its 2 tests" in first.stdout
    assert "@@ -9 +9 @@\n-    return ~x\n+    return x\n" in first.stdout
    assert "Caught 3 of 4 faults (75%)." in first.stdout
    for line, test in (5, "checked"), (13, "subprocess"), (18, "compiled"):
        assert f"toy.py:{line} caught by tests/test_toy.py::test_{test} " in first.stderr
    assert (clone / "simrm/toy.py").read_text() == SOURCE

    # A new test file is mapped alone, and only a retry lets it meet the survivor.
    stricter = "from simrm import toy\n\n\ndef test_it():\n    assert toy.unchecked(1) == -2\n"
    (clone / "tests/test_more.py").write_text(stricter)
    resumed = check()
    assert resumed.stdout == first.stdout
    assert "mapping tests/test_more.py" in resumed.stderr
    assert "mapping tests/test_toy.py" not in resumed.stderr

    # The map follows lines that have moved.
    (clone / "simrm/toy.py").write_text("\n" * 4 + SOURCE)
    assert check("--retry").stdout == "Caught 4 of 4 faults (100%).\n"
