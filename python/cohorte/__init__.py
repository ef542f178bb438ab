"""Population projections by the cohort-component method.

>>> results = cohorte.open_results("cohorte.duckdb")
>>> results.mart("indicators", indicator="tfr", scenario="central", area="ES")
>>> results.what_if(cohorte.Change("tfr", "target", 1.6, year=2040)).population
"""

from typing import TYPE_CHECKING, Any

from cohorte.base import __version__ as __version__

__all__ = ["Change", "Results", "WhatIf", "open_results"]

if TYPE_CHECKING:
    from cohorte.results.database import Results, open_results
    from cohorte.results.projector import Change
    from cohorte.results.what_if import WhatIf


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(name)
    from cohorte.results import database, what_if

    return getattr(database if hasattr(database, name) else what_if, name)
