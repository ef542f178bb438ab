"""A refusal prints only cures that work, and tables.csv can state any layout."""

import re

import pytest

from support import checked, read, totals, write

AREAS = "area,level,parent\nLand,country,\nNorth,region,Land\nSouth,region,Land\n"


def cures(problem):
    """Each cure's files, and the total that it promises."""
    for told, total in re.findall(r"(.*?) gives a total of ([\d,]+\d)", problem):
        rows = re.findall(r"(\w+)\.csv, under the header `(.*?)`, (?:the rows?|to) (`.*?`)(?:\.|$)", told)
        files = {name: "\n".join([header, *own.split("`")[1::2]]) for name, header, own in rows}
        yield files, int(total.replace(",", ""))


@pytest.mark.parametrize(
    ("text", "promised"),
    [
        ("year,kind,value\n2020,owners,700\n2020,tenants,210\n", [910, 700, 210]),
        ("year,Deaths,Value\n2020,500,70\n", [500, 70]),
        ("year,sex,value\n2020,viroj,400\n2020,inoj,410\n", [810, 810]),
        ("sex,value\nmale,400\nfemale,410\n", [810]),
        ("Deaths January-June\nyear,value\n2020,810\n", [810]),
        ("year,area,value\n2020,Nortth,400\n2020,South,41\n", [441]),
        ("kind,value\nowners,700\ntenants,210\n", [910, 700, 210]),
    ],
)
def test_each_cure_gives_the_total_that_it_says(text, promised, tmp_path):
    (problem,) = read(write(tmp_path, areas=AREAS, deaths=text)).problems
    offered = list(cures(problem))
    assert [total for _, total in offered] == promised
    for number, (files, total) in enumerate(offered):
        files = {name: rows.replace("YEAR", "2020") for name, rows in files.items()}
        assert totals(write(tmp_path / str(number), areas=AREAS, deaths=text, **files)) == {"2020": total}


def test_a_cure_with_which_the_table_does_not_add_up_is_not_offered(tmp_path):
    text = "year,sex,value\n2020,total,1000\n2020,male,500\n2020,inoj,200\n"
    (problem,) = read(write(tmp_path, deaths=text)).problems
    assert "unknown sex 'inoj'" in problem
    assert "inoj,female" not in problem


def test_a_sum_over_one_column_uses_the_total_of_another(tmp_path):
    rows = [
        f"2020,{kind},{place},{size * count}"
        for kind, size in (("a", 7), ("b", 3))
        for place, count in (("Total", 311), ("x", 100), ("y", 211))
    ]
    text = "\n".join(["year,kind,setting,value", *rows])
    assert totals(write(tmp_path, deaths=text, tables="file,columns\ndeaths.csv,kind=sum\n")) == {
        "2020": 3110
    }


GRID = """Two tables,,,,,
,,,,,
7,8,,x,p,q
9,9,,y,2019,2020
,,,male,10,20
,,,female,30,40
,,,see,5,5
"""


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("range", "D4:F6"),
        ("range,header_rows", "D4:F6,1"),
        ("range,header_rows,columns", "D3:F6,2,D=sex; row 3=ignore; row 4=year"),
        ("range,header_rows", "D1:F6,4:4"),
    ],
)
def test_a_layout_can_be_stated(header, row, tmp_path):
    folder = write(tmp_path, deaths=GRID, tables=f"file,{header}\ndeaths.csv,{row}\n")
    assert totals(folder) == {"2019": 40, "2020": 60}


def test_columns_with_no_header_are_named_by_letter(tmp_path):
    tables = "file,header_rows,columns\ndeaths.csv,0,A=year; B=age; C=ignore; D=value\n"
    folder = write(tmp_path, deaths="2020,0,77,5\n2020,70,78,8\n", tables=tables)
    assert checked(folder).by_sex_and_age["deaths"]["2020"]["all"] == {"0-14": 5, "15-64": 0, "65+": 8}


@pytest.mark.parametrize(
    ("header", "row", "told"),
    [
        ("range", "F6", "range cannot be 'F6'"),
        ("range", "X90:Z99", "has no cells in X90:Z99"),
        ("header_rows", "5:4", "header_rows cannot be '5:4'"),
        ("header_rows", "50", "has no rows below its header"),
    ],
)
def test_a_wrong_layout_is_refused(header, row, told, tmp_path):
    assert told in read(write(tmp_path, deaths=GRID, tables=f"file,{header}\ndeaths.csv,{row}\n")).problems[0]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("sex,2019,2020\nmale,5,6\ninoj,7,8\n", "row 3, column A"),
        ("year,male,inoj\n2019,500,600\n2020,700,800\n", "row 1, column C"),
    ],
)
def test_an_unknown_label_is_named_by_its_own_cell(text, cell, tmp_path):
    assert f"{cell}: unknown sex 'inoj'" in read(write(tmp_path, deaths=text)).problems[0]
