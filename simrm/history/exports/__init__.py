"""Reading a booking export as it comes into clean rows, with an account of how it was read."""
