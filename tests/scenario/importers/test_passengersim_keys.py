"""What a PassengerSim file may say: defaults, options, places, and all that is refused."""

import copy
import functools
import operator

import pytest
import yaml

import simrm
from simrm.scenario.editing import document_of
from tests.conftest import public_data


def leg(number, route, leaves, lands, **keys):
    orig, dest = route.split("-")
    times = {"dep_time": leaves, "arr_time": lands}
    return (
        {"carrier": "X", "fltno": number, "orig": orig, "dest": dest, "capacity": 50} | times | keys
    )


def network(*legs, market="BOS-ORD", **keys):
    pair = dict(zip(("orig", "dest"), market.split("-"), strict=True))
    demand = {"segment": "all", "base_demand": 60, "reference_price": 200, "curve": "c"}
    return {
        "simulation_controls": {"num_samples": 14, "burn_samples": 11},
        "carriers": {"X": {"rm_system": "E"}},
        "classes": ["Y0", "Y1"],
        "dcps": [21, 7],
        "booking_curves": {"c": {"curve": {21: 0.6, 7: 1.0}}},
        "choice_models": {"all": {"kind": "pods", "emult": 1.5}},
        "legs": [dict(flight) for flight in legs or [NONSTOP]],
        "demands": [pair | demand],
        "fares": [pair | {"carrier": "X", "booking_class": "Y0", "price": 400}],
    } | copy.deepcopy(keys)


NONSTOP = leg(1, "BOS-ORD", "08:00", "10:00")
BY_MIAMI = leg(2, "BOS-MIA", "08:00", "11:30"), leg(3, "MIA-ORD", "12:30", "14:45")
BY_ATLANTA = leg(4, "BOS-ATL", "08:00", "10:30"), leg(5, "ATL-ORD", "11:30", "12:45")
BY_DETROIT = leg(6, "BOS-DTW", "08:00", "10:00"), leg(7, "DTW-ORD", "11:00", "11:15")
BY_TORONTO = leg(8, "BOS-YYZ", "08:00", "10:00"), leg(9, "YYZ-ORD", "11:00", "11:45")


@pytest.fixture
def load(tmp_path):
    def from_a_file(document):
        (tmp_path / "network.yaml").write_text(yaml.safe_dump(document))
        return simrm.load_scenario(tmp_path / "network.yaml")

    return from_a_file


@pytest.fixture
def refusal(load):
    def message(document):
        with pytest.raises(simrm.InputError) as raised:
            load(document)
        return str(raised.value)

    return message


def paths(scenario):
    return [product.name.split()[1] for product in scenario.products]


def with_system(system, **options):
    carrier = {"rm_system": system, "frat5": "curve_C", "rm_system_options": options}
    return network(carriers={"X": carrier})


def test_keys_at_their_defaults_change_nothing(load):
    full = network(circuity_rules=[], rm_systems_setup={"E": {"module": "theirs"}})
    full["simulation_controls"] |= {
        "additional_settings": {},
        "allow_unused_restrictions": True,
        "dedupe_offers": True,
        "revenue_alpha": 0.0,
        "speed_limits": {"LONG_HAUL_MAXIMUM_SPEED": 900},
        "connection_builder": {"max_legs": 2, "existing_paths": "keep", "min_paths_per_market": 1},
    }
    full["carriers"]["X"] |= {
        "brand_preference": 1.0,
        "customer_models": [],
        "cp_record": "highest_closed",
        "cp_scale": 1.0,
        "fare_adjustment_scale": 1.0,
        "frat5": "",
        "proration_rule": "distance",
        "rm_system_options": {"emsr_variant": "b"},
    }
    full["legs"][0] |= {"orig_timezone": "America/New_York", "dest_timezone": "None"}
    full["demands"][0] |= {"overrides": [], "prob_num_days": [], "dwm_tolerance": 0.0}
    full["fares"][0] |= {"min_stay": 0, "saturday_night_required": False, "restrictions": ""}
    assert document_of(load(full)) == document_of(load(network()))


