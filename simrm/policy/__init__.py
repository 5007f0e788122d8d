"""What a policy's author reads: the protocol, the state, options and the registry."""
