"""Tidy tables to complete cubes, by iterative proportional fitting."""
