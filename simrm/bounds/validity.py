"""When each bound is valid."""

from collections.abc import Sequence

from simrm.model.features import Feature

FLUID = ("dlp", "cdlp", "fluid")

# With these, past arrivals tell of future ones, and a policy that learns could beat a program
# that takes arrivals as independent.
_DEPENDENT_ARRIVALS = frozenset({Feature.DEMAND_FACTORS, Feature.COUNT_LAWS})


def obstacle_to(method: str, true_features: Sequence[Feature], overbooks: bool) -> str | None:
    """Return what in the true demand makes a method's bound invalid, if anything does."""
    method = "cdlp" if method == "fluid" else method
    features: list[str] = list(true_features)
    if overbooks:
        features.append("overbooking")
    invalid: set[str] = {Feature.GENERATED}
    if method not in FLUID or Feature.CHOICE in features:
        invalid |= _DEPENDENT_ARRIVALS
    if method == "dlp-t" or Feature.CHOICE in features:
        invalid |= {Feature.ATTRITION, "overbooking"}
    if Feature.CHOICE not in features:
        return next((feature for feature in features if feature in invalid), None)
    if method not in ("cdlp", "dp"):
        return Feature.CHOICE
    # These would let a policy tell the segments apart, which an offer set cannot.
    invalid |= {Feature.PARTIES, Feature.OWN_FARES}
    return next((f"{Feature.CHOICE} and {f}" for f in features if f in invalid), None)
