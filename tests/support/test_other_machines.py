"""What differs on Windows, on macOS and in odd installs, as far as Linux can play it."""

import json
import multiprocessing
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from types import SimpleNamespace

import cloudpickle
import httpx
import psutil
import pytest

import simrm
from simrm.support.compiler import kernel_cache, sources
from simrm.support.files import FileInUseError, replacing
from simrm.support.processes import Identity
from tests.helpers import answer, command, flight, wait_for
from tools.server import Server

AS_ON_WINDOWS = """
import mimetypes, os, signal
del os.nice, signal.pthread_sigmask
os.getppid = lambda: 1  # a launcher stands between
mimetypes.add_type("text/plain", ".js")
"""


def test_the_service_runs_a_campaign_without_what_windows_lacks(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(AS_ON_WINDOWS)
    with (
        Server(tmp_path, PYTHONPATH=str(tmp_path), PYTHONIOENCODING="cp1252") as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client,
    ):
        assert client.get("/page.js").headers["content-type"].startswith("text/javascript")
        body = {"scenario": "two-leg", "policies": ["dlp:label=東京"], "replications": 10}
        path = f"/campaigns/{client.post('/campaigns', json=body).json()['id']}"
        wait_for(lambda: client.get(path).json()["state"] in ("done", "failed"))
        assert "東京" in client.get(f"{path}/report").text


def watcher(parent):
    code = f"""
        import time
        from simrm.support.processes import Identity, exit_with
        exit_with({parent!r})
        print(flush=True)
        time.sleep(60)
    """
    return subprocess.Popen([sys.executable, "-c", textwrap.dedent(code)], stdout=subprocess.PIPE)


def test_a_worker_follows_a_process_that_is_not_its_parent_and_not_its_id():
    with subprocess.Popen(["sleep", "60"]) as other:
        identity = Identity(other.pid, psutil.Process(other.pid).create_time())
        with watcher(identity) as loyal, watcher(identity._replace(started=1.0)) as misled:
            assert misled.wait(30) == 1
            loyal.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                loyal.wait(0.5)
            other.kill()  # and not yet reaped, so its id lives on
            assert loyal.wait(30) == 1


def test_a_console_that_lacks_the_letters_shows_escapes(tmp_path):
    arguments = "run", "two-leg", "-n", 5, "-p", "fcfs:label=東京", "--out", tmp_path / "out"
    done = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-m", "simrm", *map(str, arguments)],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert (done.returncode, rb"\u6771" in done.stdout) == (0, True)
    assert not [n for n in done.stderr.splitlines() if b"EncodingW" in n and b"site-pack" not in n]


@pytest.fixture
def open_in_excel(monkeypatch):
    usual = Path.replace

    def replace(self, target):
        if Path(target).name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return usual(self, target)

    monkeypatch.setattr(Path, "replace", replace)


def test_a_file_that_is_open_elsewhere_is_written_beside_it(open_in_excel, tmp_path):
    with pytest.raises(FileInUseError, match="Excel"), replacing(tmp_path / "summary.csv") as draft:
        draft.write_text("new")
    assert (tmp_path / "summary.new.csv").read_text() == "new"
    assert simrm.compare("two-leg", ["fcfs"], 5, out=tmp_path / "out").replications == 5
    assert "fcfs" in (tmp_path / "out" / "summary.new.csv").read_text()


KEYS = "from simrm.support.streams import stream_keys; print(stream_keys(1, 1, range(2)))"


def keys_with(cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output([sys.executable, "-c", KEYS], env=environment)


def test_a_damaged_kernel_is_compiled_again(tmp_path):
    sound = keys_with(tmp_path)
    (file,) = tmp_path.rglob("*.kernel")
    code = file.read_bytes()
    for damaged in b"", code[:2000] + bytes(50) + code[2050:]:
        file.write_bytes(damaged)
        assert keys_with(tmp_path) == sound
        assert file.read_bytes() != damaged


def test_a_kernels_name_changes_with_any_code_that_it_calls(monkeypatch):
    module = "simrm.inventory.booking"
    before = sources.fingerprint.__wrapped__(module)
    usual = sources._source
    for changed in "simrm.inventory.weighing", "simrm.model.paths":
        monkeypatch.setattr(
            sources,
            "_source",
            lambda name, changed=changed: usual(name) + b"#" * (name == changed),
        )
        assert sources.fingerprint.__wrapped__(module) != before


def test_a_kernel_that_has_moved_to_another_package_is_not_read_from_the_cache(monkeypatch):
    monkeypatch.setattr(kernel_cache, "fingerprint", lambda module: "the same source")
    processor = SimpleNamespace(magic_tuple=tuple)

    def file_name_in(package):
        kernel = SimpleNamespace(__module__=f"simrm.{package}.classes", __qualname__="add")
        return kernel_cache.KernelCache(kernel)._file_name((), processor)

    assert file_name_in("here") == file_name_in("here") != file_name_in("there")


def test_without_the_compiler_results_are_the_same(tmp_path):
    scenario = tmp_path / "s.json"
    scenario.write_text(json.dumps(RICH))
    policies = (
        "dlp:readings=2",
        "pac",
        "davn:pace=true",
        "dp",
        "decomposition",
        "sg:iterations=2,schedule=published",
    )
    run = "run", scenario, "-n", 3, *(f"-p{policy}" for policy in policies)
    done = command(*run, "--json", NUMBA_DISABLE_JIT=1)
    assert (done.returncode, done.stderr) == (0, "")
    revenues = [
        [policy["revenue"]["mean"] for policy in found["policies"]]
        for found in (json.loads(done.stdout), answer(*run))
    ]
    assert revenues[0] == pytest.approx(revenues[1])


RICH = flight(
    3,
    segments=[
        {"wants": "c1", "mean": 2, "party": {"sizes": {1: 1, 2: 1}, "split": True}},
        {"wants": "c2", "mean": 4},
    ],
    cancels=0.3,
    no_shows=0.1,
    overbook="cost",
    denied_cost=400,
)


class Hoarder(simrm.Policy):
    """Holds 400 MB from its second block on, and leaves a file for each process that it ran in."""

    folder: str

    def accept(self, request, state):
        mark = Path(self.folder, str(os.getpid()))
        with mark.open("a") as file:
            file.write(".")
        if (
            mark.stat().st_size > 60
            and not hasattr(sys, "hoard")
            and multiprocessing.parent_process()
        ):
            sys.hoard = b"x" * 400_000_000
        time.sleep(0.01)
        return True


def test_a_worker_with_a_large_job_is_not_replaced(tmp_path):
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    simrm.compare(flight(means=(1, 1)), [Hoarder(folder=str(tmp_path))], 400, workers=2)
    assert len(list(tmp_path.iterdir())) <= 3
