"""The tables and sentences in which results are shown, in a terminal, a notebook or a report."""
