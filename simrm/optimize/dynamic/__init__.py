"""Dynamic programs: the exact one over a whole network, and those with one for each resource."""
