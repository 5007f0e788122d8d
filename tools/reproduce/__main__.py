"""Rerun the published tables, and print each figure beside ours with its 95% interval."""

from tools.parts import run_parts
from tools.reproduce import advice, automatic, choice, independent, markets, mixes, resort, robust

PARTS = {
    "two-leg": independent.two_leg,
    "five-class": independent.five_class,
    "three-city": robust.three_city,
    "hub": independent.hub,
    "busy": choice.busy,
    "buy-up": choice.buy_up,
    "logit": choice.logit,
    "three-markets": markets.three_markets,
    "spiral-down": markets.spiral_down,
    "auto": automatic.auto,
    "small-mixes": mixes.small,
    "large-mixes": mixes.large,
    "resort": resort.backtest,
    "advice-forecasts": advice.forecasts,
    "advice-gains": advice.gains,
    "advice-simulated": advice.simulated,
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, "validation.md")
