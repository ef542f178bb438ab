"""Which of the past figures that the pages draw were not counted, from the provenance's statements."""

import re
from typing import Any

import polars as pl

from cohorte.results.database import Results

# A statement that starts so is about the detail within counted totals. Any other is about the totals.
FITTED = "By "
STANDARD_AGES = r"No table gives [\w ]*\bage\b[\w ]*: the shape is a standard"


def _years(statements: pl.DataFrame) -> list[int]:
    spans = re.findall(r"(\d{4})(?:-(\d{4}))?", " ".join(statements["value"]))
    return sorted({year for first, last in spans for year in range(int(first), int(last or first) + 1)})


def estimates(results: Results) -> dict[str, Any]:
    """Small areas' own estimates are marked in their marts."""
    stated = results.mart("provenance", topic="measure", status="estimated")
    population, uncounted = stated.filter(subject="population"), ~pl.col("detail").str.starts_with(FITTED)
    return {
        "uncounted_years": _years(population.filter(uncounted)),
        "split_years": _years(population),
        "standard_age_years": _years(population.filter(pl.col("detail").str.contains(STANDARD_AGES))),
        "events": "events estimated" in results.warnings["topic"],
        "migration": bool({"immigration", "emigration"} & set(stated.filter(uncounted)["subject"])),
    }
