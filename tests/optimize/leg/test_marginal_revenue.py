from simrm.optimize.leg.marginal_revenue import marginal_fares
from tests.helpers import flight, model_of


def test_marginal_revenues_of_a_fare_family():
    segments = [{"buy_up": {"products": "c1>c2>c3", "probability": 0.5}, "mean": 40}]
    choice_model = model_of(flight(fares=(300, 200, 90), segments=segments)).forecast.choice_model
    fares, demand = marginal_fares(
        choice_model, 0.0
    )  # sales 10, 20, 40; revenue 3,000, 4,000, 3,600
    assert (fares.tolist(), demand.tolist()) == ([300, 100, -20], [10, 10, 20])
