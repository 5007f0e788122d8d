"""Upper bounds on expected revenue, and when each is valid."""