def test_one_message_names_all_that_is_refused(refusal):
    builder = {"max_legs": 3, "circuity_function": "mine"}
    document = network(
        NONSTOP,
        leg(2, "ORD-LAX", "11:00", "01:30"),
        circuity_rules=[{"name": "far"}],
        simulation_controls={"additional_settings": {"x": 0}, "connection_builder": builder},
        carriers={
            "X": {"rm_system": "LegDP", "cp_algorithm": "BP", "brand_preference": 1.2},
            "Z": {"rm_system": "L", "rm_system_options": {"regression_weight": "fare"}},
        },
    )
    fare = document["fares"][0] | {"min_stay": 3}
    document["fares"] = [fare, fare | {"booking_class": "Y1", "advance_purchase": 5}, dict(fare)]
    lines = refusal(document).splitlines()[1:]
    expected = [
        "circuity_rules: simrm does not support",
        "additional_settings: simrm does not support",
        "max_legs: must be at most 2",
        "circuity_function: simrm does not support 'mine'",
        "X.cp_algorithm: simrm does not support",
        "X.brand_preference: simrm does not support 'brand_preference' other than 1",
        "unknown system 'LegDP'",
        "Z.rm_system_options.regression_weight: must be",
        "system L needs a frat5",
        "legs[#2]: flight X 2 from ORD to LAX takes -450 minutes",
        "without it (and 2 more like it)",
        "5 is not among the dcps",
        "fares[#3]: simrm does not support two fares of one class",
    ]
    assert [words for words in expected if not any(words in line for line in lines)] == []
    assert len(lines) == len(expected)


def test_many_mistakes_of_a_kind_are_counted(refusal):
    message = refusal(network(*(leg(k, "BOS-ORD", "09:00", "08:00") for k in range(13))))
    assert message.count("takes 0 minutes") == 10
    assert message.endswith("legs: and 3 more of this kind")


def test_a_null_fare_adjustment_is_none(load):
    (seller,) = load(with_system("L", fare_adjustment=None)).sellers
    assert seller.policy == {"name": "L", "adjust": "none"}
    assert load(with_system("L")).sellers[0].policy == "L"
    assert load(with_system("E", fare_adjustment=None)).sellers[0].policy == "E"


@pytest.mark.parametrize(
    ("system", "usual", "other"),
    [
        ("L", {"variance_is_ratio_of_mean": 2.0}, {"variance_is_ratio_of_mean": 0.0}),
        ("Q", {"variance_is_ratio_of_mean": 0.0}, {"variance_is_ratio_of_mean": 2.0}),
        ("Q", {"priceable_detruncation": "em"}, {"priceable_detruncation": None}),
        ("M", {"max_cap": 0.0}, {"max_cap": 5, "regression_weight": "sellup"}),
        ("Q", {"sub_bp": False}, {"max_cap": 0}),
    ],
)
def test_an_option_passes_only_where_simrm_does_the_same(load, refusal, system, usual, other):
    assert load(with_system(system, **usual)).sellers[0].policy == system
    assert f"rm_system_options.{next(iter(other))}: " in refusal(with_system(system, **other))


def test_a_system_as_a_map_or_a_variant(load, refusal):
    scalar = {"name": "P", "bid_price_vector": False}
    assert load(with_system(scalar)).sellers[0].policy == {"name": "P", "vector": False}
    assert "another value" in refusal(with_system(scalar, bid_price_vector=True))
    defines = {"fare_adjustment": "ki", "fare_adjustment_scale": 0.25}
    setup = {"rm_systems_setup": {"Mine": {"base_class_name": "M", "variant_defines": defines}}}
    (seller,) = load(with_system("Mine", fare_adjustment_scale=1) | setup).sellers
    assert seller.policy == {"name": "M", "adjust": "ki", "adjust_scale": 1}


def test_q_forecasts_by_leg(load):
    scenario = load(with_system("Qe"))
    assert scenario.sellers[0].policy == {"name": "L", "forecast": "hybrid-q"}
    assert simrm.learn(scenario).to_dict()["departures"] == 14


@pytest.mark.parametrize(
    "keys",
    [
        {"carriers": {"X": {"rm_system": "E", "proration_rule": "sqrt_distance"}}},
        {"carriers": {"X": {"rm_system": "E", "proration_rule": False}}},
        {"simulation_controls": {"prorate_revenue": False}},
    ],
)
def test_proration_is_remarked_on(load, keys):
    assert "is not followed" in load(network(**keys)).caveat
    assert "is not followed" not in load(network()).caveat


def test_airports_are_looked_up(load):
    scenario = load(network(NONSTOP, *BY_MIAMI))
    assert paths(scenario) == ["1"]
    assert scenario.resources[0].distance == pytest.approx(864, abs=1)
    assert "looked up as airports: BOS, MIA, ORD." in scenario.caveat


