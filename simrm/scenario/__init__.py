"""The scenario file: its schema, its readers, and errors that name the place."""
