import csv
import errno
import json
import os
import random
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import simrm
from tests.helpers import answer, command, flight, start, survivors, wait_for

POLICIES = """
import os, time
import simrm

class Slow(simrm.Policy):
    needs_history = True

    def control(self, state):
        time.sleep(0.002)
        trouble = os.environ.get("TROUBLE")
        if trouble and len(os.listdir(os.environ["WATCHED"]) if state.time else "") > 2:
            os._exit(9) if trouble == "dies" else 1 / 0
        return simrm.BidPrices([state.sold[1], 80])
"""
CAMPAIGN = """\
format: 1
scenarios: two-leg
policies: [pac, "mine.py:Slow:readings=2"]
grid: {demand_scale: [1, 1.2]}
replications: 900
bound: dlp
"""
RUN = "campaign", "c.yaml", "--out", "out"


def blocks(folder):
    return sorted((folder / "replications").glob("*.parquet"))


def snapshot(folder):
    return {
        file: (file.stat().st_mtime_ns, file.read_bytes())
        for file in folder.rglob("*")
        if file.is_file()
    }


def prepare(folder):
    (folder / "mine.py").write_text(POLICIES)
    (folder / "c.yaml").write_text(CAMPAIGN)
    return folder


@pytest.fixture
def here(tmp_path):
    return prepare(tmp_path)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = prepare(tmp_path_factory.mktemp("unbroken"))
    document, rows = answer(*RUN, cwd=folder), pd.read_parquet(folder / "out" / "replications")

    def check(here, *flags):
        assert answer(*RUN, *flags, cwd=here) == document
        assert pd.read_parquet(here / "out" / "replications").equals(rows)
        assert (here / "out" / "summary.csv").read_bytes() == (
            folder / "out" / "summary.csv"
        ).read_bytes()

    return check


def test_the_folder_opens_in_pandas_duckdb_and_simrm(tmp_path):
    results = simrm.compare(flight(name="=cmd()"), ["fcfs", "dlp:label=+x"], 300, out=tmp_path)
    query = f"select policy, avg(revenue) from '{tmp_path}/replications/*.parquet' group by 1"
    assert dict(duckdb.sql(query).fetchall()) == pytest.approx(
        {r.policy: r.revenue.mean for r in results}
    )
    frame = pd.read_parquet(tmp_path / "replications")
    assert frame[frame.policy == "fcfs"].revenue.tolist() == results[0].revenues.tolist()
    in_memory = simrm.compare(flight(name="=cmd()"), ["fcfs", "dlp:label=+x"], 300)
    assert simrm.load_results(tmp_path)[0].to_dict() == results.to_dict() == in_memory.to_dict()
    rows = list(csv.DictReader((tmp_path / "summary.csv").read_text("utf-8-sig").splitlines()))
    assert (rows[1]["scenario"], rows[1]["policy"]) == ("'=cmd()", "'+x")
    manifest = json.loads((tmp_path / "campaign.json").read_text())
    assert (manifest["format"], manifest["versions"][0]["simrm"]) == (1, simrm.__version__)
    assert (
        simrm.compare(manifest["cells"][0]["scenario"], ["fcfs"], 300)[0].revenue
        == results[0].revenue
    )


def test_a_larger_count_extends_without_redoing_work(tmp_path):
    simrm.compare(flight(), ["dlp"], 100, out=tmp_path)
    before = snapshot(tmp_path / "replications")
    assert (
        simrm.compare(flight(), ["dlp"], 250, out=tmp_path).to_dict()
        == simrm.compare(flight(), ["dlp"], 250).to_dict()
    )
    assert before.items() < snapshot(tmp_path / "replications").items()
    with pytest.raises(simrm.InputError, match="already reaches 250"):
        simrm.compare(flight(), ["dlp"], 100, out=tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed: 0 there, 1 now"),
        ({"scenario": flight(11)}, "capacity: 10 there, 11 now"),
        ({"policies": ["dlp:ties=reject,label=dlp"]}, "ties"),
        ({"policies": ["dlp", "pac"]}, "policies: 1 there, 2 now"),
    ],
)
def test_other_inputs_are_refused_and_nothing_is_touched(tmp_path, change, message):
    arguments = {"scenario": flight(), "policies": ["dlp"], "replications": 20, "out": tmp_path}
    simrm.compare(**arguments)
    before = snapshot(tmp_path)
    with pytest.raises(simrm.InputError, match=message):
        simrm.compare(**arguments | change)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(("mean", "shown"), [(9 * 1.2, "10.8"), (9 + 1e-14, "9.00000000000001")])
def test_a_figure_that_differs_is_rounded_unless_that_hides_the_difference(tmp_path, mean, shown):
    simrm.compare(flight(10, [100], [9.0]), ["fcfs"], 2, out=tmp_path)
    with pytest.raises(simrm.InputError, match=rf"9\.0 there, {shown} now"):
        simrm.compare(flight(10, [100], [mean]), ["fcfs"], 2, out=tmp_path)


def test_an_edited_policy_or_a_foreign_folder_is_refused(here):
    answer(*RUN, "-n", 2, cwd=here)
    (here / "mine.py").write_text(POLICIES.replace("80", "70"))
    assert "code:" in command(*RUN, cwd=here).stderr
    assert "holds other files" in command("run", "two-leg", "--out", here).stderr


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "campaign.json").write_text('{"format": 2}')
    with pytest.raises(simrm.InputError, match="upgrade simrm"):
        simrm.load_results(tmp_path)


