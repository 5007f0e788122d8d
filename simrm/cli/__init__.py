"""This is the command line. It imports next to nothing until it can answer Ctrl-C."""

import atexit
import gc
import signal
import sys


def main() -> None:
    # Loading and compiling make millions of objects that last, which the collector would search
    # again and again, and once more on the way out.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    is_interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal is_interrupted
        is_interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a shell may have it ignored
        signal.signal(signal.SIGINT, interrupt)
    try:
        from simrm.cli.application import app

        app(prog_name="simrm")
    except (KeyboardInterrupt, Exception):
        # An interrupted import may raise something else: NumPy's raises ImportError.
        if not is_interrupted:
            raise
        print("Stopped.", file=sys.stderr, flush=True)
        sys.exit(130)
