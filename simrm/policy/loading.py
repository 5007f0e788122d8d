"""Finding classes: policies that are installed by entry point, and classes in a user's file."""

import functools
import hashlib
import importlib.util
import sys
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from simrm.errors import InputError, describe, unknown

GROUP = "simrm.policies"


@functools.cache
def installed_policies() -> dict[str, metadata.EntryPoint]:
    """The entry points of every installed policy, by name."""
    return {entry.name: entry for entry in metadata.entry_points(group=GROUP)}


def name_of(cls: type) -> str:
    """The name under which a class is installed, or else the class's own name."""
    path = f"{cls.__module__}:{cls.__qualname__}"
    return next((n for n, e in installed_policies().items() if e.value == path), cls.__name__)


def class_in(file: Path, name: str, base: type) -> Any:
    module = _import_file(file)
    if not hasattr(module, name):
        classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
        suitable = [key for key, kind in classes.items() if issubclass(kind, base)]
        raise InputError(f"{file.name}: {unknown('class', name, suitable)}")
    return getattr(module, name)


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
