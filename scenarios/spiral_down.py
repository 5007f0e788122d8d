"""Protection levels spiral down when a closed period is read as one without demand.

Too few seats are kept for the top fare, so it sells out; its sales are taken for its demand; and
the next departure keeps fewer still.
"""

import simrm
from simrm.optimize import emsr_b

LEARNERS = [f"emsr-b:unconstrain={how},forecast=smoothing,alpha=0.3" for how in ("none", "em")]

if __name__ == "__main__":
    # The first departure is planned on the true demand.
    scenario = simrm.load_scenario("congested").model_dump() | {"forecast": {}, "reading_dates": 1}
    results = simrm.learn(scenario, LEARNERS, series=10, departures=100, burn_in=50)
    print("Seats protected against Q\ndeparture  no unconstraining    EM")
    for departure in 0, 5, 10, 20, 40, 99:
        forecasts = (results.forecast_by_departure[label][departure] for label in LEARNERS)
        naive, em = (emsr_b(list(results.fares.values()), f.tolist()).levels[1] for f in forecasts)
        print(f"{departure + 1:9}  {naive:17.0f}  {em:4.0f}")
    print(f"\n{results}")
