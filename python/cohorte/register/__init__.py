"""Tidy tables to complete cubes, by iterative proportional fitting: for the projection, small areas and
censuses.
"""
