import httpx
import pytest

from tests.helpers import forecaster_in_the_docs
from tools.server import Server

PLUG_IN = """
import os, pathlib, time
import simrm

class Waits(simrm.Policy):
    def control(self, state):
        gate = pathlib.Path(os.environ["GATE"])
        if state.time:
            gate.with_suffix(".reached").touch()
            while not gate.exists():
                time.sleep(0.01)
        return super().control(state)

class Drifts(simrm.Policy):
    def control(self, state):
        price = float(pathlib.Path(os.environ["GATE"]).with_name("price").read_text())
        return simrm.BidPrices([price, price])


class Hangs(simrm.Policy):
    def control(self, state):
        while not pathlib.Path(os.environ["GATE"]).with_name("release").exists():
            time.sleep(0.05)
        return super().control(state)


class Breaks(simrm.Policy):
    def control(self, state):
        return simrm.BidPrices([1 // (state.time < 500)] * 2)
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    (folder / "trials.py").write_text(PLUG_IN)
    (folder / "momentum.py").write_text(forecaster_in_the_docs())
    (info := folder / "trials-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: trials\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[simrm.policies]\nwaits = trials:Waits\nbreaks = trials:Breaks\n"
        "drifts = trials:Drifts\nhangs = trials:Hangs\n"
        "[simrm.forecasters]\nmomentum = momentum:Momentum\n"
    )
    with Server(folder, PYTHONPATH=str(folder), GATE=str(folder / "gate")) as running:
        yield running


@pytest.fixture
def client(server):
    with httpx.Client(base_url=server.url, timeout=120, trust_env=False) as connected:
        yield connected


@pytest.fixture
def restart(server, client):
    def after_sigkill():
        server.kill()
        server.start()
        client.base_url = server.url

    return after_sigkill
