"""Runs of many replications: cells, blocks, executors and the folder."""
