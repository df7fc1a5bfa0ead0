"""Monte Carlo: shared draws, and the first passage of a threshold."""
