"""Estimating how customers choose, from what they were offered and what they bought."""
