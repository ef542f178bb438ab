"""What a table's title, notes and units say of its day, its scale and what it counts."""

import pytest

from support import checked, read, totals, write

BODY = "Age,Males,Females\n0-49,1100,1150\n50+,400,450\n"
YEARS = "Sex,2020,2021\nMales,1400,1500\nFemales,1460,1600\n"


@pytest.mark.parametrize(
    ("title", "date", "is_assumed"),
    [
        ("Table 1.1. Population on 31 December 2022", "2023-01-01", False),
        ("Table 1.7. Population 2022", "2022-01-01", True),
        ("Population by age (at 31 December) on 1 January 2022", "2022-01-01", False),
        ("Population at the end of December 2022", "2023-01-01", False),
        ("Population at end-June 2022", "2022-06-30", False),
        ("Population at the end of 2022", "2023-01-01", False),
        ("Bevölkerung am 15. Mai 2022", "2022-05-15", False),
        ("Bevölkerung am 09.05.2022", "2022-05-09", False),
        ("Population in April 2022", "2022-04-01", True),
        ("Population on 10/01/2022", "2022-10-01", True),
        ("Population 2022 (based on the 2021 Census)", "2022-01-01", True),
    ],
)
def test_the_day_in_a_title(title, date, is_assumed, tmp_path):
    found = checked(write(tmp_path, population=f"{title}\n{BODY}"))
    assert (found.totals["population"], bool(found.assumed)) == ({date: 3100}, is_assumed)


@pytest.mark.parametrize(
    ("note", "date"),
    [("Based on the census of 1 November.", "2021-01-01"), ("Counted on 31 December.", "2022-01-01")],
)
def test_a_day_in_a_note_is_assumed_unless_it_is_a_censuss(note, date, tmp_path):
    found = checked(write(tmp_path, population=f"{YEARS}\nNote: {note}\n"))
    assert found.totals["population"][date] == 3100
    assert len(found.assumed) == 1


def test_each_part_of_a_header_has_its_own_day(tmp_path):
    text = (
        'Sex,"April 1, 2020",,Estimate (as of July 1),\n,Census,Base,2020,2021\n'
        "Males,1390,1391,1400,1500\nFemales,1450,1451,1460,1600\n"
    )
    assert checked(write(tmp_path, population=text)).totals["population"] == {
        "2020-04-01": 2840,
        "2020-07-01": 2860,
        "2021-07-01": 3100,
    }


def test_blocks_whose_captions_share_their_date(tmp_path):
    text = "\n".join(f"People on 1 July 2022 in {place}\n{BODY}" for place in ("North", "South"))
    folder = write(tmp_path, population=text, areas="area,level,parent\nX,a,\nNorth,b,X\nSouth,b,X\n")
    assert checked(folder).totals["population"] == {"2022-07-01": 6200}


def pc_axis(units):
    head = f'TITLE="People";UNITS="{units}";STUB="year";VALUES("year")="2021";'
    return f"{head}\nDATA=\n3100;"


@pytest.mark.parametrize(
    "text",
    [
        f'"Population, thousand persons"\n{YEARS}',
        f"{YEARS}\nNote: Figures are in thousands.\n",
        "Sex,2020,2021\n,1 000,\nMales,1400,1500\nFemales,1460,1600\n",
        pc_axis("Thousand"),
        pc_axis("1000"),
    ],
)
def test_thousands(text, tmp_path):
    assert totals(write(tmp_path, population=text))["2021"] == 3_100_000


@pytest.mark.parametrize(
    ("measure", "text", "told"),
    [
        ("population", pc_axis("per cent"), "is in 'per cent'"),
        ("deaths", f"Population by sex\n{YEARS}", "its title says population"),
        ("births", f"Births January-June\n{YEARS}", "months 1 to 6 alone"),
        ("births", "month,2021\n" + "".join(f"{n},{500 * n}\n" for n in range(1, 13)), "running totals"),
        ("population", "AGEGRP,2021\n" + "".join(f"{n},{900 - n}\n" for n in range(19)), "unknown age '0'"),
    ],
)
def test_what_is_no_count_of_its_measure_is_refused(measure, text, told, tmp_path):
    assert told in read(write(tmp_path, **{measure: text})).problems[0]


