"""The roles that an export's columns can have, and the headers that usually mean each."""
