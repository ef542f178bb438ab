from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import countries
from cohorte.base.errors import InputError
from cohorte.register.register import Reading, make_register
from countries import table
from support import read, study, write

AREAS = "area,name,level,parent\nX,X,country,\nN,N,zone,X\na,a,region,N\nb,b,region,N\nc,c,region,X\n"
POPULATION = table(
    "year area sex age value",
    [
        (y, a, s, x, size)
        for y, (a, size), s, x in product(
            (2019, 2020, 2021), {"a": 100, "b": 300, "c": 600}.items(), ("female", "male"), range(101)
        )
    ],
)


def register(folder, **files):
    found = read(write(folder, **{"areas": AREAS, "population": POPULATION} | files))
    assert found.problems == []
    return make_register(found.tables, found.areas, Reading(2021, 2021))


def deaths(folder, by, year=2020, **files):
    cube = register(folder, **files).cube("deaths", year)
    return cube.sum(
        axis=tuple(axis for axis, name in enumerate(("area", "sex", "birthplace", "age")) if name not in by)
    )


def notes(found, status):
    return " ".join(f"{note.subject}: {note.detail}" for note in found.notes if note.status == status)


@given(st.integers(0, 10**6))
def test_consistent_margins_are_all_met(tmp_path_factory, seed):
    truth = np.random.default_rng(seed).uniform(1, 9, (3, 2, 101))
    cube = deaths(
        tmp_path_factory.mktemp("margins"),
        ["area", "sex", "age"],
        deaths_a=table(
            "year area sex value",
            [
                (2020, a, s, truth[i, j].sum())
                for i, a in enumerate("abc")
                for j, s in enumerate(("female", "male"))
            ],
        ),
        deaths_b=table("year age value", [(2020, x, truth[..., x].sum()) for x in range(101)]),
        deaths_c=table(
            "year area age value",
            [
                (2020, a, g, truth[i, :, x].sum())
                for a, i in (("N", np.s_[:2]), ("c", 2))
                for g, x in (("0-49", np.s_[:50]), ("50+", np.s_[50:]))
            ],
        ),
    )
    assert_allclose(cube.sum(axis=2), truth.sum(axis=2), atol=0.05)
    assert_allclose(cube.sum(axis=(0, 1)), truth.sum(axis=(0, 1)), atol=0.05)
    assert_allclose(cube[:2, :, :50].sum(), truth[:2, :, :50].sum(), atol=0.05)


def test_with_no_detail_events_follow_exposure_and_a_standard_schedule(tmp_path):
    found = register(tmp_path, deaths="year,value\n2020,1000\n")
    cube = found.cube("deaths", 2020)
    assert_allclose(cube.sum(axis=(1, 2, 3)), [100, 300, 600], rtol=1e-3)
    assert (np.diff(cube[0, 0, 0, 30:]) > 0).all()
    assert "No table gives area or sex or age" in notes(found, "estimated")


def test_age_groups_leave_no_steps(tmp_path):
    smooth = 50 + 40 * np.sin(np.arange(100) / 12)
    groups = table(
        "year age value", [(2020, f"{x}-{x + 4}", smooth[x : x + 5].sum()) for x in range(0, 100, 5)]
    )
    by_age = register(tmp_path, immigration=groups).cube("immigration", 2020).sum(axis=(0, 1, 2))
    assert_allclose(by_age[:100].reshape(-1, 5).sum(axis=1), smooth.reshape(-1, 5).sum(axis=1))
    assert_allclose(by_age[35:95], smooth[35:95], rtol=0.05)


def test_totals_and_overlapping_open_groups_count_once(tmp_path):
    rows = {"total": 60, "0-84": 10, "85+": 50, "85-99": 45, "100+": 5}
    content = table(
        "year area age value",
        [
            (2020, area, age, n * k)
            for age, n in rows.items()
            for area, k in (("X", 3), ("N", 2), ("a", 1), ("b", 1), ("c", 1))
        ],
    )
    by_age = deaths(tmp_path, ["age"], deaths=content)
    assert_allclose([by_age.sum(), by_age[85:].sum(), by_age[100]], [180, 150, 15])


