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
        int,
        typer.Option(
            metavar="P", min=0, max=65535, help="The port to listen on; 0 picks a free port."
        ),
    ] = 8000,
    data: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder in which the server keeps its data.")
    ] = Path("simrm-data"),
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS",
            help="The address to listen on. One that other machines can reach needs a secret "
            "token, in the environment variable SIMRM_TOKEN.",
        ),
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A host name by which clients may reach the server, such as rm.example.com. "
            "Repeat it for several.",
        ),
    ] = None,
    workers: Annotated[
        int, typer.Option(metavar="W", help="How many processes a study (a campaign) may use.")
    ] = 1,
) -> None:
    """How do I use simrm in a browser, or from another system? Start its server."""
    with failing_plainly():
        if not all(map(find_spec, ["fastapi", "httptools", "uvicorn"])):
            raise missing_extra("simrm serve", "service")
        from simrm.service import app

        # Taken out of the environment, so that campaigns' processes never see it.
        token = os.environ.pop("SIMRM_TOKEN", None)
        app.serve(data, host=host, port=port, token=token, hosts=allow_host or [], workers=workers)


def backup(
    target: Annotated[Path, typer.Argument(metavar="COPY", help="A new folder, for the copy.")],
    data: Annotated[
        Path, typer.Option(metavar="DIR", help="The server's data folder, to copy from.")
    ] = Path("simrm-data"),
) -> None:
    """How do I keep the server's data safe? Copy it, even while the server runs."""
    with failing_plainly():
        from simrm.service.backup import back_up

        back_up(data, target)
    say(f"Copied. To restore it: simrm serve --data {target}")
