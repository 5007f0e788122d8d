"""A large invented market of two carriers, each with a hub, in PassengerSim's format.

Each hub joins western cities to eastern ones in banks two hours apart.
"""

import random
from typing import Any

_DAYS = [63, 56, 49, 42, 35, 31, 28, 24, 21, 17, 14, 10, 7, 5, 3, 1]
# A fare's multiple of the lowest, its advance purchase and its restrictions.
_CLASSES = [
    (4, 0, ""),
    (3, 0, "r2"),
    (2.2, 3, "r1"),
    (1.6, 7, "r1/r2"),
    (1.25, 14, "r1/r3"),
    (1, 21, "r1/r2/r3"),
]


def two_hubs(west: int = 18, east: int = 17, markets: int = 340, legs: int = 450) -> dict[str, Any]:
    rng = random.Random(0)
    wests = [f"W{number}" for number in range(west)]
    easts = [f"E{number}" for number in range(east)]
    places = {name: {"lat": rng.uniform(33, 45), "lon": rng.uniform(-122, -110)} for name in wests}
    places |= {name: {"lat": rng.uniform(33, 45), "lon": rng.uniform(-82, -72)} for name in easts}
    places |= {"H1": {"lat": 41, "lon": -96}, "H2": {"lat": 37, "lon": -97}}
    flights = []
    for bank in range(-(-legs // (2 * (west + east)))):
        hour = 7 + 2 * bank
        for carrier, hub in ("AL1", "H1"), ("AL2", "H2"):
            flights += [(carrier, city, hub, f"{hour - 2}:00", f"{hour}:00") for city in wests]
            flights += [(carrier, hub, city, f"{hour}:45", f"{hour + 2}:45") for city in easts]
    local = [(city, hub) for hub in ("H1", "H2") for city in wests]
    local += [(hub, city) for hub in ("H1", "H2") for city in easts]
    pairs = local + rng.sample([(a, b) for a in wests for b in easts], markets - len(local))
    lowest = {pair: rng.randrange(80, 140) * (1 if pair in local else 2) for pair in pairs}
    keys = "carrier", "orig", "dest", "dep_time", "arr_time"
    return {
        "scenario": "two-hubs",
        "simulation_controls": {
            "max_connect_time": 60,
            "timeframe_demand_allocation": "pods",
            "tf_z_factor": 1,
        },
        "carriers": [{"name": name, "rm_system": "E"} for name in ("AL1", "AL2")],
        "classes": [f"Y{number}" for number in range(len(_CLASSES))],
        "dcps": _DAYS,
        "places": places,
        "choice_models": {
            "business": {"kind": "pods", "emult": 1.6, "r1": 1.0, "r2": 0.3, "r3": 0.5},
            "leisure": {"kind": "pods", "emult": 1.5, "r1": 0.7, "r2": 0.3, "r3": 0.3},
        },
        "booking_curves": {
            name: {"curve": {day: ((k + 1) / len(_DAYS)) ** power for k, day in enumerate(_DAYS)}}
            for name, power in (("business", 1.8), ("leisure", 0.6))
        },
        "legs": [
            dict(zip(keys, flight, strict=True))
            | {"fltno": number, "capacity": rng.choice([80, 120, 150])}
            for number, flight in enumerate(flights[:legs])
        ],
        "demands": [
            {
                "orig": pair[0],
                "dest": pair[1],
                "segment": segment,
                "curve": segment,
                "base_demand": share * rng.uniform(0.6, 1.4) * (330 if pair in local else 55),
                "reference_price": multiple * lowest[pair],
            }
            for pair in pairs
            for segment, share, multiple in (("business", 0.4, 2.5), ("leisure", 0.6, 1))
        ],
        "fares": [
            {
                "carrier": carrier,
                "orig": pair[0],
                "dest": pair[1],
                "booking_class": f"Y{number}",
                "price": multiple * lowest[pair],
                "advance_purchase": days,
                "restrictions": restrictions,
            }
            for carrier in ("AL1", "AL2")
            for pair in pairs
            for number, (multiple, days, restrictions) in enumerate(_CLASSES)
        ],
    }
