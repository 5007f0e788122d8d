"""Small scenarios that mix every feature, and their optima by a recursion of the tests' own.

Nothing here imports simrm. The recursion reads a scenario as a dict.
"""

import itertools
import math

import numpy as np
from scipy.stats import binom

_PAST_CAPACITY = 9


def small_mix(seed, number):
    """A scenario in periods, in which each feature is present or not at random."""
    rng = np.random.default_rng([seed, number])

    def chance(share):
        return rng.random() < share

    def pick(*options):
        return options[rng.integers(len(options))]

    horizon = int(rng.integers(8, 16))
    shape = pick("one leg", "one leg", "parallel", "connecting")
    routes = {
        "one leg": ["A", "A", "A"],
        "parallel": ["A", "B", "A"],
        "connecting": ["A", "A+B", "B"],
    }
    products = [
        {"name": f"p{n}", "fare": int(rng.integers(6, 30)) * 10, "uses": route}
        for n, route in enumerate(
            routes[shape][: pick(2, 3) if shape != "one leg" else pick(1, 2, 3)]
        )
    ]
    for product in products[: pick(0, 0, 1, 2)]:
        low = product["fare"] % 60 or 60
        product |= {"price_range": [low, low + 300], "price_step": 60}
    for product in products:
        product |= {
            "refund": pick(1, 1, 0.5),
            "no_show_refund": pick(0, 0, 1),
            "cost": pick(0, 0, 30),
        }
    names = [product["name"] for product in products]
    most = 7 if shape == "one leg" else 4
    legs = "A" if shape == "one leg" else "AB"
    scenario = {
        "format": 1,
        "horizon": horizon,
        "arrivals": "periods",
        "reading_dates": 4,
        "resources": [{"name": leg, "capacity": int(rng.integers(2, most))} for leg in legs],
        "products": products,
    }
    has_parties = chance(0.45)
    party_sizes = pick({1: 2, 2: 1}, {1: 3, 3: 1}, {1: 3, 2: 2, 3: 1} if len(legs) == 1 else {2: 1})
    segments = []
    for _ in range(count := pick(1, 2, 2)):
        listed = [str(name) for name in rng.permutation(names)[: pick(2, 3)]]
        segment = pick(
            {"wants": listed[0]},
            {"prefers": listed},
            {"lowest_open": listed},
            {"logit": {"products": listed, "coefficients": {"fare": -0.012}, "intercept": 2.5}},
        )
        laws = {"uniform": [50, int(rng.integers(250, 500))]}, {"exponential": {"mean": 250}}
        if "logit" not in segment or chance(0.3):
            segment["will_pay"] = pick(*laws)
        if has_parties and chance(0.8):
            segment["party"] = {"sizes": party_sizes}
            if chance(0.3):
                segment["party"]["pays"] = {max(party_sizes): 0.8 * max(party_sizes)}
        first = pick(0, 0, horizon // 2) if segments else 0
        segment |= {"rate": float(rng.uniform(0.3, 0.95)) / count, "window": [first, horizon]}
        segments.append(segment)
    if chance(0.4):
        scenario["no_shows"] = pick(0.1, 0.25)
    if chance(0.4):  # one hazard for all bookings, so that the bookings held are the whole state
        vanishes = horizon / pick(0.2, 0.4)
        segments = [
            segment | {"window": [t, t + 1], "cancels": (horizon - t) / (vanishes - t)}
            for segment in segments
            for t in range(*segment["window"])
        ]
    may_go = "no_shows" in scenario or "cancels" in segments[0]
    if may_go and chance(0.6):
        scenario["denied_cost"] = pick(450, 700, [400, 600, 900])
    return scenario | {"segments": segments}


def _share_paying(law, price):
    if law is None:
        return 1.0
    if "uniform" in law:
        low, high = law["uniform"]
        return min(max((high - price) / (high - low), 0), 1)
    return math.exp(-price / law["exponential"]["mean"])


def _bought(segment, offer, fares):
    """The chance of buying each product of an offer, which maps names to prices."""
    bought = dict.fromkeys(offer, 0.0)
    ceilings = sorted(set(offer.values()))
    for ceiling, above in itertools.pairwise([*ceilings, None]):
        law = segment.get("will_pay")
        share = _share_paying(law, ceiling) - (_share_paying(law, above) if above else 0)
        affordable = [name for name, price in offer.items() if price <= ceiling]
        if logit := segment.get("logit"):
            slope = logit["coefficients"]["fare"]
            weights = {
                name: math.exp(logit["intercept"] + slope * offer[name])
                for name in affordable
                if name in logit["products"]
            }
            for name, weight in weights.items():
                bought[name] += share * weight / (1 + sum(weights.values()))
            continue
        listed = segment.get("prefers") or segment.get("lowest_open") or [segment["wants"]]
        listed = [name for name in listed if name in affordable]
        taken = listed[:1]
        if "lowest_open" in segment and listed:
            taken = [name for name in listed if offer[name] == min(map(offer.get, listed))]
            taken = taken if fares is None else taken[:1]
        for name in taken:
            bought[name] += share / len(taken)
    return bought


def _orders(segment):
    party = segment.get("party") or {"sizes": {1: 1}}
    sizes = {int(size): weight for size, weight in party["sizes"].items()}
    pays = party.get("pays", {})
    return {(k, pays.get(k, k)): weight / sum(sizes.values()) for k, weight in sizes.items()}


def optimum(scenario, one_offer=False):
    """The most that a seller can expect who sets prices, and then closes products to some parties.

    With `one_offer`, a product is only closed to a party that does not fit.
    """
    products = {product["name"]: product for product in scenario["products"]}
    legs = [resource["name"] for resource in scenario["resources"]]
    capacity = np.array([resource["capacity"] for resource in scenario["resources"]])
    segments, horizon = scenario["segments"], scenario["horizon"]
    no_shows, denied_cost = scenario.get("no_shows", 0), scenario.get("denied_cost")
    orders = sorted({order for segment in segments for order in _orders(segment)})
    sizes = sorted({size for size, _ in orders})
    kinds = list(itertools.product(sorted({p["uses"] for p in products.values()}), sizes))
    need = np.array([[size * (leg in route.split("+")) for leg in legs] for route, size in kinds])
    level = capacity + (0 if denied_cost is None else _PAST_CAPACITY // len(legs) + 1)

    states = [()]
    for kind in range(len(kinds)):
        grown = ((*state, n) for state in states for n in range(level.max() + 1))
        states = [state for state in grown if np.all(state @ need[: kind + 1] <= level)]
    number = {state: place for place, state in enumerate(states)}
    held = np.array(states)
    step = np.eye(len(kinds), dtype=int)
    after = {
        kind: np.array([number.get(tuple(state), -1) for state in held + step[place]])
        for place, kind in enumerate(kinds)
    }

    def thinned(values, lasts):
        table = binom.pmf(*np.indices((held.max() + 1,) * 2)[::-1], lasts)
        return math.prod(table[np.ix_(column, column)] for column in held.T) @ values

    costs = np.atleast_1d(denied_cost or 0)
    by_denied = np.cumsum([0, *costs, *[costs[-1]] * level.max()])
    values = thinned(-by_denied[np.maximum(held @ need - capacity, 0)].sum(axis=1), 1 - no_shows)

    def prices_of(product):
        low, high = product.get("price_range", [product["fare"]] * 2)
        return range(low, high + 1, product.get("price_step", 1))

    is_priced = any("price_range" in product for product in products.values())
    price_lists = list(itertools.product(*map(prices_of, products.values())))
    subsets = list(itertools.product([False, True], repeat=len(products)))
    for period in reversed(range(horizon)):
        present = [
            s
            for s in segments
            if s.get("window", [0])[0] <= period < s.get("window", [0, horizon])[1]
        ]
        cancels = present[0].get("cancels", 0)
        if cancels:
            values = thinned(values, 1 - cancels / (horizon - period))
        used = (1 - cancels) * (1 - no_shows)

        def gain(offer, size, pays, present=present, values=values, cancels=cancels, used=used):
            total = np.zeros(len(states))
            for segment in present:
                customers = segment["rate"] * _orders(segment).get((size, pays), 0)
                for name, share in _bought(segment, offer, None if is_priced else products).items():
                    product = products[name]
                    refunded = cancels * product.get("refund", 1)
                    refunded += (1 - cancels) * no_shows * product.get("no_show_refund", 0)
                    earned = pays * offer[name] * (1 - refunded) - size * used * product.get(
                        "cost", 0
                    )
                    state = after[product["uses"], size]
                    margin = np.where(state < 0, -1e12, earned + values[state] - values)
                    total += customers * share * margin
            return total

        best = np.zeros(len(states))
        for prices in price_lists:
            priced = list(zip(products, prices, strict=True))
            offers = [dict(itertools.compress(priced, subset)) for subset in subsets]
            gains = np.array([[gain(offer, *order) for offer in offers] for order in orders])
            if one_offer:  # on one resource, a party that does not fit buys nothing
                best = np.maximum(best, np.where(gains < -1e6, 0, gains).sum(axis=0).max(axis=0))
            else:
                best = np.maximum(best, gains.max(axis=1).sum(axis=0))
        values = values + best
    return float(values[0])


def large_mix(seed, number):
    """A scenario in continuous time that is too large for `optimum`.

    In turn they have low, medium and high demand; three without a rival, and then three with one.
    """
    rng = np.random.default_rng([seed, number, 1])

    def pick(*options):
        return options[rng.integers(len(options))]

    routes = pick(["A"], ["A", "B"], ["A", "B", "A+B"])
    are_parallel, has_rival = len(routes) == 2, number // 3 % 2 == 1
    capacity = int(rng.integers(40, 90))
    resources = [{"name": leg, "capacity": capacity} for leg in routes[:2]]
    is_priced = rng.random() < 0.35
    products = []
    for route in routes:
        base = int(rng.integers(8, 13)) * 10 + 60 * ("+" in route)
        for name, fare in {"Q": base, "M": 1.5 * base, "Y": 2.5 * base}.items():
            products.append({"name": f"{name} {route}", "fare": fare, "uses": route})
            if is_priced and name == "Q":
                products[-1] |= {"price_range": [base - 40, base + 160], "price_step": 20}
    markets = [routes] if are_parallel else [[route] for route in routes]
    lists = [[p["name"] for p in products if p["uses"] in market] for market in markets]
    scenario = {"format": 1, "horizon": 30, "reading_dates": 6}
    if has_rival:
        scenario["sellers"] = [{"name": "Blue"}, {"name": "Red", "policy": pick("fcfs", "emsr-b")}]
        resources = [resource | {"seller": "Blue"} for resource in resources]
        resources.append({"name": "R", "seller": "Red", "capacity": pick(capacity // 3, capacity)})
        products += [
            {"name": "Q R", "fare": 95, "uses": "R"},
            {"name": "Y R", "fare": 240, "uses": "R"},
        ]
        lists[0] += ["Q R", "Y R"]

    sizes = pick({1: 1}, {1: 5, 2: 3, 4: 1})
    party = sum(size * weight for size, weight in sizes.items()) / sum(sizes.values())
    units = (0.9, 1.5, 2.3)[number % 3] * capacity * (1 + are_parallel + 0.5 * has_rival)
    customers = units / party / (1.7 if len(markets) > 1 else 1)
    fares, segments = {p["name"]: p["fare"] for p in products}, []
    for listed in lists:
        for share, window, pays in (0.65, [0, 22], 150), (0.35, [12, 30], 330):
            logit = {"products": listed, "coefficients": {"fare": -2.5 / pays}, "intercept": 2.5}
            will_pay = {"will_pay": {"lognormal": {"mean": pays, "sd": 0.4 * pays}}}
            behaviour = pick(
                {"lowest_open": listed} | will_pay,
                {"prefers": sorted(listed, key=fares.get)[pays > 200 :]} | will_pay,
                {"logit": logit},
            )
            volume = {"mean": share * customers, "window": window, "party": {"sizes": sizes}}
            segments.append(behaviour | volume)
    scenario |= pick({}, {"cancels": 0.2}, {"cancels": 0.15, "no_shows": 0.08, "denied_cost": 500})
    scenario |= pick({}, {}, {"demand_factor": {"gamma": {"cv": 0.3}}})
    return scenario | {"resources": resources, "products": products, "segments": segments}
