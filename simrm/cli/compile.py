"""This is the command `simrm compile`."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from simrm.cli.terminal import failing_plainly, say
from simrm.errors import SimrmError, counted


def compile_kernels() -> None:
    """Can simrm compile now, so that no later command waits for it?"""
    with failing_plainly():
        from simrm.support.compiler import catalog
        from simrm.support.compiler.jit import keeps_kernels

        if not keeps_kernels():
            raise SimrmError(
                "nothing can be compiled ahead: NUMBA_DISABLE_JIT is set, or simrm cannot keep "
                "the kernels of this version of Numba"
            )
        from simrm.support.compiler.ahead import compile_all
        from simrm.support.compiler.kernel_cache import writable_folder

        folder = writable_folder()
        if folder is None:
            raise SimrmError(
                "there is no folder to keep kernels in; set NUMBA_CACHE_DIR to a writable one"
            )
        total = len(catalog.entries())
        say(f"Compiling what is missing of {total} kernels; all of them take a minute or two.")
        with _counting(total) as progress:
            compiled = compile_all(progress)
    say(f"Compiled {counted(compiled, 'kernel')}; {total - compiled} were ready. See {folder}.")


@contextlib.contextmanager
def _counting(total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that shows a terminal how many kernels are ready."""
    from rich import console, progress

    how = {"transient": True, "disable": not sys.stderr.isatty()}
    with progress.Progress(console=console.Console(stderr=True), **how) as bar:  # type: ignore[arg-type]
        task = bar.add_task("Compiling", total=total)
        yield lambda ready: bar.update(task, completed=ready)
