"""Kill the service at random moments, and check that it loses nothing."""
