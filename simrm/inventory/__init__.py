"""The inventory server, and the one loop that accepts a booking."""
