"""Test a policy of your own against the rules of inventory: `check_policy(MyPolicy())`."""

from importlib.util import find_spec

from simrm.errors import missing_extra

if find_spec("hypothesis") is None:
    raise ImportError(str(missing_extra("simrm.testing", "testing")))

from simrm.testing.invariants import check_invariants, check_policy
from simrm.testing.strategies import scenarios

__all__ = ["check_invariants", "check_policy", "scenarios"]
