"""How many customers come, and when."""
