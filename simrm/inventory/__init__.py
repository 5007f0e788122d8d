"""The inventory server, and the kinds of control it applies."""
