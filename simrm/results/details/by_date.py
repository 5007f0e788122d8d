"""This module sets a backtest's actual figures, forecast and policies side by side, by date."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simrm.results.figures import Figures
from simrm.results.records.backtest import DeparturesRecord, StaysRecord
from simrm.results.tally import Tally
from simrm.support.arrays import Floats, floats, sum_by


class ByDate(NamedTuple):
    """This is one measure, such as revenue, for each date. `policies` has a row for each policy."""

    dates: list[str]
    actual: Floats
    forecast: Floats
    policies: Floats


def by_date(
    backtest: StaysRecord | DeparturesRecord, figures: Figures, tally: Tally
) -> dict[str, ByDate]:
    """Return each measure by date, with a date's departures, or its types of room, added up."""
    recorded = backtest.by_date
    if isinstance(backtest, StaysRecord):
        simulated = figures.by_night(floats(backtest.by_date.held_paid))
    else:
        simulated = {"revenue": tally.first_revenues(len(recorded.dates))}
    count = simulated["revenue"].shape[1]  # an unfinished run has fewer departures
    dates, date_number = np.unique(recorded.dates[:count], return_inverse=True)
    asked = dates != ""

    def summed_by_date(values: ArrayLike) -> Floats:
        return sum_by(date_number, floats(values)[..., :count], dates.size)[..., asked]

    return {
        measure: ByDate(
            dates=dates[asked].tolist(),
            actual=summed_by_date(recorded.actual[measure]),
            forecast=summed_by_date(recorded.forecast[measure]),
            policies=summed_by_date(by_policy),
        )
        for measure, by_policy in simulated.items()
    }
