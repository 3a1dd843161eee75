"""The noise of the sweeps, and the Monte Carlo that carries it through a solve."""
