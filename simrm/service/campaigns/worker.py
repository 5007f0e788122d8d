"""The worker is a process that runs one campaign. It reads a definition, and prints news."""

import json
import os
import sys
from pathlib import Path

import structlog

from simrm.campaign.folder import write_json
from simrm.errors import SimrmError, printable
from simrm.report.page import write_report
from simrm.results.metadata import started_by
from simrm.service.campaigns.definitions import run_definition
from simrm.service.campaigns.summaries import OUTCOME, outcome_of
from simrm.service.logs import log_as_json
from simrm.support.processes import Identity, exit_with, lower_priority


def main(folder: Path, workers: int, parent: Identity) -> int:
    exit_with(parent)
    log_as_json()
    lower_priority()  # bookings come first
    news = os.fdopen(os.dup(1), "w", buffering=1, encoding="ascii")
    os.dup2(2, 1)  # what a policy prints is not news

    def tell(**item: object) -> None:
        print(json.dumps(item), file=news)

    try:
        started_by.set("none; it was run by the service")
        sweep = run_definition(json.load(sys.stdin), folder, workers, lambda done: tell(done=done))
        write_json(folder / OUTCOME, outcome_of(sweep))
        write_json(folder / "results.json", sweep.to_dict())
        write_report(sweep, folder / "report.html")
    except SimrmError as error:
        tell(error=printable(str(error).replace(str(folder), "its folder"))[:2000])
    except OSError as error:
        tell(error=f"its results could not be saved: {error.strerror}")
    except Exception:
        structlog.get_logger().exception("campaign failed")
        tell(error="simrm failed unexpectedly; the service's log has the details")
    else:
        return 0
    return 1


if __name__ == "__main__":
    parent = Identity(int(sys.argv[3]), float(sys.argv[4]))
    sys.exit(main(folder=Path(sys.argv[1]), workers=int(sys.argv[2]), parent=parent))
