"""A made-up Spain to July 2026, in what is known of the layouts of INE's current tables."""

import json
import math
from itertools import product

import countries
from support import seeds

SEXES = {"Hombres": "male", "Mujeres": "female"}
GROUPS = [
    *((f"De {age} a {age + 4} años", range(age, age + 5)) for age in range(0, 90, 5)),
    ("90 y más años", range(90, 101)),
]
SINGLE = [*((f"{age} año{'s' * (age != 1)}", [age]) for age in range(100)), ("100 y más años", [100])]
TO_90 = [*SINGLE[:90], GROUPS[-1]]
ALL_AGES = [("Todas las edades", range(101))]
FOREIGN_BORN = 0.18
IMMIGRANTS, EMIGRANTS, MOVES = 120_000, 60_000, 50_000


def _places(with_communities=False, with_codes=True):
    """Labels with their shares of the nation. The provinces are all alike."""
    areas = seeds()["spain_areas"]
    provinces = areas.filter(level="province")
    shares = dict.fromkeys(provinces["area"], 1 / 52)
    if with_communities:
        shares |= {code: count / 52 for code, count in provinces["parent"].value_counts().rows()}
    names = dict(areas.select("area", "name").rows())
    return [
        ("Total Nacional", 1),
        *(
            (f"{code[-2:]} {names[code]}" if with_codes else names[code], share)
            for code, share in shares.items()
        ),
    ]


def _by_sex_and_age(values, ages, with_totals=True):
    sexes = [("Total", list(SEXES.values())), *((label, [sex]) for label, sex in SEXES.items())]
    return [
        ((age, label), sum(values[sex][x] for sex in both for x in span))
        for (age, span), (label, both) in product(ALL_AGES + ages, sexes[not with_totals :])
    ]


def _rows(*dimensions):
    """Each dimension is a list of labels, or tuples of them, with a factor."""
    return [
        (
            [part for label, _ in cell for part in (label if isinstance(label, tuple) else [label])],
            math.prod(factor for _, factor in cell),
        )
        for cell in product(*dimensions)
    ]


def _csv(header, *dimensions):
    lines = [
        ";".join([*labels, f"{round(value):,}".replace(",", ".")]) for labels, value in _rows(*dimensions)
    ]
    return "\r\n".join([f"\ufeff{header};Total", *lines]).encode()


def _api(variables, *dimensions):
    """1 January and 1 July 2026, and 1 January 2025, as midnight in Madrid."""
    moments = ["2026-06-30T22:00:00.000Z", 1767222000000, "2025-01-01T00:00:00.000+01:00"]
    return json.dumps(
        [
            {
                "MetaData": [
                    {"T3_Variable": variable, "Nombre": label, "Codigo": ""}
                    for variable, label in zip(variables, labels, strict=True)
                ],
                "Data": [
                    {"Fecha": moment, "T3_Periodo": "1 de enero de", "Valor": round(value)}
                    for moment in moments
                ],
            }
            for labels, value in _rows(*dimensions)
        ]
    ).encode()


def replies():
    people = {sex: [50 * count for count in countries.pyramid(sex)] for sex in SEXES.values()}
    deaths = {
        sex: [
            count * countries.death_rate(countries.survivors(sex), age)
            for age, count in enumerate(people[sex])
        ]
        for sex in people
    }
    moving = [countries.moving_rate(age) * count for age, count in enumerate(people["male"])]
    migrants = {sex: [count / sum(moving) / 2 for count in moving] for sex in people}
    dates = [(f"1 de enero de {year}", 1) for year in range(2021, 2026)]
    years = [(str(year), 1) for year in range(2021, 2025)]
    born = [
        ("Total", 1),
        ("España", 1 - FOREIGN_BORN),
        ("Extranjera", FOREIGN_BORN),
        ("UE27_2020 sin España", 0.05),
        ("UE28 sin España", 0.06),
    ]
    nationality = [("Total", 1), ("Española", 0.2), ("Extranjera", 0.8), ("Marruecos", 0.1)]
    places, mixed, provinces = _places(), _places(with_communities=True), _places()[1:]
    by_group = _by_sex_and_age(people, GROUPS, with_totals=False)
    files = {
        56945: _csv("Edad simple;Sexo;Provincias;Periodo", _by_sex_and_age(people, SINGLE), places, dates),
        56934: _csv("Edad simple;Sexo;Periodo", _by_sex_and_age(people, SINGLE), dates),
        56948: _csv(
            "Provincias;Grupo quinquenal de edad;Sexo;País de nacimiento;Periodo",
            places,
            by_group,
            born,
            dates[-2:],
        ),
        56937: _csv("Grupo quinquenal de edad;Sexo;País de nacimiento;Periodo", by_group, born, dates),
        59591: _csv(
            "Nacionalidad;Grupo quinquenal de edad;Sexo;Periodo",
            nationality,
            by_group,
            [("1 de enero de 2026", 1)],
        ),
        59592: _csv(
            "Lugar de nacimiento;Grupo quinquenal de edad;Sexo;Periodo",
            born[:3],
            by_group,
            [("1 de enero de 2026", 1)],
        ),
        29295: _csv(
            "Provincias;Edad;Periodo",
            [(label, 1) for label, _ in places],
            [(label, 1000 * countries.fertility_rate(span[2]) * 1.6) for label, span in GROUPS[3:10]],
            years,
        ),
        6506: _csv(
            "Provincias;Sexo;Periodo",
            places,
            [("Total", 98_800), ("Hombres", 50_856), ("Mujeres", 47_944)],
            years,
        ),
        6545: _csv(
            "Provincias;Edad;Sexo;Periodo",
            [("Total Nacional", 1.01), *provinces, ("No residente", 0.01)],
            _by_sex_and_age(deaths, []),
            years,
        ),
        6547: _csv(
            "Edad;Sexo;Periodo",
            _by_sex_and_age(deaths, [("Menores de un año", [0]), *SINGLE[1:]]),
            [(year, 1.01) for year, _ in years],
        ),
        69694: _csv(
            "Provincias;País de nacimiento;Periodo",
            places,
            [("Total", IMMIGRANTS), ("España", 0.05 * IMMIGRANTS), ("Colombia", 9000)],
            years,
        ),
        24379: _csv(
            "Provincia de origen;Provincia de destino;Periodo",
            [(label, 1) for label, _ in provinces],
            [(label, 15) for label, _ in provinces],
            years[:1],
        ),
        69733: _csv(
            "Provincias;Nacionalidad;Periodo", places, nationality, [(year, MOVES) for year, _ in years]
        ),
    }
    for by_age, by_place, total in ((69687, 69693, IMMIGRANTS), (69702, 69708, EMIGRANTS)):
        totals = [(year, total) for year, _ in years]
        files[by_age] = _csv("Edad;Sexo;Periodo", _by_sex_and_age(migrants, TO_90), totals)
        files[by_place] = _csv("Comunidades y provincias;Nacionalidad;Periodo", mixed, nationality, totals)
    return {f"/files/{table}.csv": [content] for table, content in files.items()} | {
        "/api/59583?tip=AM": [
            _api(
                ["Valores simples de edad", "Sexo", "Totales Territoriales"],
                _by_sex_and_age(people, SINGLE),
                places[:1],
            )
        ],
        "/api/59589?tip=AM": [
            _api(["Provincias", "Grupos de edad", "Sexo"], _places(with_codes=False), by_group)
        ],
    }
