"""The package's names load on first use."""

import subprocess
import sys

import pytest

import simrm


def test_a_name_loads_its_module_on_first_use_and_is_kept():
    code = """
import sys, simrm
assert "numpy" not in sys.modules and "compare" not in vars(simrm)
assert simrm.InputError is sys.modules["simrm.errors"].InputError is vars(simrm)["InputError"]
assert "numpy" not in sys.modules
assert simrm.optimize is sys.modules["simrm.optimize"]
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="module 'simrm' has no attribute 'compair'"):
        _ = simrm.compair


def test_no_public_name_is_hidden_by_a_module_of_that_name():
    modules = {name for name in simrm.__all__ if isinstance(getattr(simrm, name), type(simrm))}
    assert modules == {"optimize", "policy"}
