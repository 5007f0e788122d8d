"""Readers of spreadsheet files, with a module for each format."""
