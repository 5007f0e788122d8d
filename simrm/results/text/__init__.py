"""These modules write results as tables and sentences, for a terminal, notebook or report."""
