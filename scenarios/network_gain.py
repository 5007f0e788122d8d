"""What does a carrier gain by leaving leg EMSR-b for a network method, and what if its rival
follows?"""

import simrm

LEG = "emsr-b"
NETWORK = ["davn", "probp:vector=true,daily=true", "udp"]

if __name__ == "__main__":
    alone = simrm.learn("two-carriers", [LEG, *NETWORK], 16, departures=100, burn_in=40)
    print(alone, end="\n\n")

    # Fresh customers, so that having picked the winner does not flatter it.
    best = max(NETWORK, key=lambda policy: alone[policy].revenue.mean)
    grid = {f"sellers.{name}.policy": [LEG, best] for name in alone.sellers}
    size = {"series": 16, "departures": 100, "burn_in": 40}
    cells = simrm.Campaign(scenarios=["two-carriers"], grid=grid, learning=size, seed=1).run()
    print(cells, end="\n\n")

    neither, _, first, both = (cell[0].revenues for cell in cells)
    for when, revenues in ("moving alone", first), ("once Red follows", both):
        gain = simrm.Estimate.of(100 * (revenues - neither) / neither.mean())
        print(f"Blue gains {gain.mean:+.2f}% ± {gain.half_width:.2f}% from {best}, {when}.")