@pytest.mark.slow
def test_killed_at_random_and_resumed_it_equals_an_unbroken_run(here, unbroken):
    rng = random.Random(0)
    for workers in 1, 2, 1, 2:
        before, process = len(blocks(here / "out")), start(*RUN, "--workers", workers, cwd=here)
        wait_for(lambda: len(blocks(here / "out")) > before or process.poll() is not None)  # noqa: B023
        time.sleep(rng.uniform(0, 0.5))
        process.kill()
        process.communicate()
        wait_for(lambda: not survivors(process))  # noqa: B023
    unbroken(here)


def test_ctrl_c_and_a_second_writer(here, unbroken):
    process = start(*RUN, "-n", 100_000, "--workers", 2, cwd=here)
    wait_for(lambda: blocks(here / "out"))
    with pytest.raises(simrm.InputError, match="another run"):
        simrm.Campaign.load(here / "c.yaml").run(out=here / "out")
    os.killpg(process.pid, signal.SIGINT)
    _, message = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in message) == (130, False), message
    assert "run the same command to resume" in message
    wait_for(lambda: not survivors(process), 10)
    assert "unfinished" in str(simrm.load_results(here / "out"))
    unbroken(here)


@pytest.mark.parametrize(
    ("trouble", "message"), [("dies", "a worker died"), ("raises", "ZeroDivisionError")]
)
@pytest.mark.slow
def test_a_failure_keeps_the_finished_work(here, unbroken, trouble, message):
    watched = here / "out" / "replications"
    done = command(*RUN, "--workers", 2, cwd=here, TROUBLE=trouble, WATCHED=watched)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert message in done.stderr
    assert "Finished work is kept" in done.stderr
    kept = snapshot(watched)
    unbroken(here)
    assert kept.items() < snapshot(watched).items()


def test_a_write_that_the_system_refuses_is_reported(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    arguments = "run", "two-leg", "-p", "dlp", "-n", 50_000
    expected = answer(*arguments)
    process = start(*arguments, "--out", tmp_path, preexec_fn=limit_files)
    _, message = process.communicate()
    assert (process.returncode, "Traceback" in message) == (1, False)
    assert ".parquet: File too large" in message
    assert answer(*arguments, "--out", tmp_path) == expected


def test_a_full_disk_leaves_no_half_block(tmp_path, monkeypatch):
    simrm.compare(flight(), ["dlp"], 50, out=tmp_path)
    before = snapshot(tmp_path / "replications")

    def fill_up(path, _):
        path.write_text("PAR1")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OSError, match=r"No space left.*parquet"):
        simrm.compare(flight(), ["dlp"], 100, out=tmp_path)
    assert snapshot(tmp_path / "replications") == before


def test_a_truncated_block_is_named_and_recomputed(tmp_path):
    arguments = "run", "two-leg", "-p", "dlp", "-n", 500, "--out", tmp_path, "--json"
    expected, victim = command(*arguments).stdout, blocks(tmp_path)[1]
    victim.write_bytes(victim.read_bytes()[:-50])
    refused, again = command("report", tmp_path), command(*arguments)
    assert (refused.returncode, again.stdout) == (2, expected)
    assert victim.name in refused.stderr
    assert "recomputed" in again.stderr


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(
    here, unbroken, tmp_path_factory
):
    elsewhere = tmp_path_factory.mktemp("cluster")  # where the policy's file is not
    dask, contact = [sys.executable, "-m", "dask"], elsewhere / "scheduler.json"
    quiet = {"cwd": elsewhere, "stderr": subprocess.DEVNULL}
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    cluster = [
        subprocess.Popen(
            [*dask, "scheduler", *loopback, "--port", "0", "--scheduler-file", contact], **quiet
        )
    ]
    try:
        address = json.loads(wait_for(lambda: contact.exists() and contact.read_text()))["address"]
        worker = [*dask, "worker", address, *loopback, "--nthreads", "1", "--no-nanny"]
        cluster += [subprocess.Popen(worker, **quiet) for _ in range(2)]
        process = start(*RUN, "--scheduler", address, cwd=here)
        wait_for(lambda: len(blocks(here / "out")) > 3)
        assert process.poll() is None
        cluster[1].kill()
        _, message = process.communicate(timeout=200)
        assert process.returncode == 0, message
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    before = snapshot(here / "out" / "replications")
    unbroken(here)
    assert snapshot(here / "out" / "replications") == before


@pytest.mark.parametrize("moment", ["_start_pool", "submit"])
def test_ctrl_c_while_the_pool_starts(moment, tmp_path):
    script = f"""
import os, signal, sys, loky
from simrm.campaign.executors import processes
from simrm.cli import main
owner = processes if {moment!r} == "_start_pool" else loky.ProcessPoolExecutor
usual = getattr(owner, {moment!r})
def interrupted(*arguments):
    os.killpg(0, signal.SIGINT)
    os.killpg(0, signal.SIGINT)
    return usual(*arguments)
setattr(owner, {moment!r}, interrupted)
sys.argv[1:] = "run two-leg -p dlp -n 10000000 --workers 2".split()
main()
"""
    process = subprocess.Popen(
        [sys.executable, "-c", script], stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    _, message = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in message) == (130, False), message
    wait_for(lambda: not survivors(process), 10)
