"""Numbers as a person reads them. The macro `readable` and the pages' `format` follow the same rule."""

import math
from typing import SupportsFloat

SIGNIFICANT_DIGITS = 6


def _decimals(value: float) -> int:
    return max(SIGNIFICANT_DIGITS - len(str(int(abs(value)))), 0)


def as_read(value: float) -> float:
    """The value rounded as `readable` shows it, for a field that takes no thousands separators."""
    return round(value, _decimals(value))


def readable(number: SupportsFloat, decimals: int | None = None, signed: bool = False) -> str:
    """The number as text, with thousands separators and never an exponent.

    By default it has every whole digit, and as many decimals as make six digits, less any zeros at the end.
    """
    if not math.isfinite(value := float(number)):
        return str(value)
    text = f"{value:{'+' if signed else ''}z,.{_decimals(value) if decimals is None else decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals is None and "." in text else text
