"""Spreadsheet files, a format a module."""
