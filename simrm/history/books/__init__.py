"""Forecasting each coming date from the bookings in hand and the pickup of like dates."""
