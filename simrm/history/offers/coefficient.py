"""An estimate with its standard error and its interval."""

from typing import Any, NamedTuple

HEADERS = ["term", "estimate", "standard error", "95% interval"]


class _Pair(NamedTuple):
    value: float | None
    standard_error: float | None


class Coefficient(_Pair):
    """An estimate and its standard error. Both are None if the data do not identify it."""

    _quantile = 1.959964

    def from_groups(self, groups: int) -> "Coefficient":
        """The same, with Student's interval for an error that was measured on so many groups."""
        from scipy.special import stdtrit

        wider = Coefficient(*self)
        wider._quantile = float(stdtrit(groups - 1, 0.975))
        return wider

    @property
    def ci95(self) -> tuple[float, float] | None:
        if self.value is None or self.standard_error is None:
            return None
        reach = self._quantile * self.standard_error
        return self.value - reach, self.value + reach

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"ci95": self.ci95}

    def row(self, name: str) -> list[str]:
        """The cells under `HEADERS`."""
        if self.value is None:
            return [name, "not identified", "", ""]
        if self.ci95 is None:
            return [name, "0 (the base)", "", ""]
        interval = f"{self.ci95[0]:.3g} to {self.ci95[1]:.3g}"
        return [name, f"{self.value:.6g}", f"{self.standard_error:.3g}", interval]
