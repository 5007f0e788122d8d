"""These typed records are kept beside a cell's replications, in memory and in a folder."""
