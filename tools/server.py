"""A real `simrm serve` on loopback, for tests and the benchmark."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import httpx
import uvicorn

from simrm.service.app import make_app


class Server:
    """Its log goes to `server.log` beside the data folder."""

    def __init__(self, folder: Path, **environment: str) -> None:
        self.data = folder / "data"
        self.log = folder / "server.log"
        self._environment = environment
        self.start()

    def start(self) -> None:
        command = [sys.executable, "-m", "simrm", "serve", "--port", "0", "--data", str(self.data)]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command, stderr=log, env=os.environ | self._environment, start_new_session=True
            )
        while not (lines := [n for n in self.log.read_text().split("\n")[:-1] if "listening" in n]):
            if self.process.poll() is not None:
                raise RuntimeError(self.log.read_text())
            time.sleep(0.05)
        self.url = json.loads(lines[0])["url"]

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


@contextlib.contextmanager
def in_this_process(data: Path, token: str | None = None) -> Iterator[httpx.Client]:
    """A client of a service that runs in a thread, and so shares all that is loaded or patched."""
    data.mkdir(exist_ok=True)
    app = make_app(data, token=token, hosts=[], workers=1, started=lambda: None)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            with client_of(f"http://127.0.0.1:{listener.getsockname()[1]}") as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


def client_of(url: str) -> httpx.Client:
    # There is no TLS, and loading certificates is slow.
    return httpx.Client(base_url=url, timeout=120, trust_env=False, verify=False)
