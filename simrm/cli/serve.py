"""These are the commands `simrm serve` and `simrm backup`."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from simrm.cli.terminal import failing_plainly, say
from simrm.errors import missing_extra


def serve(
    port: Annotated[
        int, typer.Option(metavar="P", min=0, max=65535, help="0 picks a free one.")
    ] = 8000,
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where everything is kept.")] = Path(
        "simrm-data"
    ),
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs a token in SIMRM_TOKEN.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A name that clients may reach it by.")
    ] = None,
    workers: Annotated[int, typer.Option(metavar="W", help="Processes for a campaign.")] = 1,
) -> None:
    """Serve live inventories and campaigns over HTTP, with a page at /."""
    with failing_plainly():
        if not all(map(find_spec, ["fastapi", "httptools", "uvicorn"])):
            raise missing_extra("simrm serve", "service")
        from simrm.service import app

        # Taken out of the environment, so that campaigns' processes never see it.
        token = os.environ.pop("SIMRM_TOKEN", None)
        app.serve(data, host=host, port=port, token=token, hosts=allow_host or [], workers=workers)


def backup(
    target: Annotated[Path, typer.Argument(metavar="COPY", help="A new folder.")],
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder to copy.")] = Path(
        "simrm-data"
    ),
) -> None:
    """Copy the service's data, even while it runs."""
    with failing_plainly():
        from simrm.service.backup import back_up

        back_up(data, target)
    say(f"Copied. To restore it: simrm serve --data {target}")
