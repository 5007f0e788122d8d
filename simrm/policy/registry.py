"""Finding a policy: by name, in a file, or as an object; and reading its options."""

import functools
import hashlib
import importlib.util
import re
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from simrm.errors import InputError, describe, quote, unknown
from simrm.inventory.control_files import SUFFIXES
from simrm.policy.exported import Exported
from simrm.policy.protocol import Policy
from simrm.scenario.document import parse_yaml
from simrm.scenario.schema.scenario import Scenario
from simrm.support.names import fold_key, tidy_name
from simrm.support.size_limits import NAME_LENGTH

GROUP = "simrm.policies"
PolicyLike = str | Mapping[str, Any] | Policy | type[Policy]

_USUAL_POLICIES = ("fcfs", "dlp", "pac", "emsr-b", "davn", "auto")
_IN_A_FILE = re.compile(
    r"(?P<name>[^=]*?\.(?:py(?::[^:]*)?|json|csv))(?::(?P<options>.*))?", re.DOTALL | re.IGNORECASE
)


@functools.cache
def installed_policies() -> dict[str, metadata.EntryPoint]:
    """The entry points of every installed policy, by name."""
    return {entry.name: entry for entry in metadata.entry_points(group=GROUP)}


def make_policy(spec: PolicyLike, folder: Path | None = Path()) -> Policy:
    """A labelled policy. Files are looked for in `folder`; with None, no file may be named."""
    if isinstance(spec, type) and issubclass(spec, Policy):
        spec = spec()
    if isinstance(spec, Policy):
        return _labelled(spec, name_of(type(spec)))
    if not isinstance(spec, str | Mapping):
        raise InputError(f"a policy is a name, a map or a simrm.Policy, not {quote(spec)}")
    try:
        if isinstance(spec, str):
            name, options = _split(spec.strip())
            return _labelled(_build(name, options, folder), name, spec.strip())
        options = {str(key): value for key, value in spec.items()}
        name = options.pop(next((key for key in options if key.lower() == "name"), ""), None)
        if isinstance(name, Policy):
            return make_policy(name.with_options(**options))
        if not isinstance(name, str):
            raise InputError("the key 'name' is missing")
        return _labelled(_build(name, options, folder), name)
    except InputError as error:
        shown = spec if isinstance(spec, str) else spec.get("name", spec)
        raise InputError(f"policy {quote(shown)}: {error}") from None


def take_options(spec: PolicyLike, keys: Collection[str]) -> tuple[PolicyLike, dict[str, Any]]:
    """Split off the options that are not the policy's own. Its label still shows them."""
    if isinstance(spec, str):
        name, options = _split(spec.strip())
        spec = {"name": name, "label": spec.strip()} | options
    if not isinstance(spec, Mapping):
        return spec, {}
    taken = {key: value for key, value in spec.items() if fold_key(key) in keys}
    return {key: value for key, value in spec.items() if key not in taken}, taken


def _build(name: str, options: dict[str, Any], folder: Path | None) -> Policy:
    if not name.lower().endswith(SUFFIXES):
        return policy_class(name, folder)(**options)
    return Exported(**options).reading(_permitted(folder) / name)


def _permitted(folder: Path | None) -> Path:
    if folder is None:
        raise InputError("a policy cannot be loaded from a file here; install it by name")
    return folder


def policy_class(name: str, folder: Path | None = None) -> type[Policy]:
    file, _, attribute = name.rpartition(":")
    if name.endswith(".py"):
        raise InputError(f"name the class too, as in {name}:MyPolicy")
    if file.endswith(".py"):
        module = _import_file(_permitted(folder) / file)
        if not hasattr(module, attribute):
            classes = [key for key, value in vars(module).items() if _is_policy(value)]
            raise InputError(f"{file}: {unknown('class', attribute, classes)}")
        found = getattr(module, attribute)
    else:
        installed = installed_policies()
        entry = installed.get(name) or installed.get(name.lower().replace("_", "-"))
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


def name_of(cls: type[Policy]) -> str:
    path = f"{cls.__module__}:{cls.__qualname__}"
    return next((n for n, e in installed_policies().items() if e.value == path), cls.__name__)


def _labelled(policy: Policy, name: str, as_given: str | None = None) -> Policy:
    label = policy.label or as_given or f"{name}:{policy.options_text()}".removesuffix(":")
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


def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    source = path.read_bytes()
    name = f"simrm_user_{hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:16]}"
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # As for a script, the file may import its neighbours; they never shadow an installed package.
    if str(path.resolve().parent) not in sys.path:
        sys.path.append(str(path.resolve().parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        del sys.modules[name]
        raise InputError(f"{path} does not load: {describe(error)}") from error
    cloudpickle.register_pickle_by_value(module)  # workers need not have the file
    return module


def policies_for(
    scenario: Scenario, policies: Sequence[PolicyLike] | PolicyLike | None
) -> list[Policy]:
    """The policies asked for; or else the scenario's own; or else the usual ones."""
    if isinstance(policies, str) or not isinstance(policies, Sequence | None):
        return [make_policy(policies)]
    if policies:
        return [make_policy(policy) for policy in policies]
    try:
        return [make_policy(p, scenario.folder) for p in scenario.policies or _USUAL_POLICIES]
    except InputError as error:
        raise InputError(f"{scenario.source}: policies: {error}") from None
