"""An executor is where blocks run: in this process, in others, or on a cluster."""
