"""This is the command `simrm compile`."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from simrm.cli.terminal import failing_plainly, say
from simrm.errors import SimrmError, counted


def compile_kernels() -> None:
    """Can simrm compile now, so that later commands need not wait?"""
    with failing_plainly():
        from simrm.support.compiler.jit import keeps_kernels

        if not keeps_kernels():
            raise SimrmError(
                "nothing can be compiled ahead: NUMBA_DISABLE_JIT is set, or simrm cannot keep "
                "the kernels of this version of Numba"
            )
        from simrm.support.compiler.ahead import compile_all, folders_of_catalog
        from simrm.support.compiler.kernel_cache import writable_folder

        before = folders_of_catalog()
        missing = before.count(None)
        if missing and writable_folder() is None:
            raise SimrmError(
                "there is no folder to keep kernels in; set NUMBA_CACHE_DIR to a writable one"
            )
        if missing:
            say(f"Compiling {missing} of {len(before)} kernels; all of them take a minute or two.")
        with _counting(len(before)) as progress:
            compile_all(progress)
        after = folders_of_catalog()
        if None in after:
            raise SimrmError(
                f"could not keep the kernels in {writable_folder()}; is the disk full?"
            )
    folders = " and ".join(sorted(set(map(str, after))))
    say(
        f"Compiled {counted(missing, 'kernel')}; {len(before) - missing} were ready. See {folders}."
    )


@contextlib.contextmanager
def _counting(total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that shows a terminal how many kernels are ready."""
    from rich import console, progress

    how = {"transient": True, "disable": not sys.stderr.isatty()}
    with progress.Progress(console=console.Console(stderr=True), **how) as bar:  # type: ignore[arg-type]
        task = bar.add_task("Compiling", total=total)
        yield lambda ready: bar.update(task, completed=ready)
