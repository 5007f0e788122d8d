"""A backtest replays recorded bookings against policies that know only what came before."""
