"""From a booking export as it comes to clean rows, with an account of how it was understood."""
