"""The kinds of control, one a module."""
