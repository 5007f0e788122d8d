"""From a booking export to a fitted scenario, and a backtest on it."""
