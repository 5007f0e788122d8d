"""A scratch copy of the checkout, and child processes that run tests in it."""

import contextlib
import importlib
import importlib.util
import multiprocessing
import os
import py_compile
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import platformdirs
import psutil
import pytest

from tools.mutation.faults import Fault, sources

_LINKS = {"simrm_policies": "policies", "simrm_scenarios": "scenarios"}
_LIBRARIES = (
    "numba numba.np.arrayobj scipy.stats scipy.optimize scipy.sparse pyarrow.parquet pandas "
    "matplotlib.figure pydantic.main rich.console typer yaml simpy highspy hypothesis.strategies "
    "playwright.sync_api openpyxl xlsxwriter xlwt fastapi httpx"
)


def load_libraries() -> None:
    """Import the slow libraries once, so that each child begins with them. simrm is not one."""
    for name in _LIBRARIES.split():
        with contextlib.suppress(ImportError):
            importlib.import_module(name)


class Scratch:
    """A scratch copy holds at most one fault at a time. It is deleted on leaving its `with`."""

    def __enter__(self) -> "Scratch":
        cache = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("simrm"))
        self._warm_kernels = cache / "kernels"
        self._warm_kernels.mkdir(parents=True, exist_ok=True)
        self.folder = Path(tempfile.mkdtemp(prefix="mutation-", dir=cache)).resolve()
        self.tree = self.folder / "tree"
        self._environment = {"PYTHONPATH": str(self.tree), "PYTHONDONTWRITEBYTECODE": ""}
        listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
        for name in subprocess.check_output(listing, text=True).split("\0"):
            if Path(name).is_file():
                (self.tree / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(name, self.tree / name)
        for package, folder in _LINKS.items():
            (self.tree / package).symlink_to(folder)
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    @contextlib.contextmanager
    def holding(self, fault: Fault, is_compiled: bool) -> Iterator[None]:
        """Put a fault in the copy for a while. Kernels compiled meanwhile are thrown away.

        Kernels are cached by a digest of their source files. So a fault that no kernel can see goes
        only into its module's bytecode, and nothing is compiled again.
        """
        path = self.tree / fault.path
        source = sources()[fault.path]
        bytecode = Path(importlib.util.cache_from_source(str(path)))
        path.write_text(fault.applied_to(source), "utf-8")
        unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
        py_compile.compile(str(path), doraise=True, invalidation_mode=unchecked)
        if not is_compiled:
            path.write_text(source, "utf-8")
        cache = self.folder / "cache"
        drafts = shutil.ignore_patterns(".*")
        shutil.copytree(self._warm_kernels, cache / "kernels", copy_function=os.link, ignore=drafts)
        self._environment["NUMBA_CACHE_DIR"] = str(cache)
        try:
            yield
        finally:
            del self._environment["NUMBA_CACHE_DIR"]
            shutil.rmtree(cache)
            path.write_text(source, "utf-8")
            bytecode.unlink()

    @contextlib.contextmanager
    def child(
        self, work: Callable[[Connection], None], **environment: str
    ) -> Iterator[tuple[Connection, psutil.Process]]:
        """Fork a process that does `work` in the copy, and sends messages. It ends on leaving."""
        receiver, sender = multiprocessing.Pipe(duplex=False)
        process = multiprocessing.get_context("fork").Process(
            target=self._work_inside, args=(work, sender, self._environment | environment)
        )
        process.start()
        sender.close()
        child = psutil.Process(process.pid)
        try:
            yield receiver, child
        finally:
            for member in [*child.children(recursive=True), child]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.kill()
            with contextlib.suppress(ProcessLookupError):  # orphans are still in the child's group
                os.killpg(child.pid, signal.SIGKILL)
            process.join()
            receiver.close()

    def _work_inside(
        self, work: Callable[[Connection], None], sender: Connection, environment: dict[str, str]
    ) -> None:
        import numba

        os.setsid()
        os.chdir(self.tree)
        log = os.open(self.folder / "log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        os.dup2(log, 1)
        os.dup2(log, 2)
        os.environ.update(environment)
        numba.core.config.reload_config()
        sys.dont_write_bytecode = False
        sys.path[0] = str(self.tree)  # in place of the checkout
        for name in [name for name in sys.modules if name.partition(".")[0] == "tools"]:
            del sys.modules[name]
        work(sender)

    def pytest(self, arguments: list[str], plugin: Any) -> int:
        """Run pytest, in a child."""
        options = ["-q", "--assert=plain", "--tb=line", f"--basetemp={self.folder / 'tmp'}"]
        unused = ["-pno:cacheprovider", "-pno:xdist", "-pno:schemathesis"]
        return pytest.main([*options, *unused, *arguments], plugins=[plugin])