def test_a_listed_place_is_not_looked_up(load):
    places = {"BOS": {"lat": 0, "lon": 0}, "ORD": {"lat": 0, "lon": 10}}
    assert load(network(places=places)).resources[0].distance == 690.47


def test_invented_places_are_named_and_not_taken_for_airports(load, refusal):
    flight = leg(1, "AAA-BBB", "08:00", "10:00")
    assert "is not that airport" in refusal(network(flight, market="AAA-BBB"))
    scenario = load(network(flight | {"distance": 500}, market="AAA-BBB"))
    assert "do not fit: AAA, BBB." in scenario.caveat
    scenario = load(network(leg(1, "BOS-Home", "08:00", "10:00"), market="BOS-Home"))
    assert "no position or time zone: Home." in scenario.caveat


def test_a_leg_must_take_time_by_the_zones_of_its_ends(load, refusal):
    eastward = leg(1, "ORD-BOS", "08:00", "08:30")
    assert "takes -30 minutes" in refusal(network(eastward, market="ORD-BOS"))
    for mend in {"arr_day": "+1"}, {"dest_timezone": "America/Chicago"}:
        assert paths(load(network(eastward | mend, market="ORD-BOS"))) == ["1"]


@pytest.mark.parametrize(
    ("legs", "builder", "expected"),
    [
        (BY_ATLANTA, {}, ["4-5"]),
        ((NONSTOP, *BY_ATLANTA), {}, ["1"]),
        ((NONSTOP, *BY_ATLANTA, *BY_MIAMI), {"min_paths_per_market": 3}, ["1", "4-5"]),
        ((NONSTOP, *BY_MIAMI), {"circuity_function": "unlimited_circuity"}, ["1", "2-3"]),
        ((NONSTOP, *BY_DETROIT), {}, ["1", "6-7"]),
        ((NONSTOP, *BY_DETROIT), {"max_legs": 1}, ["1"]),
        ((NONSTOP, *BY_DETROIT), {"max_legs_if_nonstop_exists": 1}, ["1"]),
        (BY_DETROIT, {"max_legs_if_nonstop_exists": 1}, ["6-7"]),
        ((NONSTOP, *BY_DETROIT), {"max_connect_time": 59}, ["1"]),
        (BY_DETROIT, {"max_connect_time": 50, "extra_max_connect_time_per_iteration": 5}, ["6-7"]),
        ((*BY_DETROIT, *BY_TORONTO), {"min_connect_time": [30, 30, 30, 90]}, ["6-7"]),
    ],
)
def test_the_connection_builder(load, legs, builder, expected):
    document = network(*legs, simulation_controls={"connection_builder": builder})
    assert paths(load(document)) == expected


def test_a_hub_has_its_own_connection_times(load):
    slow = {"DD": 90, "DI": 0, "ID": 0, "international_international": 0}
    for times, expected in ({"mct": slow}, ["1"]), ({"max_connect_time": -1}, ["1", "6-7"]):
        hub = {"DTW": {"time_zone": "America/Detroit"} | times}
        assert paths(load(network(NONSTOP, *BY_DETROIT, places=hub))) == expected


def test_listed_paths_may_be_replaced(load):
    document = network(NONSTOP, *BY_DETROIT, paths=[{"orig": "BOS", "dest": "ORD", "legs": 1}])
    assert paths(load(document)) == ["1"]
    document["simulation_controls"]["connection_builder"] = {"existing_paths": "replace"}
    assert paths(load(document)) == ["1", "6-7"]


def test_a_flight_number_may_be_used_twice_on_a_route(load):
    scenario = load(network(NONSTOP, leg(1, "BOS-ORD", "14:00", "16:00")))
    assert [leg.name for leg in scenario.resources] == ["X 1(BOS-ORD 08:00)", "X 1(BOS-ORD 14:00)"]


def with_window(*legs, **keys):
    model = {"kind": "pods", "emult": 1.5, "replanning": [10, 0.1], "tolerance": 3}
    curves = {f"Standard_TODD_Curve_{k:02}": {"probabilities": {k: 1}} for k in range(24)}
    return network(
        *legs, market="BOS-LAX", choice_models={"all": model}, todd_curves=curves, **keys
    )


