"""Estimates, comparisons and their tables."""
