"""The network files of PassengerSim 0.83, as scenarios."""
