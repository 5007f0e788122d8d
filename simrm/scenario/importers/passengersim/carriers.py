"""Converting a PassengerSim carrier and its system to a seller, with a policy and a forecast."""

from collections.abc import Iterator
from typing import Any

from simrm.errors import quote
from simrm.scenario.fields import MistakeError, require
from simrm.scenario.importers.passengersim.mistakes import Mistakes
from simrm.scenario.importers.passengersim.schema import Carrier, Config, System, SystemOptions

_STANDARD = ("FCFS", "E", "E_NoDetruncation", "P", "U", "L", "M", "V", "Q", "Qu", "Qe")
_SELLING_UP = ("L", "M", "V", "Q", "Qu", "Qe")
_BY_Q = ("Q", "Qu", "Qe")
_BY_PROBP = ("P", "M", "Q")
_BY_UDP = ("U", "V", "Qu")
_OLDER = {"rm_no_detruncation": "E_NoDetruncation", "fcfs": "FCFS"}
_USUAL_CAP = 10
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


def seller_of(config: Config, name: str, mistakes: Mistakes) -> dict[str, Any]:
    carrier = config.carriers[name]
    seller: dict[str, Any] = {"name": name}
    with mistakes.gathered("carriers", name):
        seller["learns"] = _learns(config, carrier)
    with mistakes.gathered("carriers", name):
        named, given = _named(config, carrier)
        if standard := _system(config, named, mistakes):
            system, options = standard
            for key, cause in _refusals(system, given):
                mistakes.add(cause, "carriers", name, "rm_system_options", key)
            if system in _SELLING_UP and not carrier.frat5:
                carrier.needs("frat5")
                raise MistakeError(f"system {system} needs a frat5 curve")
            options |= _options(system, given)
            if system == "Qe":
                system, options = "L", {"forecast": "hybrid-q", **options}
            seller["policy"] = {"name": system, **options} if options else system
    return seller


def _learns(config: Config, carrier: Carrier) -> dict[str, Any]:
    learns: dict[str, Any] = {
        "window": carrier.history_length,
        "closed": _CLOSED[carrier.truncation_rule],
    }
    if carrier.frat5 in config.frat5_curves:
        curve = config.frat5_curves[carrier.frat5 or ""]
        learns["frat5"] = curve.curve
        if curve.max_cap not in (None, _USUAL_CAP):
            learns["max_cap"] = curve.max_cap
    elif carrier.frat5:
        config.needs("frat5_curves")
        known = [*config.frat5_curves, *(f"curve_{letter}" for letter in "ABCDEFG")]
        require("Frat5 curve", carrier.frat5, known, "frat5")
        learns["frat5"] = carrier.frat5
    return learns


def _named(config: Config, carrier: Carrier) -> tuple[str, SystemOptions]:
    """The name and options of a carrier's system. A variant gives way to the one that it varies."""
    carrier.needs("rm_system")
    given = carrier.rm_system_options
    if (name := carrier.rm_system or given.name) is None:
        given.needs("name")
        raise MistakeError("the key 'rm_system' is missing")
    if given.name not in (None, name):
        raise MistakeError(f"rm_system is {quote(name)}", "rm_system_options", "name")
    setup = config.rm_systems_setup.get(name)
    if not (setup and setup.base_class_name):
        return name, given
    own = given.model_dump(exclude_unset=True)
    return setup.base_class_name, setup.variant_defines.model_copy(update=own)


def _refusals(system: str, given: SystemOptions) -> Iterator[tuple[str, str]]:
    """The options that simrm cannot follow in this system, each with the cause."""
    for key in given.given(*_OPTIONS):
        if system not in _OPTIONS[key][1] and getattr(given, key) != "none":
            yield key, f"system {system} has no such option"
    if given.forecast_algorithm == "exp_smoothing" and system in _SELLING_UP:
        yield "forecast_algorithm", "simrm does not support smoothing in a hybrid forecast"
    ratio = 0 if system in _BY_Q else 2
    if given.variance_is_ratio_of_mean not in (None, ratio):
        yield "variance_is_ratio_of_mean", f"in system {system}, simrm supports only {ratio}"
    if system in _BY_Q and given.max_cap == 0:
        yield "max_cap", "simrm does not support a Q forecast with no cap"
    if system not in _BY_Q and given.max_cap and given.regression_weight == "sellup":
        yield "max_cap", "simrm does not support a cap on the weights of a regression"


def _options(system: str, given: SystemOptions) -> dict[str, Any]:
    options = {
        ours: getattr(given, key)
        for key, (ours, systems) in _OPTIONS.items()
        if system in systems and given.given(key)
    }
    if given.max_cap == 0:  # a conditional forecast has no cap
        options.pop("max_cap", None)
    if given.forecast_algorithm == "exp_smoothing" and system != "FCFS":
        options |= {"forecast": "smoothed-pickup", "alpha": given.exp_smoothing_alpha or 0.15}
    return options


def _system(config: Config, name: str, mistakes: Mistakes) -> tuple[str, dict[str, Any]] | None:
    """The standard system that a name means, and its options; or None if its steps are wrong."""
    if name in _STANDARD:
        return name, {}
    if name not in config.rm_systems:
        config.needs("rm_systems", "rm_systems_setup")
        if name in config.rm_systems_setup:
            config.rm_systems_setup[name].needs("base_class_name")
        require("system", name, [*_STANDARD, *config.rm_systems, *_OLDER], "rm_system")
        return _OLDER[name], {}
    system = mistakes.read(System, config.rm_systems[name], "rm_systems", name)
    listed = system.processes.get("dcp", ())
    for step in listed:
        if step.algorithm not in (None, *_ALGORITHMS.get(step.step_type, [step.algorithm])):
            cause = f"simrm does not support the {step.step_type} algorithm {quote(step.algorithm)}"
            mistakes.add(cause, "rm_systems", name)
    with mistakes.gathered("rm_systems", name):
        return _from_steps(system)
    return None


def _from_steps(system: System) -> tuple[str, dict[str, Any]]:
    """The standard system and options that match an older file's list of steps."""
    listed = system.processes.get("dcp", ())
    steps = {step.step_type: step for step in listed}
    optimizers = [
        kind
        for kind in ("emsr", "probp", "udp")
        if kind in steps and steps[kind].algorithm != "fcfs"
    ]
    if len(optimizers) < 2:  # a step of unknown type may be the one that seems to be missing
        for step in listed:
            step.needs("step_type")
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
