"""Dynamic programs: exact, or one a resource."""
