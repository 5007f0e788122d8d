"""Each seller's figures, and two sellers' payoffs."""
