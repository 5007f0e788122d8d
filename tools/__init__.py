"""Benchmarks, generators and the reproduction of published tables."""