@pytest.mark.parametrize(
    ("legs", "markets", "hours"),
    [
        ([leg(1, "BOS-LAX", "08:05", "11:55")], [], 3),
        ([leg(1, "BOS-LAX", "08:00", "13:00"), leg(2, "BOS-LAX", "08:55", "12:05")], [], 4),
        ([leg(1, "BOS-LAX", "08:05", "07:55")], [], 23),
        ([leg(1, "BOS-LAX", "08:05", "11:55")], [{"orig": "BOS", "dest": "LAX", "delta_t": 0}], 0),
    ],
)
def test_the_standard_curve_goes_by_the_hours_on_the_clock(load, legs, markets, hours):
    (segment,) = load(with_window(*legs, markets=markets)).segments
    assert list(segment.cheapest.time_window.midpoints).index(1) == hours


def test_a_window_without_standard_curves_or_with_long_names(load, refusal):
    flight = leg(1, "BOS-LAX", "08:05", "11:55")
    controls = {"use_standard_todd_curves": False}
    assert "needs a todd_curve" in refusal(with_window(flight, simulation_controls=controls))
    rows = [{"max_distance": 1000, "all": 2}, {"min_distance": 1000, "all": 5}]
    (segment,) = load(with_window(flight, dwm_tolerance=rows)).segments
    assert segment.cheapest.time_window.tolerance == 5


def test_a_licence_is_not_read_and_a_packed_file_is_named(load, refusal):
    assert paths(load(network(include=["licence.pem"]))) == ["1"]
    assert "unpack 'fares.yaml.lz4'" in refusal(network(include=["fares.yaml.lz4"]))


def test_a_network_that_passengersim_saved_runs():
    scenario = simrm.load_scenario(public_data("passengersim") / "lab-5-family")
    assert {segment.kind for segment in scenario.segments} == {"business", "family", "leisure"}
    assert simrm.learn(scenario, departures=13, burn_in=11).to_dict()["departures"] == 13


def test_tables_as_a_saved_folder_has_them(load, refusal, tmp_path):
    tables = {
        "legs": "leg_id,carrier,fltno,orig,dest,capacity,date,dep_time,arr_time,arr_day,tags\n"
        "7,X,1,BOS,ORD,50,2020-03-01,23:00,01:00,+1,\"{'haul': 'short'}\"\n",
        "demands": "orig,dest,segment,base_demand,reference_price,emult,dwm_tolerance,curve,"
        "prob_num_days,deterministic,overrides\nBOS,ORD,all,60.0,200.0,,0.0,c,[],False,[]\n",
        "fares": "carrier,orig,dest,booking_class,brand,price,restrictions,cabin,min_stay,"
        "saturday_night_required\nX,BOS,ORD,Y0,,400.0,,Y,0,False\n",
    }
    for name, rows in tables.items():
        (tmp_path / f"{name}.csv").write_text(rows)
    document = network() | {name: f"{name}.csv" for name in tables}
    assert document_of(load(document)) == document_of(load(network()))
    (tmp_path / "fares.csv").write_text(tables["fares"].replace("0,False", "2,True"))
    lines = refusal(document).splitlines()[1:]
    assert ["fares.csv" in line for line in lines] == [True, True]


def rich_network():
    """A sound network with most kinds of key, in which every part refers to others."""
    steps = [{"step_type": "forecast", "algorithm": "additive_pickup"}, {"step_type": "emsr"}]
    document = network(
        NONSTOP | {"capacity": {"Y": 50}, "leg_id": 11, "arr_day": 0},
        leg(2, "BOS-ORD", "14:00", "13:30", orig_timezone="America/New_York", carrier="Z"),
        carriers={"X": {"rm_system": "L", "frat5": "mine"}, "Z": {"rm_system": "old"}},
        rm_systems={"old": {"processes": {"dcp": steps}}},
        frat5_curves={"mine": {"curve": {21: 1.2, 7: 2}}},
        todd_curves={"noon": {"probabilities": {12: 1}}},
        places={"ORD": {"time_zone": "America/Chicago"}},
        paths=[{"orig": "BOS", "dest": "ORD", "legs": number} for number in (11, 2)],
    )
    window = {"replanning": [10, 0.1], "tolerance": 3, "todd_curve": "noon"}
    document["choice_models"]["all"] |= window | {"buffer_time": [1, 0], "buffer_threshold": 20}
    document["fares"].append(document["fares"][0] | {"booking_class": "Y1", "advance_purchase": 7})
    document["fares"].append(document["fares"][0] | {"carrier": "Z"})
    return document


