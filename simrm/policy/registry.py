"""Finding a policy: by name, in a file, or as an object; and reading its options."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from simrm.errors import InputError, describe, located_at, quote, unknown
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.options import Learning, options_of_forecaster
from simrm.inventory.control_files import SUFFIXES
from simrm.policy.exported import Exported
from simrm.policy.loading import class_in, installed_policies, name_of
from simrm.policy.named_values import NamedValuesPolicy
from simrm.policy.options import written
from simrm.policy.protocol import Policy
from simrm.policy.systems import SYSTEMS
from simrm.scenario.document import parse_yaml
from simrm.scenario.schema.scenario import Scenario
from simrm.support.names import fold_key, tidy_name
from simrm.support.size_limits import NAME_LENGTH

PolicyLike = str | Mapping[str, Any] | Policy | type[Policy]

USUAL_POLICIES = ("fcfs", "dlp", "pac", "emsr-b", "davn", "auto")
_USUAL_PRICERS = ("fcfs", "dlp", "price-fixed", "price-lp", "auto")
_USUAL_LEARNERS = ("emsr-b:unconstrain=none", "emsr-b:unconstrain=em")
# The learning loop takes these options even if a policy has one of the same name.
_FIRST_OF_LEARNING = {"unconstrain", "forecast", "alpha", "window"}
_IN_A_FILE = re.compile(
    r"(?P<name>[^=]*?\.(?:py(?::[^:]*)?|json|csv))(?::(?P<options>.*))?", re.DOTALL | re.IGNORECASE
)


def make_policy(spec: PolicyLike, folder: Path | None = Path(), learns: bool = False) -> Policy:
    """A labelled policy. Files are looked for in `folder`; with None, no file may be named.

    It keeps the options of its forecaster apart. One that `learns` has a forecaster by default.
    """
    if isinstance(spec, type) and issubclass(spec, Policy):
        spec = spec()
    if isinstance(spec, Policy):
        return _labelled(spec, name_of(type(spec)))
    if not isinstance(spec, str | Mapping):
        raise InputError(f"a policy is a name, a map or a simrm.Policy, not {quote(spec)}")
    try:
        name, options = name_and_options(spec)
        if isinstance(name, Policy):
            return make_policy(with_options(name, options, folder, learns))
        if isinstance(spec, str):
            return _labelled(_build(name, options, folder, learns), name, spec.strip())
        unlabelled = {key: value for key, value in options.items() if key != "label"}
        as_given = _spec_text(name, unlabelled) if name in SYSTEMS else None
        return _labelled(_build(name, options, folder, learns), name, as_given)
    except InputError as error:
        shown = spec if isinstance(spec, str) else spec.get("name", spec)
        raise InputError(f"policy {quote(shown)}: {error}") from None


def name_and_options(spec: str | Mapping[str, Any]) -> tuple[str | Policy, dict[str, Any]]:
    """The two parts of a spec. In a map, the name may carry options, or be a policy to change."""
    if isinstance(spec, str):
        return _split(spec.strip())
    options = {str(key): value for key, value in spec.items()}
    name = options.pop(next((key for key in options if key.lower() == "name"), ""), None)
    if isinstance(name, Policy):
        return name, options
    if not isinstance(name, str):
        raise InputError("the key 'name' is missing")
    name, in_name = _split(name)
    if twice := in_name.keys() & options.keys():
        raise InputError(f"the option {quote(min(twice))} is given twice")
    return name, in_name | options


def _build(name: str, options: dict[str, Any], folder: Path | None, learns: bool) -> Policy:
    if name in SYSTEMS:
        if not learns:
            raise InputError("this system learns from its own sales; use simrm learn")
        given = {fold_key(key): value for key, value in options.items()}
        options = SYSTEMS[name] | ({"adjust": "ki"} if "sell_up" in given else {}) | given
        name = options.pop("name")
    if name.lower().endswith(SUFFIXES):
        options, learning = _split_off_learning(Exported, options, folder, learns)
        return _learning(Exported(**options).reading(_permitted(folder) / name), learning)
    kind = policy_class(name, folder)
    options, learning = _split_off_learning(kind, options, folder, learns)
    return _learning(kind(**options), learning)


def with_options(
    policy: Policy, options: dict[str, Any], folder: Path | None, learns: bool
) -> Policy:
    """Return a copy of a policy with some of its options changed, or some of its forecaster's."""
    if "forecast" in policy._learns and "forecast" not in map(fold_key, options):
        options = {"forecast": policy._learns["forecast"]} | options
    options, learning = _split_off_learning(type(policy), options, folder, learns)
    return _learning(policy.with_options(**options), learning)


