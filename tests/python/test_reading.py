"""A table gives the same numbers however it was saved, or a message that says what is unclear."""

import gzip

import pytest

from cohorte.base.errors import InputError
from cohorte.base.project import seed_rows
from cohorte.reading.areas import make_areas
from cohorte.reading.periods import parse_period
from cohorte.reading.vocabulary import Ages, parse_age
from saved_tables import CELLS, VARIANTS, rows
from support import read, seeds, write


def cells_of(table):
    def cell(row):
        return (
            table.periods[row["period"]].first_year,
            *(str(table.labels[name][row[name]]) for name in ("area", "sex", "age")),
            row["value"],
        )

    return sorted(map(cell, table.frame.to_dicts()))


@pytest.mark.parametrize("measure", ["population", "deaths"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_equals_the_clean_table(tmp_path, measure, variant):
    if variant in (
        "lost leading zero",
        "workbook",
        "parquet",
        "eurostat",
    ):  # Two codes do not say whose they are.
        write(
            tmp_path,
            areas="area,level,parent,aliases\nES,country,,\n05,province,ES,ES411\n15,province,ES,ES111\n",
        )
    folder = read(write(tmp_path, **{measure: VARIANTS[variant](rows(measure))}))
    assert folder.problems == []
    assert [cells_of(table) for table in folder.tables] == [sorted(CELLS)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,area,value\n2020,05,1\n2020,99,2\n", r"deaths.csv, row 3: unknown area '99'\. Use a code"),
        (
            "year,area,value\n2020,05,1\n\n2020,5,2\n",
            r"row 4 is a duplicate of deaths.csv, row 2 \(2020, 05\)",
        ),
        ("year,value\n2020,-4\n", r"row 2: '-4' is negative"),
        ("area,year,value\n05,2020,1\nFuentes de Ebro,2020,2\n", r"row 3: unknown area 'Fuentes de Ebro'"),
        ("area,year,value\n05,2020,1\n*99,2020,2\n", r"row 3: unknown area '\*99'"),
        ("area,year,value\nÁvila,2020,1\nCádiz,2020,1\n".encode() + b"Le\xf3n,2020,1\n", r"line 4: .* UTF-8"),
        ("year,value\n2020,many\n", r"row 2: 'many' is not a number"),
        ("year,value\n2020,inf\n", r"row 2: 'inf' is not a number"),
        ("year;value\n2020;1.234\n2021;987\n", r"row 2: is '1.234' above a thousand.*tables.csv"),
        ("year;value\n2020;1.5\n2021;2,5\n", r"mixes decimal marks"),
        ("year,value\n2020,1,5\n2021,7\n2022,8\n", r"row 2: '5' stands in a column with no header"),
        ("year,age,value\n2020,05-sep,1\n", r"unknown age '05-sep'.*spreadsheet"),
        ("year,sex,value\n2020,M,1\n", r"unknown sex 'M'"),
        ("year,sex,value\n2020,,1\n2020,male,1\n", r"row 2: unknown sex ''"),
        ("year,age,birth_year,value\n2020,5,2010,1\n", r"row 2: nobody born in 2010 has that age"),
        ("year,cause,value\n2020,flu,1\n2020,falls,2\n", r"column 'cause' \(flu, falls\) splits the rows"),
        ("area,value\n05,1\n", r"states no year"),
        ("year,area\n2020,05\n", r"no column of values"),
        ("2020,05,1\n2021,05,2\n", r"no header row"),
        ('year,area,value\n2020,"05,1\n2021,05,2\n', r"row 2: a quotation mark"),
        ("year,value\n", r"a header and no rows"),
        ("", r"is empty"),
        (b"\x1f\x8b\x08broken", r"cannot be opened"),
        (b"PAR1broken", r"cannot be opened as Parquet"),
        (bytes(range(256)) * 4, r"is not CSV, Excel"),
        ('{"status": "Petición en proceso"}', r"a message from INE"),
        (
            'AXIS-VERSION="2006";STUB="Sexo";VALUES("Sexo")="Hombres","Mujeres";DATA=1;',
            r"1 values where .* announces 2",
        ),
    ],
)
def test_bad_files_are_named_with_their_cure(tmp_path, content, message):
    write(tmp_path, areas="area,level,parent\nES,country,\n05,province,ES\n15,province,ES\n")
    with pytest.raises(InputError, match=message):
        raise InputError(*read(write(tmp_path, deaths=content)).problems)


@pytest.mark.parametrize(("mark", "value"), [("comma", 1234), ("point", 1.234)])
def test_tables_csv_settles_the_decimal_mark(tmp_path, mark, value):
    folder = read(
        write(tmp_path, deaths="year;value\n2020;1.234\n", tables=f"file,decimal\ndeaths.csv,{mark}\n")
    )
    assert folder.tables[0].frame["value"].to_list() == [value]


@pytest.mark.parametrize("mark", [".", "..", ":", "-", "", "NA"])
def test_a_missing_value_is_never_zero(tmp_path, mark):
    folder = read(write(tmp_path, deaths=f"year,sex,value\n2020,male,{mark}\n2020,female,3\n"))
    assert folder.tables[0].frame["value"].to_list() == [None, 3]


def test_a_file_that_does_not_say_what_it_holds_is_reported(tmp_path):
    folder = read(
        write(tmp_path, poblation="year,value\n2020,1\n", other="Defunciones por año\nyear,value\n2020,1\n")
    )
    assert "Start its name with its measure" in folder.unused["poblation.csv"]
    assert [table.measure for table in folder.tables] == ["deaths"]


def test_rates_per_thousand_need_saying_so(tmp_path):
    rates = "year,mother_age,value\n2020,30-34,85.5\n"
    assert "per thousand" in read(write(tmp_path, fertility_rates=rates)).problems[0]
    assert (
        read(write(tmp_path, fertility_rates="Births per thousand women\n" + rates))
        .tables[0]
        .frame["value"][0]
        == 0.0855
    )


@pytest.mark.parametrize(
    ("text_", "level", "code"),
    [
        ("01", None, "01"),
        ("01", "community", "CA01"),
        ("01 Andalucía", None, "CA01"),
        ("Alava", None, "01"),
        ("Madrid", None, "28"),
        ("Total Nacional", None, "ES"),
        ("12 Galicia", None, "CA12"),
        ("es61", None, "CA01"),
    ],
)
def test_areas_resolve(text_, level, code):
    assert make_areas(seed_rows(seeds(), "spain_areas")).resolve(text_, level).area == code


def test_islands_add_up_to_their_province_only_if_all_are_there(tmp_path):
    islands = "year,geo,value\n2020,ES531,1\n2020,ES532,2\n"
    assert "unknown area 'ES531'" in read(write(tmp_path, deaths=islands)).problems[0]
    assert read(write(tmp_path, deaths=islands + "2020,ES533,4\n")).tables[0].frame["value"].to_list() == [7]


@pytest.mark.parametrize(
    ("areas", "message"),
    [
        ("X,X,country,\nY,Y,country,\n", "exactly one area with no parent"),
        ("X,X,country,\nA,A,region,Z\n", "row 3: parent 'Z' is not an area"),
        ("X,X,country,\nA,A,region,X\nA,B,region,X\n", "row 4: area 'A' is listed twice"),
        ("X,X,country,\nA,A,region,B\nB,B,town,A\n", "among its own parents"),
        ("X,X,country,\nA,A,country,X\n", "count it twice"),
    ],
)
def test_a_broken_list_of_areas(tmp_path, areas, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, areas="area,name,level,parent\n" + areas))


