"""The rows of an export that cannot be used."""
