"""Checks of a mapping against the data itself. Each may raise a doubt, with the other reading."""
