"""Bytes to grids to tidy tables. It knows formats and labels, and no demography."""