def test_rates_are_no_deaths(tmp_path):
    assert (
        "rates, not counts"
        in read(write(tmp_path, deaths=f"Deaths per 100000\n{YEARS}")).unused["deaths.csv"]
    )


def test_a_years_total_so_far_is_no_year(tmp_path):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    text = f"Year,Total,{months}\n2020,2400{',200' * 12}\n2021,1800{',200' * 9},,,\n"
    assert checked(write(tmp_path, births=text)).totals["births"] == {"2020": 2400}


def test_a_balance_does_not_make_one_flow_the_total_of_another(tmp_path):
    rows = "2020,2400,1668,732\n2021,2431,1685,746\n"
    assert totals(write(tmp_path, emigration=f"Year,Immigrants,Emigrants,Net\n{rows}"))["2020"] == 1668
    folder = write(tmp_path, emigration=f"Year,Enen,Elen,Saldon\n{rows}")
    assert "If one of them is a balance" in checked(folder).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Age of father,2021\n15-29,500\n30-59,700\n",
        "Age of mother,Total,1,2,3+\n15-29,500,300,150,50\n30-49,700,200,320,180\n",
    ],
)
def test_births_by_something_else(text, tmp_path):
    folder = write(tmp_path, births_2021=text)
    assert totals(folder) == {"2021": 1200}
    assert ("age" in read(folder).tables[0].labels) == ("mother" in text)


def test_a_title_that_names_one_region_is_doubted(tmp_path):
    areas = "area,level,parent\nLand,a,\nNorth,b,Land\nSouth,b,Land\n"
    found = checked(write(tmp_path, areas=areas, population=f"People in North\n{YEARS}"))
    assert "population.csv,area=North" in found.warnings[0]


def test_a_corner_names_origins_and_destinations(tmp_path):
    areas = "area,level,parent\nLand,a,\nNorth,b,Land\nSouth,b,Land\n"
    text = "To \\ From,North,South\nNorth,0,70\nSouth,30,0\n"
    (table,) = read(write(tmp_path, areas=areas, internal_migration_2021=text)).tables
    assert str(table.labels["origin"][table.frame.filter(value=70)["origin"].item()]) == "South"


@pytest.mark.parametrize(
    ("change", "people"), [("M,male,2021,,P", 3100), ("D,male,2021,,-", 3100), ("D,male,2021,,", 1600)]
)
def test_an_sdmx_row_with_no_value_may_touch_only_attributes(change, people, tmp_path):
    text = (
        f"ACTION,SEX,TIME_PERIOD,OBS_VALUE,OBS_STATUS\nI,male,2021,1500,A\nI,female,2021,1600,A\n{change}\n"
    )
    assert totals(write(tmp_path, population=text)) == {"2021": people}


def test_a_footnotes_mark_on_a_web_page_is_no_digit(tmp_path):
    page = "<table><tr><td>year<td>value<tr><td>2021<td>3100<sup>1</sup></table>"
    assert totals(write(tmp_path, population=page)) == {"2021": 3100}


@pytest.mark.parametrize(
    ("columns", "told"),
    [("Q=age", "has no column 'Q'"), ("C=ignore", "and not `column C`"), ("column C=ignore", "")],
)
def test_a_stated_column_that_fits_none_or_two_is_doubted(columns, told, tmp_path):
    tables = f"file,columns\ndeaths.csv,{columns}\n"
    found = read(write(tmp_path, deaths="year,C,note,value\n2021,x,y,5\n", tables=tables))
    assert [told in warning.message for warning in found.warnings] == [True] * bool(told)
