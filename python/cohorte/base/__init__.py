"""Shared basics that any other package may import."""

__version__ = "0.3.0"
