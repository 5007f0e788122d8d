"""A program written against a release keeps working.

Each `api-VERSION.json` lists what that release offered. An argument that starts with * is passed by
keyword, and one that ends with = has a default. Never write such a file again; `surface.py` writes
the next.
"""

import ast
import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import pytest

import simrm
import simrm.testing
from tests.promises import surface

ROOT = Path(__file__).parents[2]
RELEASE_0_2 = json.loads(Path(__file__).with_name("api-0.2.0.json").read_text())
NAMES = {
    "0.1.0": json.loads(Path(__file__).with_name("api-0.1.0.json").read_text()),
    "0.2.0": RELEASE_0_2["names"],
}
PUBLIC = [simrm, simrm.optimize, simrm.policy, simrm.testing]


@pytest.mark.parametrize(
    ("version", "name"), [(version, name) for version in NAMES for name in NAMES[version]]
)
def test_a_released_name_takes_what_it_took(version, name):
    found, released = pkgutil.resolve_name(name), NAMES[version][name]
    assert set(released.get("members", [])) <= set(dir(found))
    if "options" in released:
        assert set(released["options"]) <= set(found.model_fields)
    if arguments := released.get("arguments"):
        signature = inspect.signature(found)
        in_order = [key.rstrip("=") for key in arguments if key[0] != "*"]
        assert list(signature.parameters)[: len(in_order)] == in_order
        signature.bind(*in_order, **{key.strip("*="): 0 for key in arguments if key[0] == "*"})
        signature.bind(**{key.strip("*"): 0 for key in arguments if key[-1] != "="})


def assert_takes_what_it_took(now, released, where):
    """Nothing is gone, and nothing must be given that once could be left out."""
    needed, once_needed = ([key for key in keys if key[-1] != "="] for keys in (now, released))
    assert {key.rstrip("=") for key in released} <= {key.rstrip("=") for key in now}, where
    assert set(needed) <= set(once_needed), where


def test_a_released_command_takes_what_it_took():
    commands = surface.commands()
    for name, released in RELEASE_0_2["commands"].items():
        assert_takes_what_it_took(commands[name], released, name)


def test_a_released_route_takes_and_answers_what_it_did():
    routes = surface.routes()
    for name, released in RELEASE_0_2["routes"].items():
        assert_takes_what_it_took(routes[name]["takes"], released["takes"], name)
        assert routes[name]["status"] == released["status"], name
        assert set(released["answers"]) <= set(routes[name]["answers"]), name


def test_results_of_the_one_resource_functions_unpack_as_they_did():
    levels, value, marginal_values = simrm.optimize.bellman([200, 100], [3, 9], 5)
    assert (len(levels), value) == (1, pytest.approx(marginal_values.sum()))
    assert isinstance(simrm.optimize.partitioned([200], [3], 5), simrm.optimize.Blocks)
    assert simrm.optimize.Protection((2.0,)).booking_limits(5) == [5, 3]


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_every_public_name_is_in_the_reference(module):
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in module.__all__ if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.parametrize("file", sorted(ROOT.glob("policies/*.py")), ids=lambda file: file.name)
def test_a_built_in_policy_uses_public_names_only(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("simrm") for alias in node.names)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("simrm"):
            module = importlib.import_module(node.module)
            assert module in PUBLIC
            assert {alias.name for alias in node.names} <= set(module.__all__)
        if (
            isinstance(node, ast.Attribute)
            and node.attr.startswith("_")
            and node.attr != "_replace"
        ):
            assert ast.unparse(node.value) == "self"
