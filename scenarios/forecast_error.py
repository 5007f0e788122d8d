"""What does a forecast that is too low, or too high, cost each policy?"""

import simrm

POLICIES = ["dlp:readings=10", "pac:readings=10", "emsr-b:readings=10", "davn:readings=10", "dp"]
SCALES = [0.6, 0.8, 1.0, 1.2, 1.5]

if __name__ == "__main__":
    grid = {"forecast_scale": SCALES}
    sweep = simrm.Campaign(
        scenarios="two-leg", policies=POLICIES, grid=grid, replications=2000
    ).run()
    right = sweep[SCALES.index(1.0)]
    print("Change in revenue when the forecast is this multiple of true demand")
    print(f"{'':20}" + "".join(f"{scale:>14}" for scale in SCALES))
    for policy in POLICIES:
        # Every cell has the same customers, so the differences are paired.
        changes = [
            simrm.Estimate.of(cell[policy].revenues - right[policy].revenues) for cell in sweep
        ]
        print(f"{policy:20}" + "".join(f"{c.mean:+9,.0f} ± {c.half_width:2.0f}" for c in changes))
