"""Write the starter's synthetic hotel: python -m tools.sample_hotel scenarios/starter/stays.csv"""

import sys

import numpy as np

from tools.businesses import Hotel, accepted, as_exported_on

_A_YEAR_ON = 385  # days, so that the simulated dates begin in January 2024 and peak in July


def main(path: str) -> None:
    hotel = Hotel(days=700, per_day=13, season=0.35, inflation=0.05, groups=0.03, largest_group=10)
    requests = hotel.requests(seed=1)
    on_sale = requests.arrival - requests.booked < np.timedelta64(300, "D")
    stays = accepted(requests[on_sale], capacity=30).copy()
    for column in "arrival", "booked", "cancelled_on":
        stays[column] += np.timedelta64(_A_YEAR_ON, "D")
    stays = as_exported_on(stays, "2025-06-01").astype({"rate": int})
    columns = ["arrival", "nights", "booked", "party", "rate", "segment", "status", "cancelled_on"]
    stays[columns].sort_values(columns).to_csv(path, index=False)


if __name__ == "__main__":
    main(sys.argv[1])
