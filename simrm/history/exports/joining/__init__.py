"""Joining the rows of one booking: the nights of a stay, and the tickets or rooms of an order."""
