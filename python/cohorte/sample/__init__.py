"""A generated Spain, written as tidy tables."""