def test_a_total_binds_what_its_parts_leave_open(tmp_path):
    assert_allclose(
        deaths(tmp_path, ["area"], deaths="year,area,value\n2020,X,100\n2020,a,..\n2020,b,30\n2020,c,50\n"),
        [20, 30, 50],
    )


def test_a_missing_value_under_no_total_is_estimated_and_an_absent_row_is_zero(tmp_path):
    found = register(tmp_path, deaths="year,area,value\n2020,a,:\n2020,b,30\n2019,b,30\n")
    assert_allclose(found.cube("deaths", 2020).sum(axis=(1, 2, 3)), [10, 30, 0], rtol=1e-3)
    assert_allclose(found.cube("deaths", 2019).sum(axis=(1, 2, 3)), [0, 30, 0])
    assert "Some values are missing" in notes(found, "estimated")


def test_one_file_for_each_area(tmp_path):
    assert_allclose(
        deaths(
            tmp_path, ["area"], deaths_a="year,area,value\n2020,a,5\n", deaths_c="year,area,value\n2020,c,7\n"
        ),
        [5, 0, 7],
    )


def test_unknown_is_shared_in_proportion(tmp_path):
    found = register(tmp_path, deaths="year,sex,value\n2020,female,10\n2020,male,30\n2020,unknown,4\n")
    assert_allclose(found.cube("deaths", 2020).sum(axis=(0, 2, 3)), [11, 33])
    assert "4 of unknown sex are shared out" in notes(found, "adjusted")


def test_a_sum_over_years_shapes_those_years_together(tmp_path):
    found = register(
        tmp_path,
        deaths="year,value\n2019,100\n2020,300\n",
        deaths_areas="year,area,value\n2019-2020,a,200\n2019-2020,b,100\n2019-2020,c,100\n",
    )
    assert_allclose(
        [found.cube("deaths", year).sum(axis=(1, 2, 3)) for year in (2019, 2020)],
        [[50, 25, 25], [150, 75, 75]],
        atol=0.01,
    )


@pytest.mark.parametrize(
    ("use", "year", "expected"),
    [
        ("shares", 2020, [50, 25, 25]),
        ("pattern", 2015, [50, 25, 25]),
        ("shares", 2015, [10, 30, 60]),
        ("rates", 2020, [200 / 11, 300 / 11, 600 / 11]),
    ],
)
def test_uses(tmp_path, use, year, expected):
    other = f"year,area,value\n{year},a,0.02\n{year},b,0.01\n{year},c,0.01\n"
    assert_allclose(
        deaths(
            tmp_path,
            ["area"],
            deaths="year,value\n2020,100\n",
            deaths_b=other,
            tables=f"file,use\ndeaths_b.csv,{use}\n",
        ),
        expected,
        rtol=1e-3,
    )


def test_rates_alone_give_the_level(tmp_path):
    births = register(
        tmp_path, fertility_rates="year,mother_age,value\n2020,20-24,0.1\n2020,25-29,0.2\n"
    ).cube("births", 2020)
    assert births.sum() == pytest.approx(5000 * 0.1 + 5000 * 0.2, rel=1e-4)


@pytest.mark.parametrize(("order", "total"), [("ab", 120), ("ba", 100)])
def test_the_later_table_wins_and_the_gap_is_reported(tmp_path, order, total):
    listing = "file\n" + "".join(f"deaths_{name}.csv\n" for name in order)
    found = register(
        tmp_path, deaths_a="year,value\n2020,100\n", deaths_b="year,value\n2020,120\n", tables=listing
    )
    assert found.cube("deaths", 2020).sum() == pytest.approx(total)
    assert (
        f"deaths_{order[0]}.csv: Its values for 2020 differ from the completed cube by at most 20.0"
        in notes(found, "disagrees")
    )


def test_a_total_that_is_not_the_sum_of_its_parts_is_reported(tmp_path):
    found = register(tmp_path, deaths="year,sex,value\n2020,female,10\n2020,male,30\n2020,total,90\n")
    assert "Its totals for 2020 differ from the sum of their own parts by at most 50.0" in notes(
        found, "disagrees"
    )


