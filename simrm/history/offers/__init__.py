"""From what customers were offered, and bought, to a model of how they choose."""
