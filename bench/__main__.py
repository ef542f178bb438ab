"""Measure everything, print it, and write the table of bench/README.md again.

    python -m bench [DATA [REPEATS]]

Without a folder of real statistics, the builds of Spain are left out and the page stays as it is.
"""

import sys
import tempfile
from itertools import chain
from pathlib import Path

from bench.builds import build_figures
from bench.engine import engine_figures
from bench.pages import page_figures
from bench.reading import reading_figures
from validation.page import markdown_table, replace_table

REPEATS = int(sys.argv[2]) if sys.argv[2:] else 3

data = Path(sys.argv[1]).resolve() if sys.argv[1:] and Path(sys.argv[1]).is_dir() else None
rows = []
with tempfile.TemporaryDirectory() as folder:
    work = Path(folder)
    for figure in chain(
        build_figures(work, data, REPEATS),
        engine_figures(work / "sample.duckdb"),
        page_figures(work / "sample.duckdb", work / "germany.duckdb"),
        reading_figures(work),
    ):
        rows.append(figure.cells())
        print(" | ".join(rows[-1]), flush=True)
if data:
    replace_table(
        Path(__file__).with_name("README.md"),
        "figures",
        markdown_table(["What", "Measured", "Limit", "Baseline"], rows),
    )
