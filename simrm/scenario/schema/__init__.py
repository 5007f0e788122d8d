"""The schema of scenario format 1, with a module for each part."""
