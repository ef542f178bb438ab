"""What every other package may use."""

__version__ = "0.2.0"
