"""The SimPy engine, and the protocol and registry of the policies it drives."""
