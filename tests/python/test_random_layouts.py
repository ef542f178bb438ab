"""However a known cube is laid out, it is read exactly or refused, and it is seldom refused."""

import sys
import tempfile
from pathlib import Path

import pytest

from cohorte.study.folder_totals import counts_as_read
from random_layouts import AREAS_CSV, YEARS, Layout
from support import read, write

# The last ones have a sheet or a block that is easily lost.
SEEDS = [*range(150), 1173, 1296, 1333, 1377, 1569, 2340, 3502, 5214, 5673, 5742]


def outcome(seed, folder):
    """The problems of a refusal, or none if every cell is read as it is."""
    layout = Layout(seed)
    found = read(
        write(folder, population=layout.content(), **{"areas": AREAS_CSV} if layout.lists_areas else {})
    )
    if found.problems:
        return found.problems
    cells = {}
    for table in found.tables:
        for row in table.frame.to_dicts():
            labels = (table.labels.get(name, [""])[row.get(name, 0)] for name in ("area", "sex", "age"))
            cells[table.periods[row["period"]].first_year, *map(str, labels)] = row["value"]
    if len(found.areas.leaves) > 1 or layout.lists_areas:
        assert {cell: cells.get(cell) for cell in layout.truth} == layout.truth, seed
    else:  # With no list of areas, a column with an unknown name may count by its total alone.
        assert any(
            "only" in note or "leaves out" in note for table in found.tables for note in table.notes
        ), seed
    totals = {date: counts.values.sum() for date, counts in counts_as_read(found)["population"].items()}
    assert totals == pytest.approx(
        {f"{year}-01-01": sum(n for cell, n in layout.truth.items() if cell[0] == year) for year in YEARS}
    ), seed
    return []


def test_a_layout_is_read_exactly_or_refused_and_nine_in_ten_are_read(tmp_path):
    refused = {seed: problems for seed in SEEDS if (problems := outcome(seed, tmp_path / str(seed)))}
    assert len(refused) <= len(SEEDS) / 10, refused


if __name__ == "__main__":  # Other seeds, as FIRST STOP. A misread one fails.
    seeds = range(*map(int, sys.argv[1:]))
    with tempfile.TemporaryDirectory() as work:
        print(sum(not outcome(seed, Path(work, str(seed))) for seed in seeds), "of", len(seeds), "are read")
