"""Ctrl-C ends a command plainly, even before the command has loaded."""

import subprocess
import sys

import pytest

SCRIPT = """
import signal, sys
signal.signal(signal.SIGINT, {handler})

class Interrupter:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                {action}
            except KeyboardInterrupt:
                raise {raised} from None

sys.meta_path.insert(0, Interrupter())
from simrm.cli import main
main()
"""


def run(*arguments, **changes):
    usual = {
        "module": "typer",
        "handler": "signal.default_int_handler",
        "action": "signal.raise_signal(signal.SIGINT)",
        "raised": "KeyboardInterrupt",
    }
    command = [sys.executable, "-c", SCRIPT.format(**usual | changes), *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("raised", ["KeyboardInterrupt", "ImportError"])
@pytest.mark.parametrize("module", ["typer", "simrm.cli.run", "numpy"])
def test_ctrl_c_during_an_import(module, raised):
    done = run("run", "two-leg", module=module, raised=raised)
    assert (done.returncode, done.stderr) == (130, "Stopped.\n")


def test_a_broken_import_is_not_taken_for_ctrl_c():
    done = run("--version", action="raise ImportError('broken')")
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, "ImportError: broken")


def test_ctrl_c_stays_ignored_in_a_background_job():
    assert run("--version", handler="signal.SIG_IGN").returncode == 0
