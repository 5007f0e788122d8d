"""This package draws charts, and writes the report that gathers them."""
