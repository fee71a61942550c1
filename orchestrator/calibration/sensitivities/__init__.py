"""How the simulated values change with each parameter."""
