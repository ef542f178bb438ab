"""Population projections by the cohort-component method."""

__version__ = "0.1.0"
