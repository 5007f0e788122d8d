"""Gymnasium environments on the simulator's own engine. They need the `gym` extra."""

try:
    from simrm.gym.agents import as_policy
    from simrm.gym.environments import make, make_vec
    from simrm.gym.registration import register as _register
except ModuleNotFoundError as missing:
    missing.add_note('simrm.gym needs Gymnasium: pip install "simrm[gym]"')
    raise

_register()

__all__ = ["as_policy", "make", "make_vec"]