def test_labels():
    assert [parse_age(label) for label in ("1 año", "From 5 to 9 years old", "85 and over", "<1", "9-5")] == [
        Ages(1, 1),
        Ages(5, 9),
        Ages(85, None),
        Ages(0, 0),
        None,
    ]
    assert [
        str(parse_period(label))
        for label in ("44562", "2021S2", "2021M03", "11/01/2011", "03/04/2011", "2012-2020")
    ] == [*("2022-01-01", "2021, months 7-12", "2021, months 3-3", "2011-11-01", "None", "2012-2020")]


def test_the_last_day_of_a_year_is_the_first_of_the_next(tmp_path):
    assert (
        str(read(write(tmp_path, population="date,value\n31/12/2020,5\n")).tables[0].periods[0])
        == "2021-01-01"
    )


@pytest.mark.parametrize(
    ("variable", "pack"),
    [
        ("COHORTE_MAX_FILE_BYTES", bytes),
        ("COHORTE_MAX_DECOMPRESSED_BYTES", gzip.compress),
        ("COHORTE_MAX_CUBE_CELLS", bytes),
    ],
)
def test_limits(tmp_path, monkeypatch, variable, pack):
    monkeypatch.setenv(variable, "1000")
    folder = read(write(tmp_path, deaths=pack(b"year,value\n" + b"2020,1\n" * 1000)))
    assert "over the limit of 1,000" in folder.problems[0]
    assert variable in folder.problems[0]
