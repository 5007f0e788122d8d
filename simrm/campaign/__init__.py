"""This package runs many replications: it holds cells, blocks, executors and the folder."""
