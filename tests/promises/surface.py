"""This module lists what the installed simrm offers: its names, commands and routes.

At a release, run `python -m tests.promises.surface > tests/promises/api-VERSION.json`.
"""

import importlib
import inspect
import json
import re
import tempfile
from importlib import metadata
from pathlib import Path

import httpx
import pydantic
import typer

from simrm.cli.application import app
from tools.server import Server

PUBLIC_MODULES = ["simrm", "simrm.optimize", "simrm.policy", "simrm.testing", "simrm.gym"]


def names():
    """Describe each public name, and each public method, by the path that `pkgutil` resolves."""
    values = {}
    for module in map(importlib.import_module, PUBLIC_MODULES):
        values |= {f"{module.__name__}:{name}": getattr(module, name) for name in module.__all__}
    values |= {entry.value: entry.load() for entry in metadata.entry_points(group="simrm.policies")}

    described = {}
    for path, value in values.items():
        described[path] = _arguments(value) if inspect.isfunction(value) else {}
        if not inspect.isclass(value):
            continue
        members = [name for name in dir(value) if _is_public(value, name)]
        described[path]["members"] = members
        if issubclass(value, pydantic.BaseModel):
            described[path]["options"] = list(value.model_fields)
        elif _is_made_by_users(value):
            described[path] |= _arguments(value)
        for name in members:
            method = getattr(value, name)
            if name in vars(value) and (inspect.isfunction(method) or inspect.ismethod(method)):
                described[f"{path}.{name}"] = _arguments(method)
    return described


def _docstrings(kind):
    ours = (base for base in kind.__mro__ if base.__module__.startswith("simrm"))
    return {base: base.__doc__ or "" for base in ours}


def _is_public(kind, name):
    """A member is public if it has a docstring, or if that of its class describes it."""
    docstrings = _docstrings(kind)
    definitions = [vars(base)[name] for base in docstrings if name in vars(base)]
    if name.startswith(("_", "model_")) or not definitions:
        return False
    if re.search(rf"`{name}\b|^ +{name}:", "\n".join(docstrings.values()), re.MULTILINE):
        return True
    return isinstance(definitions[0], kind) or any(
        inspect.isroutine(getattr(member, "fget", member)) and member.__doc__
        for member in definitions
    )


def _is_made_by_users(kind):
    """Such a class describes its arguments, or all its fields, or is called in its example."""
    docstring = kind.__doc__ or ""
    is_plain_tuple = issubclass(kind, tuple) and all(
        _is_public(kind, name) for name in kind._fields
    )
    return "Args:" in docstring or is_plain_tuple or f"{kind.__name__}(" in docstring


def _arguments(function):
    arguments = []
    for name, parameter in inspect.signature(function).parameters.items():
        if name.startswith("_") or parameter.kind.name.startswith("VAR_"):
            continue
        star = "*" if parameter.kind is parameter.KEYWORD_ONLY else ""
        arguments.append(star + name + ("" if parameter.default is parameter.empty else "="))
    return {"arguments": arguments}


def commands():
    """List each command's arguments and flags. One that may be left out ends with =."""
    root = typer.main.get_command(app)
    return {
        name: [
            spelling + ("" if parameter.required else "=")
            for parameter in command.params
            for spelling in (parameter.opts if parameter.opts[0][0] == "-" else ["ARGUMENT"])
        ]
        for name, command in {"": root, **root.commands}.items()
    }


def routes():
    """List what each route takes, with = after what may be left out, and the keys it answers."""
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        document = httpx.get(f"{server.url}/openapi.json", timeout=120, trust_env=False).json()

    def schema_of(message):
        schema = message.get("content", {}).get("application/json", {}).get("schema", {})
        name = schema.get("items", schema).get("$ref", "").rpartition("/")[2]
        return document["components"]["schemas"].get(name, {})

    described = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            body = schema_of(operation.get("requestBody", {}))
            needed = {key: key in body.get("required", []) for key in body.get("properties", {})}
            needed |= {item["name"]: item["required"] for item in operation.get("parameters", [])}
            status = min(operation["responses"])
            described[f"{method.upper()} {path}"] = {
                "takes": [key if is_needed else f"{key}=" for key, is_needed in needed.items()],
                "status": status,
                "answers": list(schema_of(operation["responses"][status]).get("properties", {})),
            }
    return described


if __name__ == "__main__":
    sections = []
    for part in names, commands, routes:
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items()]
        sections.append(f' "{part.__name__}": {{\n' + ",\n".join(lines) + "\n }")
    print("{\n" + ",\n".join(sections) + "\n}")
