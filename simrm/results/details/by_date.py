"""A backtest's actual figures, its forecast and its policies, date by date."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.results.figures import Figures
from simrm.results.metadata import Metadata
from simrm.support.arrays import Floats, floats, sum_by


class ByDate(NamedTuple):
    """`policies` has a row for each. A date's departures, or its types of room, are added up."""

    dates: list[str]
    actual: Floats
    forecast: Floats
    policies: Floats


def by_date(
    metadata: Metadata,
    figures: Figures,
    means: Sequence[dict[str, Floats]],
    revenues: Callable[[int], Floats],
) -> dict[str, ByDate]:
    """The metadata have a date for each replication; or for each of a hotel's resources, where a
    night that was not asked for has none."""
    if "by_date" not in metadata:
        return {}
    recorded = metadata["by_date"]
    if "held_paid" in recorded:
        nights = [figures.by_night(own, floats(recorded["held_paid"])) for own in means]
        simulated = {key: floats([own[key] for own in nights]) for key in nights[0]}
    else:
        simulated = {"revenue": revenues(len(recorded["dates"]))}
    count = simulated["revenue"].shape[1]  # an unfinished run has fewer
    dates, place = np.unique(recorded["dates"][:count], return_inverse=True)
    asked = dates != ""

    def added(values: ArrayLike) -> Floats:
        return sum_by(place, floats(values)[..., :count], dates.size)[..., asked]

    return {
        key: ByDate(
            dates[asked].tolist(),
            added(recorded["actual"][key]),
            added(recorded["forecast"][key]),
            added(own),
        )
        for key, own in simulated.items()
    }
