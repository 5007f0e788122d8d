"""A program written against a release keeps working.

`api-0.1.0.json` lists what that release offered. An argument that starts with * is passed by
keyword, and one that ends with = has a default. Never write the file again; add another.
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

ROOT = Path(__file__).parents[2]
RELEASED = json.loads(Path(__file__).with_name("api-0.1.0.json").read_text())
PUBLIC = [simrm, simrm.optimize, simrm.policy, simrm.testing]


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_takes_what_it_took(name):
    found, released = pkgutil.resolve_name(name), RELEASED[name]
    assert set(released.get("members", [])) <= set(dir(found))
    if "options" in released:
        assert set(released["options"]) <= set(found.model_fields)
    if arguments := released.get("arguments"):
        signature = inspect.signature(found)
        in_order = [key.rstrip("=") for key in arguments if key[0] != "*"]
        assert list(signature.parameters)[: len(in_order)] == in_order
        signature.bind(*in_order, **{key.strip("*="): 0 for key in arguments if key[0] == "*"})
        signature.bind(**{key.strip("*"): 0 for key in arguments if key[-1] != "="})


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
