import pytest

import simrm
from simrm.policy.registry import make_policy
from simrm_policies.lp import Dlp
from tests.helpers import flight


@pytest.mark.parametrize(
    "spec",
    [
        "bid-prices:prices=100/80",
        "bid-prices:prices=[100,80]",
        "bid-prices:prices={AB:100,BC:80}",
        "Bid_Prices: AB=100, BC=80, Ties=Accept, readings=4",
        {"name": "bid-prices", "prices": {"BC": 80, "AB": 100}},
    ],
    ids=str,
)
def test_the_spellings_of_given_bid_prices(spec):
    results = simrm.compare("two-leg", ["dlp", spec], 50)
    assert results[1].revenues.tolist() == results[0].revenues.tolist()


@pytest.mark.parametrize("spec", ["limits=10/6", "protect=4", "c2=6", "cabin={c2:6}"])
def test_the_spellings_of_given_limits(spec):
    assert list(simrm.solve(flight(), f"limits:{spec}").control.limits) == [10, 6]


def test_given_limits_do_not_start_afresh_at_a_reading_date():
    results = simrm.compare(flight(means=(0, 100), reading_dates=5), ["limits:c2=3"], 10)
    assert results[0].sales == {"c1": 0, "c2": 3}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("dpl", "unknown policy 'dpl'; did you mean 'd"),
        ("dlp:reading=4", "unknown option 'reading'; did you mean 'readings'"),
        ("dlp:readings=0", "readings: must be at least 1"),
        ("dlp:readings=2,readings=3", "given twice"),
        ("dlp:ties=maybe", "ties: must be 'accept' or 'reject'"),
        ("dlp:4", "key=value"),
        ("davn:buckets=2,boundaries=50", "not both"),
        ("bid-prices", "'prices' is missing"),
        ("bid-prices:prices=1", "1 given, but 2 needed"),
        ("bid-prices:prices=nan/1", "finite"),
        ("bid-prices:ABB=1", "did you mean 'AB'"),
        ("bid-prices:AB=1,tie=reject", "did you mean 'ties'"),
        ("bid-prices:AB=1,reading=2", "did you mean 'readings'"),
        ("limits", "either limits or protect"),
        ("limits:protect=5", "single resource"),
        ("limits:AB-low=-1", "at least 0"),
        ("limits:AB={BC-low:3}", "does not use"),
    ],
)
def test_a_bad_option_is_named(spec, message):
    with pytest.raises(simrm.InputError, match=message):
        simrm.solve("two-leg", spec)


def test_labels():
    specs = "pac:readings=4", Dlp(ties="reject"), Dlp, "dlp:label=mine"
    assert [make_policy(s).label for s in specs] == [
        "pac:readings=4",
        "dlp:ties=reject",
        "dlp",
        "mine",
    ]


def test_bid_prices_see_a_random_fare_and_limits_say_that_they_do_not():
    segments = [{"wants": "c1", "mean": 200, "fare_factor": {"values": [0.5, 1.5]}}]
    results = simrm.compare(flight(segments=segments), ["dlp", "emsr-b"], 200)
    assert results["dlp"].revenue.mean == 3000 == pytest.approx(results.bound.value)
    assert results["emsr-b"].revenue.mean < 2200
    assert (results["dlp"].notes, "mean fare" in results["emsr-b"].notes[0]) == ([], True)
