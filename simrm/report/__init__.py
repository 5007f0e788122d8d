"""Charts, and the report that gathers them."""
