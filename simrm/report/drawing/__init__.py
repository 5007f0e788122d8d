"""These are the few kinds of chart that all others are made of."""
