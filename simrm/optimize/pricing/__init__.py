"""Setting prices: the best answer to a cost, and the programs that give the costs."""
