"""How much is re-optimizing worth? A policy of one's own beside two built-in ones."""

import simrm
from simrm.optimize import solve_dlp


class Cautious(simrm.Policy):
    """LP bid prices, planned on more demand than is expected."""

    optimism: float = 1.3

    def control(self, state: simrm.State) -> simrm.Control:
        network = state.network
        lp = solve_dlp(network.usage, network.fares, state.remaining, state.demand * self.optimism)
        return simrm.BidPrices(lp.bid_prices)


if __name__ == "__main__":
    for readings in 1, 4, 10:
        policies = (
            f"dlp:readings={readings}",
            f"pac:readings={readings}",
            Cautious(readings=readings),
        )
        print(simrm.compare("two-leg", policies, replications=2000, seed=1), end="\n\n")
