"""What a seller believes of the demand to come, and how it learns from its sales."""
