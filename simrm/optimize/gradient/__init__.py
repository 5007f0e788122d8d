"""Stochastic gradient ascent on sample paths."""
