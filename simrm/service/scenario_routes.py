"""The routes of scenarios, and of the policies that can run on them."""

from dataclasses import asdict
from typing import Any

from fastapi import APIRouter

from simrm.engine.world import World
from simrm.errors import SimrmError, collecting_warnings
from simrm.policy.catalog import catalog
from simrm.policy.options import written
from simrm.policy.registry import name_and_options, policies_for, usual_policies
from simrm.scenario.editing import as_series, document_of
from simrm.scenario.load import bundled_scenarios, parse_scenario
from simrm.scenario.overview import assumptions, entry_tables
from simrm.scenario.schema.scenario import Scenario
from simrm.service import bodies, quotas
from simrm.service.bodies import problems
from simrm.service.quotas import RefusalError
from simrm.service.solving import Solvers, blaming
from simrm.service.uploading import bytes_of, problem_in, uploads_of
from simrm.tables.text import decode, read_text
from simrm.tables.uploads import file_name

_MOST_PLACES = 50


def scenario_routes(solvers: Solvers) -> APIRouter:
    router = APIRouter(tags=["scenarios"], responses=problems(404, 422, 429))

    @router.get("/catalog")
    async def offered() -> dict[str, Any]:
        """The policies with their options, and the bundled scenarios."""
        return await solvers.run(catalog)

    @router.get("/catalog/{name}")
    async def bundled(name: str) -> dict[str, str]:
        """The `name` and `text` of a bundled scenario's file."""
        if name not in (files := bundled_scenarios()):
            raise RefusalError(404, "there is no such bundled scenario")
        return {"name": files[name].name, "text": read_text(files[name])}

    @router.post("/scenarios/read")
    async def read_scenario(file: bodies.ScenarioFile) -> dict[str, Any]:
        """Check a YAML, JSON, PassengerSim or hub-benchmark file, and return it as a scenario to
        send inline."""
        return await solvers.run(lambda: _as_document(file))

    @router.post("/scenarios/check")
    async def check_scenario(file: bodies.ScenarioFile) -> dict[str, Any]:
        """For an editor: the file's `text`, and either its `problem`, with any `line`, or the
        `scenario` with how it was understood."""
        return await solvers.run(lambda: _checked(file))

    return router


def _text_of(file: bodies.ScenarioFile) -> str:
    return decode(bytes_of(file), file_name(file.name))


def _world_of(file: bodies.ScenarioFile) -> World:
    scenario = parse_scenario(_text_of(file), file_name(file.name), uploads_of(file.tables))
    return quotas.checked_briefing(scenario).world


def _as_document(file: bodies.ScenarioFile) -> dict[str, Any]:
    with blaming("scenario"):
        return document_of(_world_of(file).scenario)


def _checked(file: bodies.ScenarioFile) -> dict[str, Any]:
    text = ""
    try:
        with collecting_warnings() as warnings:
            text = _text_of(file)
            world = _world_of(file)
        scenario = world.scenario
        policies_for(scenario, None, folder=None)
        return {
            "text": text,
            "problem": None,
            "scenario": document_of(scenario),
            "assumptions": assumptions(scenario),
            "remarks": [*world.remarks, *warnings],
            "tables": list(map(asdict, entry_tables(scenario))),
            "policies": _policies(scenario),
            "learners": _policies(as_series(scenario)),
            "places": _places(scenario),
        }
    except SimrmError as error:
        return {"text": text, "problem": problem_in(file_name(file.name), error)}


def _policies(scenario: Scenario) -> list[list[dict[str, Any]]]:
    """Return each seller's default policies: a name, a label, and the options as text."""

    def fields(spec: str | dict[str, Any]) -> dict[str, Any]:
        name, options = name_and_options(spec)
        texts = {str(key): written(value) for key, value in options.items() if value is not None}
        return {"name": name, "label": texts.pop("label", ""), "options": texts}

    sellers = range(max(len(scenario.sellers), 1))
    return [list(map(fields, usual_policies(scenario, seller))) for seller in sellers]


def _places(scenario: Scenario) -> list[str]:
    """Return some of the places that a sweep could vary."""
    return [
        "capacity_scale",
        "demand_scale",
        "forecast_scale",
        "policies.*.readings",
        "cancels",
        "no_shows",
        "denied_cost",
        *(f"sellers.{seller.name}.policy" for seller in scenario.sellers),
        *(f"resources.{resource.name}.capacity" for resource in scenario.resources[:_MOST_PLACES]),
        *(f"products.{product.name}.fare" for product in scenario.products[:_MOST_PLACES]),
    ]
