"""This package turns replications into estimates, comparisons and their tables."""
