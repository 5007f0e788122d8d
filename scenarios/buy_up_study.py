"""What does it cost to ignore buy-up, as more customers are willing to?"""

import simrm

POLICIES = ["dlp", "dlp:ties=reject", "emsr-b", "emsr-mr", "sg:iterations=200", "decomposition"]


def with_buy_up(probability: float) -> simrm.Scenario:
    document = simrm.load_scenario("buy-up").model_dump()
    for segment in document["segments"]:
        if segment["buy_up"]:
            segment["buy_up"]["probability"] = probability
    return simrm.load_scenario(document | {"name": f"buy-up probability {probability:g}"})


if __name__ == "__main__":
    for probability in 0, 0.5, 1:
        print(simrm.compare(with_buy_up(probability), POLICIES, replications=2000), end="\n\n")
