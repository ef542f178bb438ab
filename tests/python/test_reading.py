"""A table gives the same numbers however it was saved, or a message that says what is unclear."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import zipfile

import polars as pl
import pytest
import xlsxwriter

from cohorte.errors import InputError
from cohorte.inputs.areas import make_areas
from cohorte.inputs.periods import parse_period
from cohorte.inputs.vocabulary import Ages, parse_age
from cohorte.project import seed_records
from support import read, seeds, write

CELLS = [
    (year, area, sex, age, 1000 * (year - 2019) + 100 * i + 10 * j + k + 0.5)
    for year in (2020, 2021)
    for i, area in enumerate(("05", "15"))
    for j, sex in enumerate(("female", "male"))
    for k, age in enumerate(("0-4", "5-9", "10+"))
]
NAMES = {"05": "Ávila", "15": "Coruña, A"}


def rows(measure):
    header = ["date" if measure == "population" else "year", "area", "sex", "age", "value"]
    return [
        header,
        *(
            [f"{year}-01-01" if measure == "population" else str(year), *cell, str(value)]
            for year, *cell, value in CELLS
        ),
    ]


def text(table, separator=",", end="\n"):
    return "".join(
        separator.join(f'"{cell}"' if separator in cell else cell for cell in row) + end for row in table
    )


def changed(table, column, change):
    return [table[0], *([*row[:column], change(row[column]), *row[column + 1 :]] for row in table[1:])]


def named(table):
    return changed(table, 1, NAMES.get)


def translated(table, header, sexes, ages):
    words = dict(zip(("female", "male", "0-4", "5-9", "10+"), (*sexes, *ages), strict=True))
    return [header, *([words.get(cell, cell) for cell in row] for row in table[1:])]


def across(table):
    half = len(CELLS) // 2
    return [
        [*table[0][1:4], table[1][0], table[-1][0]],
        *([*a[1:], b[-1]] for a, b in zip(table[1 : half + 1], table[half + 1 :], strict=True)),
    ]


def nested(table):
    head, *body = across(table)
    lines = [["", *head[3:]]]
    for i, (area, sex, age, *values) in enumerate(body):
        lines += (
            [[f"{area} {NAMES[area]}"]] * (i % 6 == 0)
            + [[f"    {sex}"]] * (i % 3 == 0)
            + [[f"        {age}", *values]]
        )
    return lines


def sexes_across(table):
    women, men = ([row for row in table[1:] if row[2] == sex] for sex in ("female", "male"))
    return [
        [table[0][0], "area", "age", "Women", "Men"],
        *([a[0], a[1], a[3], a[4], b[4]] for a, b in zip(women, men, strict=True)),
    ]


def two_header_rows(table):
    cells = {tuple(row[:4]): row[4] for row in table[1:]}
    columns = [(when, sex) for when in (table[1][0], table[-1][0]) for sex in ("female", "male")]
    body = [
        [area, age, *(cells[when, area, sex, age] for when, sex in columns)]
        for area in NAMES
        for age in ("0-4", "5-9", "10+")
    ]
    return [
        ["", "", columns[0][0], "", columns[2][0], ""],
        ["area", "age", *(sex for _, sex in columns)],
        *body,
    ]


def workbook(table):
    def typed(cell):
        for parse in (float, dt.date.fromisoformat):
            try:
                return parse(cell)
            except ValueError:
                continue
        return cell

    with xlsxwriter.Workbook(content := io.BytesIO(), {"default_date_format": "dd/mm/yyyy"}) as book:
        book.add_worksheet("About").write(0, 0, "Made by the planning office")
        sheet = book.add_worksheet("Data")
        sheet.write(0, 1, "Table 3")
        for number, row in enumerate(table, 2):
            sheet.write_row(number, 1, [typed(cell) for cell in row])
    return content.getvalue()


def parquet(table):
    pl.DataFrame(table[1:], schema=table[0], orient="row").cast({"value": float, "area": int}).write_parquet(
        content := io.BytesIO()
    )
    return content.getvalue()


def zipped(table):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("table.csv", text(table))
    return content.getvalue()


def pc_axis(table):
    return (
        'AXIS-VERSION="2006";\nTITLE="A; table";\nSTUB="Periodo","Provincias";\nHEADING="Sexo","Edad";\n'
        'VALUES("Periodo")="2020","2021";\nVALUES("Provincias")="05 Ávila",\n"15 Coruña, A";\n'
        'VALUES("Sexo")="Mujeres","Hombres";\n'
        f'VALUES("Edad")="0-4","5-9","10 y más años";\nDATA=\n{" ".join(row[-1] for row in table[1:])};'
    ).encode("iso-8859-15")


def api_reply(_):
    def series(year, area, sex, age, value):
        labels = {"Provincias": NAMES[area], "Sexo": sex, "Edad": age}
        metadata = [
            {"T3_Variable": name, "Nombre": label, "Codigo": area if name == "Provincias" else ""}
            for name, label in labels.items()
        ]
        return {"MetaData": metadata, "Data": [{"Anyo": year, "T3_Periodo": "A", "Valor": value}]}

    return json.dumps([series(*cell) for cell in CELLS])


def eurostat(table):
    codes = {
        "05": "ES411",
        "15": "ES111",
        "female": "F",
        "male": "M",
        "0-4": "Y_LT5",
        "5-9": "Y5-9",
        "10+": "Y_GE10",
    }
    body = [
        [f"A,{codes[sex]},{codes[age]},{codes[area]}", f"{first} ", f"{second} p"]
        for area, sex, age, first, second in across(table)[1:]
    ]
    return text(
        [["freq,sex,age,geo\\TIME_PERIOD", "2020 ", "2021 "], *body, ["A,F,Y_LT5,FR101", ": ", "7 "]], "\t"
    )


def grouped(mark, decimal):
    return lambda table: text(
        changed(
            table,
            4,
            lambda value: f"{float(value):,}".replace(",", "#").replace(".", decimal).replace("#", mark),
        ),
        ";",
    )


def dated(spelling):
    return lambda table: text(changed(table, 0, lambda when: spelling.format(when[:4])))


VARIANTS = {
    "clean": text,
    **{
        name: lambda t, name=name: text(named(t)).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac-roman")
    },
    "semicolons and decimal commas": lambda t: text(
        changed(t, 4, lambda value: value.replace(".", ",")), ";"
    ),
    "quoted decimal commas": lambda t: text(changed(t, 4, lambda value: value.replace(".", ","))),
    "tabs": lambda t: text(t, "\t"),
    "declared separator": lambda t: "sep=|\n" + text(t, "|"),
    "windows line ends": lambda t: text(t, end="\r\n"),
    "old mac line ends": lambda t: text(t, end="\r"),
    "thousands with points": grouped(".", ","),
    "thousands with commas": grouped(",", "."),
    "thousands with spaces": grouped("\u202f", ","),
    "scientific": lambda t: text(changed(t, 4, lambda value: f"{float(value):.6E}")),
    "upper case": lambda t: text(named(t)).upper(),
    "padding": lambda t: text(t, " , "),
    "all quoted": lambda t: text([[f'"{cell}"' for cell in row] for row in t], ", ").replace('""', '"'),
    "empty rows and columns": lambda t: text([[], *([*row, "", ""] for row in t[:5]), [""] * 7, *t[5:], []]),
    "title and notes": lambda t: (
        "Residents by area, sex, age\n\n" + text(t) + "\nSource: INE, 2022\nProvisional figures\n"
    ),
    "grand total": lambda t: text([*t, ["Total", "", "", "", str(sum(float(row[4]) for row in t[1:]))]]),
    "repeated header": lambda t: text([*t[:7], *t[:1], *t[7:]]),
    "other column order": lambda t: text([row[::-1] for row in t]),
    "index and comment columns": lambda t: text(
        [["", *t[0], "comment"], *([str(i), *row, "ok"] for i, row in enumerate(t[1:]))]
    ),
    "lost leading zero": lambda t: text(changed(t, 1, lambda code: code.lstrip("0"))),
    "nuts codes": lambda t: text(changed(t, 1, {"05": "ES411", "15": "ES111"}.get)),
    "other spellings of names": lambda t: text(changed(t, 1, {"05": "avila", "15": "La Coruña"}.get)),
    "spanish": lambda t: text(
        translated(
            t,
            ["Periodo", "Provincias", "Sexo", "Edad", "Valor"],
            ["Mujeres", "Hombres"],
            ["De 0 a 4 años", "De 5 a 9 años", "10 y más años"],
        )
    ),
    "galician": lambda t: text(
        translated(
            t,
            ["Tempo", "Espazo", "Sexo", "Idade", "DatoN"],
            ["Mulleres", "Homes"],
            ["Menos de 5", "De 5 a 9 anos", "10 e máis"],
        )
    ),
    "m for mujer": lambda t: text(translated(t, t[0], "MH", ["0-4", "5-9", "10+"])),
    "m for male": lambda t: text(translated(t, t[0], "FM", ["0-4", "5-9", "10+"])),
    **{
        f"dates like {spelling}": dated(spelling)
        for spelling in ("01/01/{}", "1.1.{}", "{}-01-01 00:00:00", "1 de enero de {}", "Jan 1, {}", "{}.0")
    },
    "years across": lambda t: text(across(t)),
    "sexes across": lambda t: text(sexes_across(t)),
    "two header rows": lambda t: text(two_header_rows(t)),
    "nested": lambda t: text(nested(t), ";"),
    "workbook": workbook,
    "nested workbook": lambda t: workbook(nested(t)),
    "parquet": parquet,
    "gzip": lambda t: gzip.compress(text(t).encode()),
    "xz": lambda t: lzma.compress(text(t).encode()),
    "bzip2": lambda t: bz2.compress(text(t).encode()),
    "zip": zipped,
    "pc-axis": pc_axis,
    "api reply": api_reply,
    "eurostat": eurostat,
}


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
    assert make_areas(seed_records(seeds(), "spain_areas")).resolve(text_, level).area == code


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