def _split_off_learning(
    kind: type[Policy], options: dict[str, Any], folder: Path | None, learns: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options that are for the policy, and those that are for its forecaster."""
    keys = Learning.model_fields.keys() - (kind.model_fields.keys() - _FIRST_OF_LEARNING)
    if not learns:  # a single season takes them only with a forecaster
        keys = Learning.model_fields.keys() - kind.model_fields.keys()
        given = set() if issubclass(kind, NamedValuesPolicy) else keys & set(map(fold_key, options))
        if "warm_up" in given or ("unconstrain" in given and "forecast" not in given):
            option = "warm_up" if "warm_up" in given else "unconstrain"
            raise InputError(f"{option} is an option of the learning loop; use simrm learn")
        if "forecast" not in given:
            return options, {}
    folded = learning_options(options, folder)
    keys |= options_of_forecaster(folded.get("forecast")) - kind.model_fields.keys()
    learning = {key: value for key, value in folded.items() if key in keys}
    return {key: value for key, value in options.items() if fold_key(key) not in keys}, learning


def _learning(policy: Policy, options: dict[str, Any]) -> Policy:
    if not options:
        return policy
    learner = policy.model_copy()
    learner._learns = policy._learns | options
    return learner


def learning_options(options: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The options with their keys folded, and with a forecast `file.py:Class` as that class."""
    folded = {fold_key(key): value for key, value in options.items()}
    file, _, attribute = str(folded.get("forecast", "")).rpartition(":")
    if not file.endswith(".py"):
        return folded
    return folded | {"forecast": class_in(_permitted(folder) / file, attribute, Forecaster)}


def _permitted(folder: Path | None) -> Path:
    if folder is None:
        raise InputError("a policy cannot be loaded from a file here; install it by name")
    return folder


def policy_class(name: str, folder: Path | None = None) -> type[Policy]:
    file, _, attribute = name.rpartition(":")
    if name.endswith(".py"):
        raise InputError(f"name the class too, as in {name}:MyPolicy")
    if file.endswith(".py"):
        kind = class_in(_permitted(folder) / file, attribute, Policy)
    else:
        installed = installed_policies()
        entry = installed.get(name) or installed.get(name.lower().replace("_", "-"))
        if entry is None and len(_listed_in(name)) > 1:
            raise InputError("these are several policies, and one is needed here")
        if entry is None:
            raise InputError(unknown("policy", name, installed))
        try:
            kind = entry.load()
        except Exception as error:
            raise InputError(f"{entry.value} does not load: {describe(error)}") from error
    if not (isinstance(kind, type) and issubclass(kind, Policy)):
        raise InputError(f"{name} must be a subclass of simrm.Policy")
    return kind


def _spec_text(name: str, options: Mapping[str, Any]) -> str:
    """A name and its options as they are written on the command line, as in `dlp:readings=4`."""
    text = ",".join(f"{key}={written(value)}" for key, value in options.items())
    return f"{name}:{text}".removesuffix(":")


def _labelled(policy: Policy, name: str, as_given: str | None = None) -> Policy:
    learning = [f"{key}={written(value)}" for key, value in policy._learns.items()]
    options = ",".join(filter(None, [policy.options_text(), *learning]))
    label = policy.label or as_given or f"{name}:{options}".removesuffix(":")
    label = tidy_name(label if len(label) <= NAME_LENGTH else f"{label[: NAME_LENGTH - 3]}...")
    return policy.model_copy(update={"label": label})


def _split(spec: str) -> tuple[str, dict[str, Any]]:
    if in_a_file := _IN_A_FILE.fullmatch(spec):
        name = in_a_file["name"]
        text = in_a_file["options"] or ""
    else:
        name, _, text = spec.partition(":")
    options: dict[str, Any] = {}
    for part in filter(str.strip, _parts(text)):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals and value):
            raise InputError(f"write options as key=value, and lists as [1,2]; not {quote(part)}")
        if key in options:
            raise InputError(f"the option {quote(key)} is given twice")
        # YAML wants a space after a colon; people leave it out to spare themselves shell quotes.
        nested = value[0] in "[{"
        options[key] = parse_yaml(value.replace(":", ": "), key) if nested else value
    return name.strip(), options


