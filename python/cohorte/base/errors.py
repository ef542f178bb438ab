"""Errors that a user can cure. Each message says where the problem is and what to do."""

from collections.abc import Sequence
from pathlib import Path


class CohorteError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(CohorteError):
    """One or more problems in the input tables, settings, hypotheses or scenarios."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class FitError(CohorteError):
    """A curve cannot be fitted to the data and the hypotheses."""


class CellError(CohorteError):
    """Rates that the engine cannot apply. `cell` maps axis names to positions."""

    def __init__(self, problem: str, cell: dict[str, int]) -> None:
        super().__init__(f"{problem} {cell}")
        self.problem = problem
        self.cell = cell


class WriteError(CohorteError):
    """The disk is full, or refuses for another reason."""

    def __init__(self, target: object, reason: str, cure: str) -> None:
        super().__init__(f"{target} cannot be written: {reason.rstrip('. ')}. {cure}")


class FileInUseError(CohorteError):
    """A file that the system will not let be replaced."""

    def __init__(self, path: Path, cure: str) -> None:
        super().__init__(f"{path} cannot be replaced: a program has it open, or it is read-only. {cure}")


def some_of(items: Sequence[object], most: int = 6) -> str:
    """The first few items as text, with a count of the rest."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"
