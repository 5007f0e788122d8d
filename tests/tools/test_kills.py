"""A short run of the kill tool, and proof that it can fail."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")]

ANSWERS_BEFORE_THE_WRITE = """
import asyncio
from simrm.service.database import Database
write = Database.write
def early(self, *statements, **options):
    loop = asyncio.get_running_loop()
    if "on conflict" in statements[0][0] and self.read(
        "select 1 from properties where id = ?", statements[0][1][0]
    ):
        loop.call_later(0.5, lambda: write(self, *statements, **options))
        return asyncio.sleep(0)
    return write(self, *statements, **options)
Database.write = early
"""


def kills(folder, count, sabotage=""):
    code = f"{sabotage}\nfrom tools.kills.__main__ import main\nraise SystemExit(main({count}, 1))"
    return subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"TMPDIR": str(folder)},
        capture_output=True,
        text=True,
    )


def test_a_few_kills_lose_nothing(tmp_path):
    done = kills(tmp_path, 16)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.startswith("16 kills lost nothing")
    assert " 2 kills aimed at a migration" in done.stdout
    assert "unanswered, and not done" in done.stdout


def test_a_service_that_answers_before_it_writes_is_found_out(tmp_path):
    done = kills(tmp_path, 60, ANSWERS_BEFORE_THE_WRITE)
    assert done.returncode == 1
    assert re.match(r"LOST, after \d+ kills: .*/properties/", done.stdout), done.stdout
