"""The SimPy processes: a season, a series of seasons, and a live inventory."""
