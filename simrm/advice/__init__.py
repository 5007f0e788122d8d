"""Advice from today's books: what each coming date will do, and what to refuse."""
