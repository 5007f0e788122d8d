"""Advice as a calendar: one page, which the service shows and `simrm advise` saves."""
