"""Scenario format 1, a part a module."""
