"""Kernels stay right when simrm or Numba is upgraded."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simrm

KERNEL = """
from simrm.support.compiler.jit import kernel, method
from simrm.helper import doubled
weight_of = method("weight")
@kernel
def total(rule):
    return doubled(weight_of(rule)) + 1
"""
HELPER = """
from simrm.support.compiler.jit import inline
@inline
def doubled(count):
    return 2 * count
"""
RULE = """
from typing import NamedTuple
class Rule(NamedTuple):
    units: int
    scale: float
    def weight(self):
        return 10 * self.units
"""
IMPORT = "import pathlib, simrm.total, simrm.rule\n"
CALL = "print(simrm.total.total(simrm.rule.Rule(1, 1.0)))\n"


@pytest.fixture
def run(tmp_path):
    """Run code beside a copy of the compiler, which has a kernel and a cache of its own."""
    package, copy = Path(simrm.__file__).parent, tmp_path / "simrm"
    shutil.copytree(package / "support", copy / "support")
    shutil.copy(package / "errors.py", copy)
    for name, code in {"__init__": "", "total": KERNEL, "helper": HELPER, "rule": RULE}.items():
        (copy / f"{name}.py").write_text(code)

    def in_a_new_process(code, **variables):
        variables |= {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", code]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    return in_a_new_process


@pytest.mark.parametrize(
    ("module", "old", "new", "expected"),
    [("total", "+ 1", "+ 2", 22), ("helper", "2 *", "3 *", 31), ("rule", "10 *", "20 *", 41)],
)
def test_a_process_that_outlives_an_upgrade_leaves_no_old_kernel(
    run, tmp_path, module, old, new, expected
):
    upgrade = (
        f"file = pathlib.Path('simrm/{module}.py')\n"
        f"file.write_text(file.read_text().replace({old!r}, {new!r}))\n"
    )
    assert int(run(IMPORT + upgrade + CALL).stdout) == 21
    assert int(run(IMPORT + CALL).stdout) == expected
    assert len(list(tmp_path.rglob("total.*.kernel"))) == 1


@pytest.mark.parametrize(
    ("change", "cost"),
    [
        ("del codegen.JITCodeLibrary", "longer to compile"),
        ("del cpu.CPUTargetOptions", "longer to compile"),
        ("del caching.NullCache", "anew"),
        ("del compiler.CompileResult._reduce", "anew"),
    ],
)
def test_a_numba_with_other_insides_still_runs_kernels(run, change, cost):
    later_numba = f"from numba.core import caching, ccallback, codegen, compiler, cpu\n{change}\n"
    done = run(later_numba + IMPORT + CALL)
    assert (int(done.stdout), done.stderr.count(cost)) == (21, 1)


def test_without_the_compiler_numbas_insides_do_not_matter(run):
    later_numba = "from numba.core import codegen\ndel codegen.JITCodeLibrary\n"
    done = run(later_numba + IMPORT + CALL, NUMBA_DISABLE_JIT="1")
    assert (int(done.stdout), done.stderr) == (21, "")


def test_the_installed_numba_needs_no_fallback_and_keeps_its_own_kernels(run, tmp_path):
    run("from numba.core import codegen\ndel codegen.JITCodeLibrary\n" + IMPORT + CALL)
    assert [run(IMPORT + CALL).stderr for _ in range(2)] == ["", ""]
    assert len(list(tmp_path.rglob("total.*.kernel"))) == 2
