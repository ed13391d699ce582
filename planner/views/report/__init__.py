"""What happened in a run, from the robots' logs and, for a simulation, their true poses."""
