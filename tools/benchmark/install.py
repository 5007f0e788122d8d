"""The size of a plain install, beside that of release 0.2.0: python -m tools.benchmark.install"""

import collections
import importlib.metadata
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tools.benchmark.measure import Line
from tools.trees import RELEASE_0_2, ROOT

_LARGEST = 8


class _Install(NamedTuple):
    direct: int
    megabytes: collections.Counter[str]
    """By package, with the files that pip compiles. pip itself is left out."""
    compiled: float

    def __str__(self) -> str:
        return (
            f"{self.megabytes.total():,.0f} MB; {len(self.megabytes) - 1} dependencies, "
            f"{self.direct} of them direct"
        )


def run(_: Path) -> Iterator[Line]:
    """Both are installed today, since the dependencies grow from one release to the next."""
    ours, theirs = _install("HEAD"), _install(RELEASE_0_2)
    yield Line("a plain install", str(ours))
    yield Line("the same of 0.2.0", str(theirs))
    uncompiled = ours.megabytes.total() - ours.compiled
    yield Line("with `pip install --no-compile`", f"{uncompiled:,.0f} MB")
    largest = (f"{name} {size:.0f}" for name, size in ours.megabytes.most_common(_LARGEST))
    yield Line("its largest packages, in MB", ", ".join(largest))


def _install(commit: str) -> _Install:
    with tempfile.TemporaryDirectory() as folder:
        venv, clone = Path(folder, "venv"), Path(folder, "clone")
        _quietly("git", "clone", ROOT, clone)
        _quietly("git", "-C", clone, "checkout", commit)
        _quietly(sys.executable, "-m", "venv", "--without-pip", venv)
        _quietly(sys.executable, "-m", "pip", "--python", venv, "install", clone)
        return _measured(next(venv.glob("lib/*/site-packages")))


def _measured(site_packages: Path) -> _Install:
    megabytes: collections.Counter[str] = collections.Counter()
    direct = compiled = 0
    for package in importlib.metadata.distributions(path=[str(site_packages)]):
        for file in package.files:
            size = file.locate().stat().st_size / 1e6
            megabytes[package.name.lower()] += size
            compiled += size if file.suffix == ".pyc" else 0
        if package.name == "simrm":
            direct = sum("extra ==" not in requirement for requirement in package.requires)
    return _Install(direct, megabytes, compiled)


def _quietly(*command: str | Path) -> None:
    subprocess.run(command, check=True, capture_output=True)


if __name__ == "__main__":
    for line in run(ROOT):
        print(f"{line.what}: {line.measured}")
