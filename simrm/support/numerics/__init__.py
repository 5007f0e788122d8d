"""Small numerical routines."""