def test_lexis_triangles_are_kept_and_ages_beyond_the_ends_folded(tmp_path):
    found = register(
        tmp_path,
        deaths="year,age,birth_year,value\n2020,60,1960,3\n2020,60,1959,1\n2020,104,1916,2\n",
        births="year,mother_age,value\n2020,13,1\n2020,15,2\n2020,52,4\n",
    )
    by_age = (
        found.frame("deaths")
        .group_by("age")
        .agg(pl.sum("value", "in_older_cohort"))
        .filter(pl.col("value") > 0)
        .sort("age")
    )
    assert_allclose(by_age.rows(), [(60, 4, 1), (100, 2, 2)])
    assert_allclose(found.cube("births", 2020).sum(axis=(0, 1, 2))[[0, -1]], [3, 4])


def test_moves_from_their_two_margins(tmp_path):
    found = register(
        tmp_path,
        internal_migration_out="year,origin,value\n2020,a,10\n2020,b,20\n2020,c,15\n",
        internal_migration_in="year,destination,value\n2020,a,15\n2020,b,10\n2020,c,20\n",
    )
    moves = found.cube("internal_migration", 2020).sum(axis=(2, 3, 4))
    assert_allclose(
        [moves.sum(axis=1), moves.sum(axis=0), moves.diagonal()],
        [[10, 20, 15], [15, 10, 20], [0, 0, 0]],
        atol=0.05,
    )


def test_moves_inside_a_region_are_left_out_and_said_so(tmp_path):
    found = register(tmp_path, internal_migration="year,origin,destination,value\n2020,a,a,50\n2020,a,b,5\n")
    assert found.cube("internal_migration", 2020).sum() == pytest.approx(5)
    assert "50 moves inside one region are left out" in notes(found, "adjusted")


def test_months_make_a_year_only_when_it_is_over(tmp_path):
    found = register(
        tmp_path,
        deaths=table("year month value", [(2019, month, 10) for month in range(1, 13)] + [(2020, 1, 10)]),
    )
    assert list(found.detail["deaths"]) == [2019]
    assert found.cube("deaths", 2019).sum() == pytest.approx(120)


def test_a_region_with_nobody_at_the_base_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no population on 1 January 2021 for area c"):
        register(tmp_path, population="year,area,value\n2021,a,5\n2021,b,5\n")


def test_national_tables_alone_project_the_nation_alone(tmp_path):
    found = register(
        tmp_path, population="year,value\n2021,5\n", deaths="year,area,value\n2020,a,1\n2020,c,2\n"
    )
    assert found.areas.leaves == ("X",)
    assert found.cube("deaths", 2020).sum() == pytest.approx(3)


def test_too_large_a_cube_is_refused_before_it_is_made(tmp_path):
    many = "area,name,level,parent\nX,X,country,\n" + "".join(f"r{i},r{i},region,X\n" for i in range(1200))
    population = table("year area value", [(2021, f"r{i}", 9) for i in range(1200)])
    with pytest.raises(
        InputError, match=r"cube of internal_migration is over the limit of 200,000,000 cells"
    ):
        register(
            tmp_path,
            areas=many,
            population=population,
            internal_migration="year,origin,value\n2020,r1,3\n",
        )


def test_moves_kept_as_pairs_equal_the_whole_matrix(tmp_path, monkeypatch):
    moves = "year,origin,destination,value\n2019,C,A,300\n2019,A,B,200\n"
    folder = write(tmp_path, **countries.toy_tables() | {"internal_migration": moves})

    def found():
        frame = study(folder).register.frame("internal_migration").filter(pl.col("value").list.sum() > 0)
        cells = ["year", "origin", "destination", "sex", "birthplace"]
        return frame.select(*cells, "value").sort(cells)

    whole = found()
    monkeypatch.setattr("cohorte.register.pairs.MOST_DENSE_REGIONS", 2)
    assert_frame_equal(found(), whole, rel_tol=1e-6)
