"""The ids under which Gymnasium makes simrm's environments."""

from typing import Any

import gymnasium

from simrm.errors import quote
from simrm.gym.environments import SeasonEnv, SeasonVectorEnv, make, make_vec

_STEPS = {"simrm/Season-v0": "request", "simrm/SeasonByReading-v0": "reading"}


def register() -> None:
    for id, by in _STEPS.items():
        # Entry points are given as text, so that a spec can be saved as JSON.
        gymnasium.register(
            id,
            entry_point=f"{__name__}:season",
            vector_entry_point=f"{__name__}:seasons",
            kwargs={"scenario": "two-leg", "by": by},
        )


def season(render_mode: str | None = None, **arguments: Any) -> SeasonEnv:
    _refuse_rendering(render_mode)
    return make(**arguments)


def seasons(render_mode: str | None = None, **arguments: Any) -> SeasonVectorEnv:
    _refuse_rendering(render_mode)
    return make_vec(**arguments)


def _refuse_rendering(render_mode: str | None) -> None:
    """Raise the `TypeError` that an environment with no such argument would."""
    if render_mode is not None:
        raise TypeError(f"render_mode: a season draws nothing; give None, not {quote(render_mode)}")
