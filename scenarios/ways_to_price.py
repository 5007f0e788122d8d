"""One price, fare classes or dynamic prices: what does each earn from the same customers?"""

import simrm

CLASSES = {"saver": 19, "standard": 29, "flexible": 45}
SEASONS = 5000


def with_classes(coach: simrm.Scenario) -> simrm.Scenario:
    """The same customers, who now take the lowest fare on sale if they will pay it."""
    document = coach.model_dump()
    products = [{"name": name, "fare": fare, "uses": "seats"} for name, fare in CLASSES.items()]
    segments = [own | {"wants": None, "lowest_open": list(CLASSES)} for own in document["segments"]]
    return simrm.load_scenario(document | {"products": products, "segments": segments})


if __name__ == "__main__":
    coach = simrm.load_scenario("coach")
    fixed, dynamic = simrm.compare(coach, ["price-fixed", "price-dp"], SEASONS)
    (classes,) = simrm.compare(with_classes(coach), ["dp"], SEASONS)
    print(f"The best single price earns {fixed.revenue.mean:,.0f}.")
    for name, result in ("Three fare classes", classes), ("Dynamic prices", dynamic):
        gain = simrm.Estimate.of(result.revenues - fixed.revenues)
        print(f"{name}, at their best, gain {gain.mean:+.0f} ± {gain.half_width:.0f}.")
