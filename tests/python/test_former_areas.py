"""Mergers, splits and new codes: nobody is lost, and `check` proposes the row."""

import re
from collections import Counter
from random import Random

import pytest

from cohorte.base.errors import InputError
from cohorte.reading.boundary_changes import area_sizes
from support import read, write

HEADER = "former,area,share,until\n"
YEARS = range(2015, 2021)


def folder(path, counts, listed, former=""):
    """`counts` has each area's people in the YEARS, with None for no row."""
    rows = [
        f"{year},{area},{people}\n"
        for area, series in counts.items()
        for year, people in zip(YEARS, series, strict=True)
        if people is not None
    ]
    areas = "area,level,parent\nX,country,\n" + "".join(f"{area},town,X\n" for area in listed)
    write(path, areas=areas, population="year,area,value\n" + "".join(rows))
    return write(path, former_areas=HEADER + former) if former else path


def people(path):
    found = read(path)
    assert found.problems == []
    sizes = area_sizes(found.tables).partition_by("area", as_dict=True)
    assert sorted(area for (area,) in sizes) == list(found.areas.leaves)
    return {area: rows["people"].round(6).to_list() for (area,), rows in sizes.items()}


OTHER = {"Z": [9000, 9020, 9030, 9050, 9060, 9080]}
CHANGES = {
    "merger": ({"A": [5000] * 3 + [6200] * 3, "B": [1200] * 3 + [None] * 3}, "A", {"A": [6200] * 6}),
    "merger, with zeros": (
        {"A": [5000] * 3 + [6200] * 3, "B": [1200] * 3 + [0] * 3},
        "AB",
        {"A": [6200] * 6},
    ),
    "merger, with a new code": (
        {"A": [5000] * 3 + [None] * 3, "B": [1200] * 3 + [None] * 3, "C": [".."] * 3 + [6200] * 3},
        "C",
        {"C": [6200] * 6},
    ),
    "split": (
        {"A": [8000] * 3 + [6000] * 3, "B": [None] * 3 + [2000] * 3},
        "AB",
        {"A": [6000] * 6, "B": [2000] * 6},
    ),
    "split, with new codes": (
        {"A": [8000] * 3 + [None] * 3, "B": [0] * 3 + [2000] * 3, "C": [0] * 3 + [6000] * 3},
        "BC",
        {"B": [2000] * 6, "C": [6000] * 6},
    ),
    "new code": ({"A": [700] * 3 + [None] * 3, "B": [None] * 3 + [700] * 3}, "B", {"B": [700] * 6}),
}


@pytest.mark.parametrize("name", CHANGES)
def test_the_rows_that_check_proposes_give_an_unbroken_series(tmp_path, name):
    counts, listed, expected = CHANGES[name]
    (warning,) = read(folder(tmp_path, counts | OTHER, listed + "Z")).warnings
    rows = re.findall(r"`(\w,\w,[\d.]+,2018-01-01)`", warning.message)
    write(tmp_path, former_areas=HEADER + "\n".join(rows))
    assert people(tmp_path) == expected | OTHER
    assert read(tmp_path).warnings == []


def test_an_area_that_vanishes_with_no_jump_beside_it_gets_a_warning_and_no_row(tmp_path):
    (warning,) = read(folder(tmp_path, {"A": [900] * 3 + [0] * 3} | OTHER, "AZ")).warnings
    assert "A goes from 900 people to 0. If borders or codes changed, add its rows" in warning.message


@pytest.mark.parametrize("former", ["A,B,,2017\nB,C,,2019\n", "B,C,,\nA,B,,\n"])
def test_changes_follow_one_another(tmp_path, former):
    counts = {"A": [1, 1, *[None] * 4], "B": [10, 10, 11, 11, None, None], "C": [100] * 4 + [111] * 2}
    assert people(folder(tmp_path, counts, "C", former)) == {"C": [111] * 6}


def test_two_areas_may_swap_their_codes(tmp_path):
    counts = {"A": [1] * 3 + [2] * 3, "B": [2] * 3 + [1] * 3}
    assert people(folder(tmp_path, counts, "AB", "A,B,,2018\nB,A,,2018\n")) == {"A": [2] * 6, "B": [1] * 6}


def test_counties_merge_too_and_moves_keep_both_ends(tmp_path):
    write(
        tmp_path,
        areas="area,level,parent\nX,country,\nN,county,X\nA,town,N\nB,town,N\n",
        former_areas=HEADER + "East,N,,2020\nWest,N,,2020\nOld,A,,2020\n",
        population="year,area,value\n2019,East,10\n2019,West,5\n2020,N,16\n",
        internal_migration="year,origin,destination,value\n2019,Old,B,3\n2019,A,B,4\n2019,B,Old,1\n",
    )
    moves, stocks = sorted(read(tmp_path).tables, key=lambda table: table.measure)
    assert area_sizes([stocks]).select("area", "people").rows() == [("N", 15), ("N", 16)]
    ends = moves.frame.select("origin", "destination", "value").rows()
    assert {(moves.labels["origin"][a].area, moves.labels["destination"][b].area, n) for a, b, n in ends} == {
        ("A", "B", 7),
        ("B", "A", 1),
    }


@pytest.mark.parametrize("seed", range(8))
def test_nobody_is_lost(tmp_path, seed):
    random = Random(seed)
    counts = {area: [random.randint(1, 999) for _ in YEARS] for area in "ABCD"}
    rows = []
    for former, until in random.sample([(area, year) for area in "ABCD" for year in YEARS], 6):
        share = random.randint(1, 99) / 100
        heirs = zip(random.sample("ABCD", 2), (share, round(1 - share, 2)), strict=True)
        rows += [f"{former},{heir},{part},{until}\n" for heir, part in heirs]
    sums = Counter()
    for _, date, count in area_sizes(read(folder(tmp_path, counts, "ABCD", "".join(rows))).tables).rows():
        sums[date.year] += count
    assert [sums[year] for year in YEARS] == pytest.approx(
        [sum(each) for each in zip(*counts.values(), strict=True)]
    )


@pytest.mark.parametrize(
    ("former", "problem"),
    [
        ("B,A,0.6,2018\n", "row 2: the shares of B add up to 0.6"),
        ("B,A,40,2018\n", "row 2: the share '40' must be above 0 and at most 1"),
        ("B,Q,,2018\n", "row 2: unknown area 'Q'"),
        ("B,A,,soon\n", "row 2: 'soon' is not a date"),
        ("B,C,,2018\nC,B,,2019\n", "row 2: B never becomes an area"),
        ("B,A,,2017\n", "row 2: population.csv still counts 1,200 in B in 2017"),
    ],
)
def test_a_bad_row_is_refused(tmp_path, former, problem):
    try:
        problems = read(folder(tmp_path, CHANGES["merger"][0], "A", former)).problems
    except InputError as error:
        problems = error.problems
    assert problems[0].startswith(f"former_areas.csv, {problem}")