def places_in(node, *above):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield *above, key
        if isinstance(node[key], dict | list):
            yield from places_in(node[key], *above, key)


def spoilt(document, place, value):
    *above, last = place
    functools.reduce(operator.getitem, above, document)[last] = value
    return document


def causes(document):
    with pytest.raises(simrm.InputError) as raised:
        simrm.load_scenario(document)
    lines = str(raised.value).splitlines()
    return lines[1:] or lines


def test_any_one_unreadable_value_is_one_mistake():
    assert len(simrm.load_scenario(rich_network()).products) == 3
    told = {
        place: causes(spoilt(rich_network(), place, [[[]]])) for place in places_in(rich_network())
    }
    assert len(told) > 100
    # A list that should be a pair is also too short.
    others = {place: [n for n in lines if "too short" not in n] for place, lines in told.items()}
    assert {place: lines for place, lines in others.items() if len(lines) != 1} == {}


@pytest.mark.parametrize(
    ("part", "key"),
    [
        *(("legs", key) for key in ("carrier", "fltno", "orig", "dep_time", "capacity")),
        *(("demands", key) for key in ("dest", "base_demand", "reference_price", "segment")),
        *(("fares", key) for key in ("carrier", "orig", "price", "booking_class")),
    ],
)
def test_a_missing_value_puts_off_no_other_mistake(part, key):
    document = network(NONSTOP, leg(2, "ORD-LAX", "11:00", "01:30"))
    document["carriers"]["X"]["rm_system"] = "LegDP"
    document["simulation_controls"] |= {"num_samples": 5, "sys_k_factor": "high"}
    document["fares"][0]["advance_purchase"] = 5
    document["demands"][0] |= {"curve": "d", "choice_model": "none"}
    del document[part][0][key]
    expected = [
        f"{part}[#1]: the key '{key}' is missing",
        "sys_k_factor: ",
        "must be above burn_samples",
        "takes -450 minutes",
        "unknown system 'LegDP'",
        "5 is not among the dcps",
        "unknown booking curve 'd'",
        "unknown choice model 'none'",
    ]
    lines = causes(document)
    assert [words for words in expected if not any(words in line for line in lines)] == []
    assert len(lines) == len(expected)


@pytest.mark.parametrize("key", ["dcps", "choice_models", "booking_curves", "legs", "fares"])
def test_a_missing_part_puts_off_no_other_mistake(key):
    document = network(carriers={"X": {"rm_system": "LegDP"}})
    del document[key]
    missing, system = causes(document)
    assert (missing.strip(), "'LegDP'" in system) == (f"the key '{key}' is missing", True)


def test_all_that_a_demand_or_a_list_of_steps_lacks_is_told_at_once():
    steps = [
        {"step_type": "untruncation", "algorithm": "naive3"},
        {"step_type": "forecast", "algorithm": "mine"},
        *({"step_type": kind} for kind in ("probp", "emsr", "useradjustment")),
    ]
    document = network(
        carriers={"X": {"rm_system": "old"}},
        rm_systems={"old": {"processes": {"dcp": steps}}},
        choice_models={"all": {"kind": "pods", "replanning": [10, 0.1], "todd_curve": "noon"}},
    )
    document["demands"][0] |= {"reference_fare": 200, "overrides": [{"carrier": "X"}]}
    message = "\n".join(causes(document))
    expected = (
        "naive3, 'mine', one optimizer, step_type, emult, 'noon', tolerance, twice, overrides"
    )
    assert [words for words in expected.split(", ") if words not in message] == []


@pytest.mark.parametrize("key", ["frat5_curves", "todd_curves", "places", "simulation_controls"])
def test_a_file_that_is_meant_to_be_included_says_so(refusal, key):
    assert "only part of a network" in refusal({key: {}})
    assert "only part of a network" not in refusal(network(legs=[]))


def test_an_elasticity_matters_only_with_continuous_prices(load, refusal):
    carrier = {"rm_system": "E", "cp_elasticity": {"accuracy": 0.9}}
    assert document_of(load(network(carriers={"X": carrier}))) == document_of(load(network()))
    assert "cp_algorithm" in refusal(network(carriers={"X": carrier | {"cp_algorithm": "CBC"}}))
