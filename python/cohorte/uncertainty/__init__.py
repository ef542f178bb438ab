"""Stochastic trajectories around the central projection: pure functions on arrays, and ways to run them."""