def _parts(text: str) -> Iterator[str]:
    """Split at the commas outside brackets."""
    depth = first = 0
    for at, character in enumerate(text):
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            yield text[first:at]
            first = at + 1
    yield text[first:]


def _listed_in(spec: PolicyLike) -> list[PolicyLike]:
    """`dlp,pac:readings=4` is two policies. After a colon, a name with no value starts another."""
    if not isinstance(spec, str) or _IN_A_FILE.fullmatch(spec):
        return [spec]
    specs: list[str] = []
    for part in filter(str.strip, _parts(spec)):
        name = part.partition(":")[0].strip()
        is_known = name in SYSTEMS or name.lower().replace("_", "-") in installed_policies()
        if specs and ":" in specs[-1] and not is_known:
            specs[-1] += f",{part}"
        elif specs and "=" in name:
            raise InputError(
                f"policy {quote(spec)}: options follow a colon, as in {specs[-1]}:{part.strip()}"
            )
        else:
            specs.append(part)
    return [*specs] if len(specs) > 1 else [spec]


def policies_for(
    scenario: Scenario,
    policies: Sequence[PolicyLike] | PolicyLike | None,
    seller: int = 0,
    folder: Path | None = Path(),
) -> list[Policy]:
    """The policies that were asked for, or if there are none, the `usual_policies`."""
    learns = scenario.learning is not None
    if isinstance(policies, str) or not isinstance(policies, Sequence | None):
        policies = [policies]
    if policies:
        specs = [spec for text in policies for spec in _listed_in(text)]
        return _told_apart([make_policy(spec, folder, learns) for spec in specs])
    if scenario.sellers and not scenario.policies:
        return [own_policy(scenario, seller)]
    with located_at(f"{scenario.source}: policies"):
        return [make_policy(p, scenario.folder, learns) for p in usual_policies(scenario, seller)]


def _told_apart(policies: list[Policy]) -> list[Policy]:
    """Add its forecaster's options to the label of each policy that shares its label."""
    labels = [policy.label for policy in policies]

    def relabelled(policy: Policy) -> Policy:
        forecaster = policy._learns.get("forecast")
        if labels.count(policy.label) == 1 or not isinstance(forecaster, Forecaster):
            return policy
        options = [f"{key}={written(value)}" for key, value in forecaster]
        return _labelled(
            policy.model_copy(update={"label": ",".join([str(policy.label), *options])}), ""
        )

    return list(map(relabelled, policies))


def usual_policies(scenario: Scenario, seller: int = 0) -> Sequence[str | dict[str, Any]]:
    """What runs if no policy is asked for: the scenario's, the seller's, or a stock set."""
    if scenario.policies:
        return scenario.policies
    if scenario.sellers:
        return [scenario.sellers[seller].policy]
    if scenario.learning:
        return _USUAL_LEARNERS
    return _USUAL_PRICERS if scenario.has_prices else USUAL_POLICIES


def own_policy(scenario: Scenario, seller: int) -> Policy:
    entry = scenario.sellers[seller]
    with located_at(f"{scenario.source}: sellers[{entry.name}]"):
        return make_policy(entry.policy, scenario.folder, scenario.learning is not None)


def with_rivals(scenario: Scenario, seller: int, policy: Policy) -> list[Policy]:
    """A policy for each seller: this one for that seller, and their own for the rest."""
    count = max(len(scenario.sellers), 1)
    return [policy if number == seller else own_policy(scenario, number) for number in range(count)]


def own_learning(policy: Policy) -> Mapping[str, Any]:
    """The options of learning that were given with a policy itself."""
    return policy._learns


def learning_of(scenario: Scenario, seller: int, policy: Policy) -> Learning:
    """How a policy learns. Its options override its seller's, and those the scenario's."""
    owners = [scenario.learning, *scenario.sellers[seller : seller + 1]]
    given = {key: value for owner in owners if owner for key, value in owner.learns.items()}
    with located_at(f"policy {quote(policy.label)}"):
        return Learning.of(learning_options(given, scenario.folder) | policy._learns)


def label_of(spec: str | dict[str, Any]) -> str:
    """A spec's label, found without loading the policy, which may no longer be installed."""
    name, options = name_and_options(spec)
    return str(options.get("label") or _spec_text(str(name), options))
