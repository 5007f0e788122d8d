"""The mutation check's command line. The package's docstring says how to use it."""

import argparse
import itertools
import json
import signal
import sys
import time
from pathlib import Path

from tools import mutation
from tools.mutation.coverage_map import CoverageMap
from tools.mutation.faults import SOURCE_FOLDERS, Fault, draw_faults, sources
from tools.mutation.scratch import Scratch, load_libraries
from tools.mutation.trial import Trials, Verdict


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m tools.mutation",
        description=mutation.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add(
        "paths",
        nargs="*",
        type=Path,
        default=list(map(Path, SOURCE_FOLDERS)),
        help="to put faults in",
    )
    add("--seed", type=int, default=1, help="of the sample; 1 by default")
    add("--faults", type=int, default=150, help="the size of the sample; 150 by default")
    add("--since", metavar="COMMIT", help="only lines that changed since this commit")
    add("--tests", nargs="+", type=Path, default=[Path("tests")], help="test files or folders")
    add("--quick", action="store_true", help="leave out the slow tests")
    add("--seconds", type=float, default=20, help="of tests for each fault; 20 by default")
    add("--retry", action="store_true", help="try again the faults that survived before")
    add("--store", type=Path, default=Path(".mutation"), help="for the map and the verdicts")
    arguments = parser.parse_args()
    for path in (*arguments.paths, *arguments.tests):
        if path.is_absolute() or not path.exists():
            parser.error(f"{path} is not a path within the clone; run this in its root")
    return arguments


def _stored_verdicts(log: Path) -> dict[Fault, Verdict]:
    rows = map(json.loads, log.read_text().splitlines() if log.exists() else [])
    return {Fault(*fault): Verdict(*verdict) for fault, verdict in rows}


def _report(verdicts: dict[Fault, Verdict]) -> None:
    survivors = {fault: verdict for fault, verdict in verdicts.items() if not verdict.caught_by}
    for fault, verdict in survivors.items():
        note = "" if verdict.is_covered else ", none of them known to run the line"
        print(f"Survived {verdict.passed} of its {verdict.candidates} tests{note}:")
        print(fault.diff(), end="\n\n")
    caught = len(verdicts) - len(survivors)
    print(f"Caught {caught} of {len(verdicts)} faults ({caught / max(len(verdicts), 1):.0%}).")
    if cut_short := sum(verdict.passed < verdict.candidates for verdict in survivors.values()):
        print(f"Survivors with tests left to meet: {cut_short}. Try --retry with more --seconds.")


def main() -> None:
    arguments = _arguments()
    # A background job ignores Ctrl-C, and so would the programs that the tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    log = arguments.store / "verdicts.jsonl"
    stored = _stored_verdicts(log)
    verdicts = {}
    sources()
    with Scratch() as scratch:
        sample = draw_faults(arguments.seed, arguments.paths, arguments.since)
        faults = list(itertools.islice(sample, arguments.faults))
        load_libraries()
        coverage_map = CoverageMap(arguments.store, scratch, arguments.tests, arguments.quick)
        trials = Trials(scratch, arguments.seconds)
        for number, fault in enumerate(faults, 1):
            began = time.monotonic()
            verdict = stored.get(fault)
            if verdict is None or (arguments.retry and not verdict.caught_by):
                verdict = trials.verdict(fault, coverage_map.line_up(fault))
                with log.open("a") as file:
                    print(json.dumps([fault, verdict]), file=file)
            verdicts[fault] = verdict
            outcome = f"caught by {verdict.caught_by}" if verdict.caught_by else "survived"
            seconds = time.monotonic() - began
            print(
                f"{number} {fault.path}:{fault.line} {outcome} ({seconds:.0f} s)", file=sys.stderr
            )
    _report(verdicts)


if __name__ == "__main__":
    main()
