"""A policy bound to a model: its method, level, forecasts and way of counting."""
