"""The built-in forecasters."""
