"""This is the command `simrm convert`."""

from pathlib import Path
from typing import Annotated

import typer

import simrm
from simrm.cli import flags
from simrm.cli.terminal import say, working
from simrm.errors import counted


def convert(
    scenario: flags.ScenarioName,
    target: Annotated[
        Path, typer.Argument(metavar="NEW", help="The scenario to write, as .yaml or .json.")
    ],
    force: flags.Force = False,
) -> None:
    """What is this PassengerSim network, as a simrm scenario?"""
    with working():
        from simrm.scenario.editing import document_of
        from simrm.scenario.yaml_output import save_document

        loaded = simrm.load_scenario(scenario)
        flags.refuse_overwriting(loaded, target, "NEW")
        flags.refuse_replacing(target, force)
        save_document(document_of(loaded), target)
    parts = {
        "seller": loaded.sellers,
        "resource": loaded.resources,
        "product": loaded.products,
        "segment": loaded.segments,
    }
    counts = [counted(len(entries), name) for name, entries in parts.items() if entries]
    say(f"Wrote {target}: {', '.join(counts)}.")
    if loaded.caveat:
        say(loaded.caveat)
