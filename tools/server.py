"""A real `simrm serve` on loopback, for tests and the benchmark."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path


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
