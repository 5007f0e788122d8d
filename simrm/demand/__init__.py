"""Drawing customers: when they come, what they ask for, and whether they cancel."""
