"""Means with their uncertainty."""

import math
from dataclasses import dataclass
from typing import Any

from scipy import special

from simrm.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """The mean of `count` independent draws. A single draw has no standard error."""

    mean: float
    standard_error: float | None
    count: int

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        error = float(draws.std(ddof=1)) / math.sqrt(draws.size) if draws.size > 1 else None
        return cls(float(draws.mean()), error, draws.size)

    @property
    def half_width(self) -> float | None:
        """Half the width of the 95% Student interval."""
        if self.standard_error is None:
            return None
        return float(special.stdtrit(self.count - 1, 0.975)) * self.standard_error

    @property
    def ci95(self) -> tuple[float, float] | None:
        half = self.half_width
        return None if half is None else (self.mean - half, self.mean + half)

    def to_dict(self) -> dict[str, Any]:
        interval = self.ci95 and list(self.ci95)
        return {"mean": self.mean, "ci95": interval, "standard_error": self.standard_error}
