"""Frat5 curves: by days before departure, the fare ratio that half of all buyers accept.

The figures of the standard curves are those of PassengerSim 0.83 (PassengerSim LLC, 2026).
"""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from simrm.errors import quote
from simrm.scenario.fields import Amount
from simrm.support.arrays import Floats, floats

_DAYS = (63, 56, 49, 42, 35, 31, 28, 24, 21, 17, 14, 10, 7, 5, 3, 1)
_STANDARD = {
    "a": "1.6 1.6 1.7 1.75 1.88 2 2.12 2.24 2.68 3.08 3.6 3.72 3.8 3.88 3.95 4",
    "b": "1.4 1.4 1.5 1.5 1.6 1.7 1.8 1.9 2.3 2.7 3.2 3.3 3.4 3.4 3.5 3.5",
    "c": "1.2 1.2 1.29 1.29 1.37 1.46 1.54 1.63 1.97 2.31 2.74 2.83 2.91 2.91 3 3",
    "d": "1.15 1.15 1.25 1.25 1.3 1.37 1.45 1.55 1.75 1.95 2.4 2.43 2.46 2.47 2.5 2.5",
    "e": "1.1 1.1 1.15 1.2 1.25 1.31 1.37 1.44 1.51 1.59 1.9 1.93 1.96 1.97 2 2",
    "f": "1.28 1.29 1.31 1.32 1.34 1.36 1.38 1.41 1.44 1.47 1.51 1.56 1.63 1.7 1.81 1.96",
    "g": "1.01 1.04 1.08 1.11 1.14 1.17 1.21 1.24 1.27 1.3 1.34 1.37 1.4 1.43 1.47 1.5",
}


Ratio = Annotated[Amount, Field(gt=1)]


def _standard(value: Any) -> Any:
    """`C` or `curve_C` names a standard curve, and one number holds for every day."""
    if isinstance(value, str) and (name := value.strip().lower().removeprefix("curve_")).isalpha():
        if name not in _STANDARD:
            raise ValueError(f"the standard curves are A to G, not {quote(value)}")
        return dict(zip(_DAYS, _STANDARD[name].split(), strict=True))
    return value if isinstance(value, Mapping) else {0: value}


Frat5 = Annotated[dict[Amount, Ratio], Field(min_length=1), BeforeValidator(_standard)]


def ratios_at(curve: Mapping[float, float], days_before: Floats) -> Floats:
    """A day's ratio holds until the next day that is listed. The first also holds before it."""
    days, ratios = floats(sorted(curve.items())).T
    return floats(ratios[np.searchsorted(days, days_before - 1e-9).clip(max=days.size - 1)])
