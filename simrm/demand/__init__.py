"""Customers: when they come, what they ask for, and what a policy may expect of them."""
