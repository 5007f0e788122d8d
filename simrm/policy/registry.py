"""Finding a policy: by name, in a file, or as an object; and reading its options."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from simrm.errors import InputError, describe, quote, unknown
from simrm.forecast.forecaster import Forecaster
from simrm.forecast.options import Learning
from simrm.inventory.control_files import SUFFIXES
from simrm.policy.exported import Exported
from simrm.policy.loading import class_in, installed_policies, name_of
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
_FIRST_OF_LEARNING = {"unconstrain", "forecast", "alpha", "window"}
_IN_A_FILE = re.compile(
    r"(?P<name>[^=]*?\.(?:py(?::[^:]*)?|json|csv))(?::(?P<options>.*))?", re.DOTALL | re.IGNORECASE
)


def make_policy(spec: PolicyLike, folder: Path | None = Path(), learns: bool = False) -> Policy:
    """A labelled policy. Files are looked for in `folder`; with None, no file may be named.

    One that `learns` also takes the options of the learning loop, and keeps them apart.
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
        shown = ",".join(f"{key}={written(own)}" for key, own in options.items() if key != "label")
        as_given = f"{name}:{shown}".removesuffix(":") if name in SYSTEMS else None
        return _labelled(_build(name, options, folder, learns), name, as_given)
    except InputError as error:
        shown = spec if isinstance(spec, str) else spec.get("name", spec)
        raise InputError(f"policy {quote(shown)}: {error}") from None


def name_and_options(spec: str | Mapping[str, Any]) -> tuple[str | Policy, dict[str, Any]]:
    """In a map, the name may carry options too, or be a policy to change."""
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
        own, learning = _apart(Exported, options, learns)
        return _learning(Exported(**own).reading(_permitted(folder) / name), learning, folder)
    kind = policy_class(name, folder)
    own, learning = _apart(kind, options, learns)
    return _learning(kind(**own), learning, folder)


def with_options(
    policy: Policy, options: dict[str, Any], folder: Path | None, learns: bool
) -> Policy:
    own, learning = _apart(type(policy), options, learns)
    return _learning(policy.with_options(**own), learning, folder)


def _apart(
    kind: type[Policy], options: dict[str, Any], learns: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A policy's own options, and the learning loop's. A later option of the loop yields to the
    policy's."""
    keys = Learning.model_fields.keys() - (
        kind.model_fields.keys() - _FIRST_OF_LEARNING if learns else kind.model_fields.keys()
    )
    learning = {fold_key(key): value for key, value in options.items() if fold_key(key) in keys}
    if (
        not learns
        and learning.keys() & {"forecast", "unconstrain"}
        and not hasattr(kind, "gathers_into")
    ):
        raise InputError(
            "forecast and unconstrain are options of the learning loop; use simrm learn"
        )
    if not learns:
        return options, {}
    return {key: value for key, value in options.items() if fold_key(key) not in keys}, learning


def _learning(policy: Policy, options: dict[str, Any], folder: Path | None) -> Policy:
    if not options:
        return policy
    learner = policy.model_copy()
    learner._learns = policy._learns | learning_options(options, folder)
    return learner


def learning_options(options: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """With any forecast that is named as `file.py:Class` loaded."""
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
        found = class_in(_permitted(folder) / file, attribute, Policy)
    else:
        installed = installed_policies()
        entry = installed.get(name) or installed.get(name.lower().replace("_", "-"))
        if entry is None and len(_listed_in(name)) > 1:
            raise InputError("these are several policies, and one is needed here")
        if entry is None:
            raise InputError(unknown("policy", name, installed))
        try:
            found = entry.load()
        except Exception as error:
            raise InputError(f"{entry.value} does not load: {describe(error)}") from error
    if not _is_policy(found):
        raise InputError(f"{name} must be a subclass of simrm.Policy")
    return found  # type: ignore[no-any-return]


def _is_policy(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Policy)


def _labelled(policy: Policy, name: str, as_given: str | None = None) -> Policy:
    options = [
        policy.options_text(),
        *(f"{key}={written(own)}" for key, own in policy._learns.items()),
    ]
    label = (
        policy.label or as_given or f"{name}:{','.join(filter(None, options))}".removesuffix(":")
    )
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
    """The policies asked for; or else the scenario's own, or the seller's; or else the usual
    ones."""
    learns = scenario.learning is not None
    if isinstance(policies, str) or not isinstance(policies, Sequence | None):
        policies = [policies]
    if policies:
        return [make_policy(own, folder, learns) for spec in policies for own in _listed_in(spec)]
    if scenario.sellers and not scenario.policies:
        return [own_policy(scenario, seller)]
    try:
        return [make_policy(p, scenario.folder, learns) for p in usual_policies(scenario, seller)]
    except InputError as error:
        raise InputError(f"{scenario.source}: policies: {error}") from None


def usual_policies(scenario: Scenario, seller: int = 0) -> Sequence[str | dict[str, Any]]:
    """Those that run if none are asked for."""
    if scenario.policies:
        return scenario.policies
    if scenario.sellers:
        return [scenario.sellers[seller].policy]
    if scenario.learning:
        return _USUAL_LEARNERS
    return _USUAL_PRICERS if scenario.has_prices else USUAL_POLICIES


def own_policy(scenario: Scenario, seller: int) -> Policy:
    entry = scenario.sellers[seller]
    try:
        return make_policy(entry.policy, scenario.folder, scenario.learning is not None)
    except InputError as error:
        raise InputError(f"{scenario.source}: sellers[{entry.name}]: {error}") from None


def line_up(scenario: Scenario, seller: int, policy: Policy) -> list[Policy]:
    """A policy for each seller: this one for that seller, and their own for the rest."""
    count = max(len(scenario.sellers), 1)
    return [policy if number == seller else own_policy(scenario, number) for number in range(count)]


def learning_of(scenario: Scenario, seller: int, policy: Policy) -> Learning:
    """A policy's own options come before its seller's, and those before the scenario's."""
    owners = [scenario.learning, *scenario.sellers[seller : seller + 1]]
    given = {key: own for owner in owners if owner for key, own in owner.learns.items()}
    try:
        return Learning(**learning_options(given, scenario.folder) | policy._learns)
    except InputError as error:
        raise InputError(f"policy {quote(policy.label)}: {error}") from None


def label_of(spec: str | dict[str, Any]) -> str:
    """Without loading the policy, which may no longer be installed."""
    name, options = name_and_options(spec)
    given = ",".join(f"{key}={written(own)}" for key, own in options.items())
    return str(options.get("label") or f"{name}:{given}".removesuffix(":"))
