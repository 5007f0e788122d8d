"""`simrm compile`, its catalog, and what a wait for the compiler looks like."""

import contextlib
import os
import pty
import shutil
import subprocess
import sys
import time

import numba
import psutil
import pytest
from numba.core import event
from typer.testing import CliRunner

from simrm.cli import progress, terminal
from simrm.cli.application import app
from simrm.support.compiler import ahead, catalog, kernel_cache, waits
from simrm.support.streams import _fill_keys
from tests.helpers import command, wait_for
from tools.kernel_catalog import STARTER, all_kernels
from tools.trees import ROOT

(KEYS,) = (entry for entry in catalog.entries() if entry.kernel.endswith(":_fill_keys"))
USE_KEYS = "from simrm.support.streams import stream_keys; stream_keys(1, 1, range(2))"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, for this process and for those that it starts."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path / "kernels"


def test_each_entry_names_a_kernel_and_its_types():
    for entry in catalog.entries():
        assert catalog.Entry.of(*entry.resolved(), entry.common) == entry


def test_the_catalog_has_every_kernel():
    listed = {entry.resolved()[0] for entry in catalog.entries()}
    missing = [kernel.__name__ for kernel in all_kernels() if kernel not in listed]
    assert missing == ["revenue_and_slopes"]  # only other kernels call it


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_catalog_is_up_to_date():
    code = "from tools.kernel_catalog import catalog_text; print(catalog_text(), end='')"
    written = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert written == catalog.FILE.read_text(), "run python -m tools.kernel_catalog"


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_after_simrm_compile_nothing_is_compiled(tmp_path):
    kernels = [entry.resolved() for entry in catalog.entries()]
    (tmp_path / "kernels").mkdir()
    for kernel, signature in kernels:  # begin with what other tests have compiled, to save time
        name = kernel._cache._file_name(signature, kernel.targetctx.codegen())
        with contextlib.suppress(FileNotFoundError):
            shutil.copy(kernel_cache.writable_folder() / name, tmp_path / "kernels")
    for file in [*tmp_path.rglob("streams.*"), *tmp_path.rglob("any_rule.*")][:4]:
        file.unlink()
    ready = len(list(tmp_path.rglob("*.kernel")))
    done = command("compile", NUMBA_CACHE_DIR=tmp_path)
    assert f"Compiled {len(kernels) - ready} kernels; {ready} were ready." in done.stderr
    bookings = STARTER / "bookings.csv", "--map", STARTER / "mapping.yaml"
    for arguments in [
        ["run", "small-network", "-n", 3, "-p", "pac,cdlp,vn-sg:iterations=5"],
        ["run", "hotel", "-n", 3, "-p", "udp,bellman,partitioned,cec"],
        ["learn", "congested", "-n", 2, "--departures", 30],
        ["advise", STARTER / "stays.csv", "--as-of", "2025-05-01", "--capacity", 25],
        ["backtest", *bookings, "--capacity", 30, "--from", "2025-03-25", "--own-sales"],
    ]:
        done = command(*arguments, NUMBA_CACHE_DIR=tmp_path)
        assert (done.returncode, done.stderr.count("Compiling")) == (0, 0), done.stderr


def test_compile_says_when_it_can_do_nothing():
    done = command("compile", NUMBA_DISABLE_JIT=1)
    assert (done.returncode, "NUMBA_DISABLE_JIT" in done.stderr) == (1, True)


def test_a_process_waits_for_a_kernel_that_another_is_compiling(cache):
    _, signature = KEYS.resolved()
    with _fill_keys._cache.claim(signature) as is_ours:
        other = subprocess.Popen([sys.executable, "-c", USE_KEYS])
        code = (
            "from simrm.support.compiler import ahead, catalog\n"
            f"print(ahead._compile_if_unclaimed(*catalog.Entry(*{list(KEYS)}).resolved()))"
        )
        assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
        time.sleep(3)
        assert (is_ours, other.poll(), _fill_keys._cache.holds(signature)) == (True, None, False)
    assert other.wait(60) == 0
    assert _fill_keys._cache.holds(signature)


