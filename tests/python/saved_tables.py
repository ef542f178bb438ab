"""One small table, saved in each of the ways that people and publishers save theirs."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import zipfile

import polars as pl
import xlsxwriter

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
