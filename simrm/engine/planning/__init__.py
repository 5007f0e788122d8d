"""A plan, and the collaborators that make its steps."""
