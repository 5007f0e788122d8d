"""`help()` is enough to use any public name, and every example in a docstring runs as written."""

import doctest
import importlib
import inspect
import re
import shutil
from pathlib import Path

import pytest

import simrm
import simrm.gym
import simrm.testing
from simrm.policy.loading import installed_policies
from simrm.policy.registry import policy_class

ROOT = Path(__file__).parents[1]
MODULES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts).replace("policies.", "simrm_policies.")
    for file in sorted([*ROOT.glob("simrm/**/*.py"), *ROOT.glob("policies/*.py")])
    if ">>>" in file.read_text()
]
PUBLIC = {
    name: found
    for module in (simrm, simrm.optimize, simrm.policy, simrm.testing, simrm.gym)
    for name in module.__all__
    if inspect.isfunction(found := getattr(module, name))
    or (inspect.isclass(found) and found.__module__.startswith("simrm"))
} | {name: policy_class(name) for name in installed_policies()}
# Users get these from a function, and never make them.
RETURNED = {
    "LearningResults",
    "Results",
    "Forecast",
    "Hurdles",
    "Paths",
    "PolicyResult",
    "Scenario",
    "ChoiceFit",
}


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run_with_nothing_imported(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "scenarios" / "starter", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(name), globs={})
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_an_example_and_names_each_argument(name):
    found = PUBLIC[name]
    prose, example, _ = found.__doc__.partition(">>>")
    assert example
    if name in RETURNED or (inspect.isclass(found) and issubclass(found, Exception)):
        return
    inherited = {"value", "allocation"} if inspect.isclass(found) else set()
    if name in installed_policies() or name == "NamedValuesPolicy":
        inherited = set(simrm.Policy.model_fields)
    own = getattr(found, "model_fields", None) or inspect.signature(found).parameters
    if name in ("Feature", "ChoiceOperator"):  # made by other means, which the docstring gives
        own = {}
    public = [key for key in own.keys() - inherited if not key.startswith("_")]
    assert [key for key in public if not re.search(rf"\b{key}\b", prose)] == []
