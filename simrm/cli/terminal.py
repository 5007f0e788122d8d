"""This module speaks to the user: the answer on standard output, the rest on standard error."""

import contextlib
import functools
import io
import json
import math
import os
import shlex
import shutil
import signal
import socket
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from simrm.errors import HistoryWarning, InputError, InputWarning, SimrmError, printable

if TYPE_CHECKING:
    from simrm import Results, Sweep

_NARROWEST = 20
_HOW_TO_RUN = ("--out", "--workers", "--scheduler", "--engine")
_HOW_TO_PRINT = ("--json", "--notes")
_COMPILING = (
    "Compiling for this machine, which takes some seconds and is needed only once. "
    "simrm compile does all of it ahead."
)
_COMPILING_IN_VAIN = (
    "Compiling for this machine, which takes some seconds. The result cannot be kept, so every "
    "command will do it again; is NUMBA_CACHE_DIR set to a folder that you can write to?"
)


@contextlib.contextmanager
def working(resumes_from: Path | None = None) -> Iterator[None]:
    """Explain a wait for the compiler, keep the answer's stream clean, and fail plainly."""

    def advice() -> str:
        kept = resumes_from is not None and any(resumes_from.glob("replications/*.parquet"))
        if not kept:
            return ""
        return f"\nFinished work is kept in {resumes_from}; run the same command to resume."

    with (
        failing_plainly(advice),
        _plain_warnings(),
        _prints_to_standard_error(),
        _prompt_ctrl_c(advice),
    ):
        if resumes_from is not None:
            import structlog

            from simrm.results.metadata import started_by

            started_by.set(_command())
            plain = [lambda _, __, event: printable(event["event"])]
            structlog.configure(plain, logger_factory=structlog.PrintLoggerFactory(sys.stderr))
        with _compiling_openly():
            yield


@contextlib.contextmanager
def _compiling_openly() -> Iterator[None]:
    """When a kernel first has to be compiled, say so, and set the spare cores to compile others."""
    from simrm.support.compiler.waits import watching_compiles

    with contextlib.ExitStack() as helping:

        @functools.cache
        def begin() -> None:
            if not _can_keep_kernels():
                say(_COMPILING_IN_VAIN)
                return
            from simrm.support.compiler.ahead import helpers

            say(_COMPILING)
            helping.enter_context(helpers(only_common=True))

        with watching_compiles(lambda _: begin()):
            yield


def _can_keep_kernels() -> bool:
    from simrm.support.compiler.jit import keeps_kernels

    if not keeps_kernels():
        return False
    from simrm.support.compiler.kernel_cache import writable_folder

    return writable_folder() is not None


def _command() -> str:
    """Return the command as it was typed, less the flags that change no result."""
    words = []
    typed = iter(sys.argv[1:])
    for word in typed:
        if word in _HOW_TO_RUN:
            next(typed, None)
        elif word not in _HOW_TO_PRINT and word.partition("=")[0] not in _HOW_TO_RUN:
            words.append(word)
    return printable(shlex.join(["simrm", *words]))


@contextlib.contextmanager
def failing_plainly(advice: Callable[[], str] = str) -> Iterator[None]:
    """Turn an error into one message and an exit status."""
    try:
        yield
    except (SimrmError, OSError, MemoryError) as error:
        if os.environ.get("SIMRM_DEBUG"):
            raise
        bad_input = isinstance(error, InputError)
        say(f"error: {_message(error)}{'' if bad_input else advice()}")
        raise typer.Exit(2 if bad_input else 1) from None
    except KeyboardInterrupt:
        say(f"Stopped.{advice()}")
        raise typer.Exit(130) from None


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.simplefilter("ignore", HistoryWarning)  # the answer has them
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, InputWarning):
                say(f"warning: {message}")
            else:
                usual(message, category, *place, **more)

        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _prompt_ctrl_c(advice: Callable[[], str]) -> Iterator[None]:
    """End the process from a thread if Ctrl-C goes unanswered, as it does inside a kernel."""
    ours, theirs = socket.socketpair()
    theirs.setblocking(False)
    answered = threading.Event()

    def wait_for_ctrl_c() -> None:
        with ours:  # open to the end, or a second signal would find a broken pipe
            while signals := ours.recv(64):
                if signal.SIGINT in signals and not answered.wait(3):
                    say(f"Stopped.{advice()}")
                    os._exit(130)

    before = signal.set_wakeup_fd(theirs.fileno())
    threading.Thread(target=wait_for_ctrl_c, daemon=True).start()
    try:
        yield
    finally:
        answered.set()
        signal.set_wakeup_fd(before)
        theirs.close()


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return "out of memory" if isinstance(error, MemoryError) else str(error)


@contextlib.contextmanager
def _prints_to_standard_error() -> Iterator[None]:
    """Keep what a user's policy prints, in a worker too, out of the answer."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def answer(text: object, document: dict[str, Any], as_json: bool) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with fitting_the_terminal():
        print(json.dumps(_finite(document), indent=2) if as_json else text, flush=True)


def answer_with(results: "Results | Sweep", all_notes: bool, as_json: bool) -> None:
    """Print the results of a run: the answer first, then its tables, warnings and notes."""
    from simrm.cli.printout import Printout

    answer(Printout(results, all_notes), results.to_dict(), as_json)


@contextlib.contextmanager
def fitting_the_terminal() -> Iterator[None]:
    """Wrap text to the terminal. A file or a pipe gets whole lines, unless COLUMNS is set."""
    from simrm.tables.display_table import text_width

    columns = shutil.get_terminal_size((0, 0)).columns
    token = text_width.set(max(columns, _NARROWEST) if columns else None)
    try:
        yield
    finally:
        text_width.reset(token)


def _finite(value: Any) -> Any:
    """Replace infinities and NaN with None, since JSON has neither."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
