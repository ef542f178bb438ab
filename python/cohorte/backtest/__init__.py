"""Forecasts from past base years, scored against what happened."""
