"""Runs of many replications: blocks, executors, statistics and bounds."""
