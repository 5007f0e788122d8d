"""The built-in policies. Each calls an optimizer and returns a control."""
