"""What every other package may use."""

__version__ = "0.3.0"
