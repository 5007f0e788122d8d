"""Running Python on another commit's source, with this environment's packages."""

import contextlib
import io
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "70097e9"
RELEASE_0_2 = "db49ee4"
_PACKAGES = {"simrm": "simrm", "simrm_policies": "policies", "simrm_scenarios": "scenarios"}


@contextlib.contextmanager
def environment_of(commit: str | None) -> Iterator[dict[str, str]]:
    """Variables under which simrm is that of a commit, or with None of the work tree."""
    with tempfile.TemporaryDirectory() as folder:
        tree = ROOT
        if commit:
            tree = Path(folder, "tree")
            archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(tree, filter="data")
        for package, source in _PACKAGES.items():
            Path(folder, package).symlink_to(tree / source)
        yield os.environ | {"PYTHONPATH": folder, "PYTHONDONTWRITEBYTECODE": ""}
