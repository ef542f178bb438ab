"""Tidy tables to complete cubes by iterative proportional fitting, for regions, small areas and censuses."""