def helper_processes():
    children = psutil.Process().children()
    return [child for child in children if ahead.__name__ in child.cmdline()]


def test_helpers_compile_while_they_are_wanted_and_then_end(cache, monkeypatch):
    monkeypatch.setattr(ahead, "spare_cores", lambda: 1)
    with ahead.helpers(only_common=True):
        assert len(helper_processes()) == 1
        wait_for(lambda: any(cache.glob("*.kernel")))
    assert helper_processes() == []


def test_a_helper_ends_when_its_parent_is_killed(cache):
    helping = [sys.executable, "-m", ahead.__name__, "all"]
    with subprocess.Popen(helping, stdin=subprocess.PIPE) as helper:
        helper.stdin.close()  # as the system does, when the parent has gone
        assert helper.wait(60) == 0
    assert len(list(cache.glob("*.kernel"))) < 3


def test_one_thread_for_numba_means_no_helper(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    with ahead.helpers(only_common=True):
        assert helper_processes() == []


def test_a_command_that_has_to_compile_starts_a_helper(cache):
    code = (
        "import psutil\n"
        "from simrm.cli.terminal import working\n"
        "from simrm.support.compiler import ahead\n"
        "ahead.spare_cores = lambda: 1\n"
        "count = lambda: sum(ahead.__name__ in c.cmdline() for c in psutil.Process().children())\n"
        "with working():\n"
        "    counts = [count()]\n"
        f"    {USE_KEYS}\n"
        "    counts.append(count())\n"
        "print([*counts, count()])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[0, 1, 0]\n"


def test_the_time_left_leaves_compiling_out(monkeypatch, capsys):
    now = [1000.0]
    monkeypatch.setattr(waits.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(waits._WAITS, "_seconds", 0.0)
    told = []
    with progress.progress_bar(1000) as move, waits.watching_compiles(told.append):
        move(0)
        for kind in "numba:compile", waits.FOR_ANOTHER_PROCESS:
            with event.trigger_event(kind):
                now[0] += 30
                with event.trigger_event("numba:compile"):
                    now[0] += 30
                    assert waits.working_time() == 1000
        now[0] += 5
        move(100)
    assert told == [True, False, True, False]
    assert capsys.readouterr().err == "Done 10%; at this pace, the rest takes about 45 seconds.\n"


def test_the_progress_bar_says_when_it_is_compiling(cache):
    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-m", "simrm", "run", "two-leg", "-n", "5", "-p", "fcfs"]
    environment = os.environ | {"TERM": "xterm", "NUMBA_NUM_THREADS": "1"}
    shown = b""
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=theirs, env=environment):
        os.close(theirs)
        with contextlib.suppress(OSError):  # that is how a terminal ends
            while text := os.read(ours, 65536):
                shown += text
    assert shown.count(b"Compiling") > shown.count(b"Compiling for this machine") == 1
    assert shown.rindex(b"Simulating") > shown.rindex(b"Compiling")


@pytest.mark.parametrize("is_complete", [True, False])
def test_compile_needs_a_writable_folder_only_for_what_is_missing(cache, monkeypatch, is_complete):
    monkeypatch.setattr(catalog, "entries", lambda: [KEYS])
    if is_complete:
        subprocess.run([sys.executable, "-c", USE_KEYS], check=True)
    monkeypatch.setattr(kernel_cache, "writable_folder", lambda: None)
    done = CliRunner().invoke(app, ["compile"])
    ready = f"Compiled 0 kernels; 1 were ready. See {cache}.\n"
    assert (done.exit_code, done.output == ready) == (1 - is_complete, is_complete)
    assert ("no folder to keep kernels in" in done.output) != is_complete


def test_a_command_says_when_it_cannot_keep_what_it_compiles(monkeypatch, capsys):
    monkeypatch.setattr(kernel_cache, "writable_folder", lambda: None)
    with terminal._compiling_openly(), event.trigger_event("numba:compile"):
        assert helper_processes() == []
    assert "cannot be kept" in capsys.readouterr().err
