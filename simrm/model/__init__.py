"""The problem as arrays: the network, arrival rates, choices, requests and sample paths."""
