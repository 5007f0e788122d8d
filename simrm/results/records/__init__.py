"""The typed records that are kept beside a cell's replications, and their form in a folder."""
