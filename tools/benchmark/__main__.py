"""python -m tools.benchmark HUB_FOLDER [PART]...; exits 1 if a target is missed."""

import argparse
import importlib
import sys
from pathlib import Path

PARTS = ["engine"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hub", type=Path, help="the folder of the hub-benchmark files")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default, all")
    arguments = parser.parse_args()
    if strays := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {min(strays)}")
    missed = 0
    for part in arguments.parts or PARTS:
        print(f"\n{part}")
        for line in importlib.import_module(f"tools.benchmark.{part}").run(arguments.hub):
            verdict = line.target and ("met" if line.met else "MISSED")
            print(f"  {line.what:<62}{line.measured:>22}  {line.target:<12}{verdict}", flush=True)
            missed += not line.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
