"""Linear programs over a network, and their solvers."""
