"""These functions write amounts, estimates and shares as people read them."""

from simrm.results.statistics import Estimate


def amount(value: float, scale: float = 0.0, sign: str = "") -> str:
    """Write money, to as many decimals as suit figures of the size of `scale`."""
    return f"{value:{sign}z,.{0 if scale >= 10_000 else 1 if scale >= 1_000 else 2}f}"


def plus_minus(estimate: Estimate, scale: float = 0.0, signed: bool = False) -> str:
    mean = amount(estimate.mean, scale, "+" if signed else "")
    half = estimate.half_width
    return mean if half is None else f"{mean} ± {amount(half, scale)}"


def gain_over(gain: Estimate, base: float, scale: float) -> str:
    """Write a gain, and its share of the `base` if that is above 0: `300 ± 20 (+7.5%)`."""
    percent = f" ({share(gain.mean / base, '+')})" if base > 0 else ""
    return plus_minus(gain, scale) + percent


def price(value: float | None) -> str:
    """Write the price of a unit. A small one, such as a yield, gets more decimals."""
    return "-" if value is None else f"{value:z,.{4 if 0 < abs(value) < 1 else 2}f}"


def share(value: float | None, sign: str = "") -> str:
    return "-" if value is None else f"{value:{sign}z.1%}"


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None
