"""Converting a PassengerSim carrier and its system to a seller, with a policy and a forecast."""

from typing import Any

from pydantic import ValidationError

from simrm.errors import quote
from simrm.scenario.fields import MistakeError, require
from simrm.scenario.importers.passengersim.schema import Config, System
from simrm.scenario.validation import first_mistake

_STANDARD = ("FCFS", "E", "E_NoDetruncation", "P", "U", "L", "M", "V", "Q", "Qu")
_SELLING_UP = ("L", "M", "V", "Q", "Qu")
_BY_PROBP = ("P", "M", "Q")
_BY_UDP = ("U", "V", "Qu")
_CLOSED = {1: "start", 2: "end", 3: "either"}
_ALGORITHMS = {
    "untruncation": ("em", "none"),
    "forecast": ("additive_pickup", "exp_smoothing"),
    "emsr": ("emsrb", "b", "fcfs"),
}
# Each option of a system: what simrm calls it, and the systems that read it.
_OPTIONS = {
    "bid_price_vector": ("vector", _BY_PROBP),
    "arrivals_per_time_slice": ("arrivals", _BY_UDP),
    "fare_adjustment": ("adjust", _SELLING_UP),
    "fare_adjustment_scale": ("adjust_scale", _SELLING_UP),
    "regression_weight": ("regression_weight", _SELLING_UP),
    "max_cap": ("max_cap", _SELLING_UP),
}


def seller_of(config: Config, name: str) -> dict[str, Any]:
    carrier = config.carriers[name]
    place = "carriers", name
    system, options = _system(config, carrier.rm_system, place)
    given = carrier.rm_system_options
    for key in given.given(*_OPTIONS):
        ours, systems = _OPTIONS[key]
        if system not in systems:
            raise MistakeError(
                f"system {system} has no such option", *place, "rm_system_options", key
            )
        options[ours] = getattr(given, key)
    if given.forecast_algorithm == "exp_smoothing" and system != "FCFS":
        if system in _SELLING_UP:
            raise MistakeError(
                "simrm does not support smoothing in a hybrid forecast", *place, "rm_system_options"
            )
        options |= {"forecast": "smoothed-pickup", "alpha": given.exp_smoothing_alpha or 0.15}
    learns: dict[str, Any] = {
        "window": carrier.history_length,
        "closed": _CLOSED[carrier.truncation_rule],
    }
    if carrier.frat5 in config.frat5_curves:
        curve = config.frat5_curves[carrier.frat5 or ""]
        learns["frat5"] = curve.curve
        if curve.max_cap:
            learns["max_cap"] = curve.max_cap
    elif carrier.frat5:
        known = [*config.frat5_curves, *(f"curve_{letter}" for letter in "ABCDEFG")]
        require("Frat5 curve", carrier.frat5, known, *place, "frat5")
        learns["frat5"] = carrier.frat5
    elif system in _SELLING_UP:
        raise MistakeError(f"system {system} needs a frat5 curve", *place)
    return {
        "name": name,
        "policy": {"name": system, **options} if options else system,
        "learns": learns,
    }


def _system(config: Config, name: str | None, place: tuple[str, ...]) -> tuple[str, dict[str, Any]]:
    """The standard system that a carrier's `rm_system` means, and the options to run it with."""
    if name is None:
        raise MistakeError("the key 'rm_system' is missing", *place)
    if name in _STANDARD:
        return name, {}
    if name in config.rm_systems:
        try:
            return _from_steps(System.model_validate(config.rm_systems[name]))
        except ValidationError as error:
            inside, cause = first_mistake(error)
            raise MistakeError(cause, "rm_systems", name, *inside) from None
        except MistakeError as mistake:
            raise MistakeError(str(mistake), "rm_systems", name) from None
    older = {"rm_no_detruncation": "E_NoDetruncation", "fcfs": "FCFS"}
    require("system", name, [*_STANDARD, *config.rm_systems, *older], *place, "rm_system")
    return older[name], {}


def _from_steps(system: System) -> tuple[str, dict[str, Any]]:
    """The standard system and options that match an older file's list of steps."""
    steps = {step.step_type: step for step in system.processes.get("dcp", ())}
    for kind, known in _ALGORITHMS.items():
        if kind in steps and steps[kind].algorithm not in (None, *known):
            raise MistakeError(
                f"simrm does not support the {kind} algorithm {quote(steps[kind].algorithm)}"
            )
    optimizers = [
        kind
        for kind in ("emsr", "probp", "udp")
        if kind in steps and steps[kind].algorithm != "fcfs"
    ]
    if not optimizers:
        return "FCFS", {}
    if len(optimizers) > 1 or "forecast" not in steps:
        raise MistakeError("simrm supports a forecast step followed by one optimizer")
    step = steps[optimizers[0]]
    name = {"emsr": "E", "probp": "P", "udp": "U"}[step.step_type]
    options: dict[str, Any] = {}
    if "untruncation" not in steps or steps["untruncation"].algorithm == "none":
        options["unconstrain"] = "none"
    if (by := steps["forecast"].kind) and (by == "leg") != (name == "E"):
        options["by"] = by
    if steps["forecast"].algorithm == "exp_smoothing":
        options |= {"forecast": "smoothed-pickup", "alpha": steps["forecast"].alpha or 0.15}
    if name == "P":
        options["vector"] = (
            system.availability_control != "bp" and step.bid_price_vector is not False
        )
        options["daily"] = "daily" in system.processes
    if step.arrivals_per_time_slice:
        options["arrivals"] = step.arrivals_per_time_slice
    return name, options
