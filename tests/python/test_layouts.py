"""Other offices' formats and languages, and the rows that describe any other file."""

import json

import pytest

from support import read, totals, write

AREAS = "area,name,level,parent\nX,Land,country,\nA,{},region,X\nB,South,region,X\n"


@pytest.mark.parametrize(
    "words",
    [
        "année;sexe;âge;valeur;Hommes;Femmes;Ensemble;0 à 4 ans;5 ans et plus",
        "Jahr;Geschlecht;Alter;Anzahl;männlich;weiblich;Insgesamt;unter 5 Jahre;5 Jahre und mehr",
        "anno;sesso;età;valore;maschi;femmine;totale;0-4 anni;5 anni e più",
        "ano;sexo;idade;valor;Homens;Mulheres;Total;0 a 4 anos;5 anos ou mais",
        "any;sexe;edat;valor;Homes;Dones;Total;de 0 a 4 anys;5 anys i més",
        "urtea;sexua;adina;balioa;Gizonak;Emakumeak;Guztira;0-4 urte;5 urte eta gehiago",
        "jaar;geslacht;leeftijd;aantal;Mannen;Vrouwen;Totaal;0 tot 5 jaar;5 jaar of ouder",
        "år;kön;ålder;antal;män;kvinnor;totalt;0-4 år;5+ år",
        "vuosi;sukupuoli;ikä;arvo;Miehet;Naiset;Yhteensä;0 - 4;5 -",
    ],
)
def test_labels_in_other_languages(words, tmp_path):
    *header, men, women, both, young, old = words.split(";")
    cells = [
        (sex, age, size * n)
        for sex, size in ((men, 1), (women, 2), (both, 3))
        for age, n in ((young, 10), (old, 100))
    ]
    text = "\n".join([";".join(header), *(f"2020;{sex};{age};{value}" for sex, age, value in cells)])
    assert totals(write(tmp_path, deaths=text)) == {"2020": pytest.approx(330)}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łódzkie", "cp1250"), ("Северный район", "cp1251"), ("Περιφέρεια Βορείου Αιγαίου", "cp1253")],
)
def test_legacy_encodings(name, encoding, tmp_path):
    deaths = f"year,area,value\n2020,{name},5\n2020,South,7\n".encode(encoding)
    assert totals(write(tmp_path, areas=AREAS.format(name), deaths=deaths)) == {"2020": pytest.approx(12)}


def test_pc_axis_with_keys_a_code_page_and_nil(tmp_path):
    text = (
        'MATRIX="m";\nCODEPAGE="windows-1250";\nSTUB="region","sex";\nHEADING="year";\n'
        'VALUES("region")="Łódź","South";\nVALUES("sex")="men","women";\nVALUES("year")="2020","2021";\n'
        'KEYS("region")=VALUES;\nKEYS("sex")=VALUES;\nDATA=\n"Łódź","men",1 2\n"South","women",30 "-";'
    )
    folder = write(tmp_path, areas=AREAS.format("Łódź"), deaths=text.encode("cp1250"))
    assert totals(folder) == pytest.approx({"2020": 31, "2021": 2})


def test_json_stat_with_sparse_values(tmp_path):
    dimension = {
        "sex": {"category": {"index": ["M", "F"]}},
        "time": {"category": {"index": {"2021": 1, "2020": 0}}},
    }
    dataset = {
        "class": "dataset",
        "id": ["sex", "time"],
        "size": [2, 2],
        "dimension": dimension,
        "value": {"0": 1, "1": 2, "2": 30, "3": 40},
    }
    assert totals(write(tmp_path, deaths=json.dumps(dataset))) == pytest.approx({"2020": 31, "2021": 42})


def test_any_file_can_be_described_without_editing_it(tmp_path):
    write(tmp_path, t7="kiam,kiu,speco,kiom\n2020,viroj,a,1.5\n2020,inoj,a,-\n2020,viroj,b,9\n")
    tables = "file,measure,columns,rows,unit,dash,constants,mine\n"
    tables += "t7.csv,deaths,kiam=year; kiu=sex; kiom=value,speco=a,thousands,zero,age=0,x\n"
    folder = write(tmp_path, tables=tables, labels="column,label,means\nsex,viroj,male\nsex,inoj,female\n")
    assert totals(folder) == {"2020": pytest.approx(1500)}
    assert any("mine" in note.detail for note in read(folder).all_notes())


def test_areas_come_from_the_tables(tmp_path):
    areas = read(
        write(tmp_path, population="year,area,value\n2020,North,4\n2020,South,5\n2020,Land,9\n")
    ).areas
    assert (areas.root, areas.leaves) == ("Land", ("North", "South"))


def test_nested_totals_give_the_tree_of_areas(tmp_path):
    sizes = {"Tutlando": 14_190, "Supra": 5031, "A": 1913, "B": 3118, "Suba": 9159, "C": 8080, "D": 1079}
    text = "area,2020,2021\n" + "".join(f"{area},{size},{3 * size}\n" for area, size in sizes.items())
    areas = read(write(tmp_path, population=text)).areas
    assert (areas.root, areas.leaves) == ("Tutlando", ("A", "B", "C", "D"))
    assert areas.lineage("C")[1] == "Suba"


def test_numbers_alone_are_not_taken_for_spains_provinces(tmp_path):
    folder = read(
        write(tmp_path, deaths="year,area,value\n" + "".join(f"2020,{n},{n}\n" for n in range(1, 27)))
    )
    assert len(folder.areas.leaves) == 26
    assert not folder.areas.knows("Spain")


def test_names_show_that_a_table_is_spains(tmp_path):
    assert (
        len(read(write(tmp_path, deaths="year,area,value\n2020,Lugo,4\n2020,Soria,5\n")).areas.leaves) == 52
    )


@pytest.mark.parametrize(
    "months",
    [
        range(1, 13),
        [
            "tammikuu",
            "helmikuu",
            "maaliskuu",
            "huhtikuu",
            "toukokuu",
            "kesäkuu",
            "heinäkuu",
            "elokuu",
            "syyskuu",
            "lokakuu",
            "marraskuu",
            "joulukuu",
        ],
    ],
)
def test_twelve_labels_are_months_and_no_mothers_ages(months, tmp_path):
    folder = write(tmp_path, births="year,,value\n" + "".join(f"2020,{month},100\n" for month in months))
    assert totals(folder) == {"2020": 1200}
    assert "age" not in read(folder).tables[0].labels


def test_a_web_page_saved_as_a_workbook(tmp_path):
    (tmp_path / "deaths.xls").write_text(
        "<html><body><table><tr><th rowspan=2>Sex</th><th colspan=2>Year</th></tr>"
        "<tr><th>2019</th><th>2020</th></tr><tr><td>Men</td><td>1&nbsp;200</td><td>5</td></tr>"
        "<tr><td>Women</td><td>30</td><td>6</td></tr></table></body></html>"
    )
    assert totals(tmp_path) == {"2019": 1230, "2020": 11}


@pytest.mark.parametrize(
    ("measure", "text", "expected"),
    [
        ("population", "year,Population (thousands)\n2020,1.5\n", {"2020-01-01": 1500}),
        ("population", "Population ('000)\nyear,value\n2020,1.5\n", {"2020-01-01": 1500}),
        ("population", "Population in millions\nyear,value\n2020,1.5\n", {"2020-01-01": 1.5e6}),
        ("population", "Miles County, rounded to thousands\nyear,value\n2020,2000\n", {"2020-01-01": 2000}),
        ("population", "Folkmängd 31/12\nyear,value\n2020,5\n", {"2021-01-01": 5}),
        ("population", "year,Population as at 30th June\n2020,5\n", {"2020-06-30": 5}),
        ("population", "Census population, 21 March 2021\nsex,value\nmale,5\n", {"2021-03-21": 5}),
        ("population", "Population. Last update: 30 June 2024\nyear,value\n2020,5\n", {"2020-01-01": 5}),
        ("births", "date,value\n2020-03-31,1\n2020-06-30,2\n2020-09-30,3\n2020-12-31,4\n", {"2020": 10}),
        ("net_migration", "year,value\n2020,\u2013150\n", {"2020": -150}),
    ],
)
def test_units_and_days_from_titles_and_headers(measure, text, expected, tmp_path):
    found = totals(write(tmp_path, **{measure: text}))
    assert list(found.values()) == pytest.approx(list(expected.values()))
    period = read(tmp_path).tables[0].periods[0]
    assert str(period.start).startswith(*expected)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("date,value\n2021-06-30,1\n2022-06-30,2\n", "2020-07-01"),
        ("year,value\n2009-10,1\n2010-11,2\n", "2009-07-01"),
        ("Births, April to March\nyear,value\n2020/21,1\n", "2020-04-01"),
        ("Year ended 30 June,value\n2021,1\n", "2020-07-01"),
    ],
)
def test_years_of_twelve_months(text, start, tmp_path):
    assert str(min(read(write(tmp_path, births=text)).tables[0].periods).start) == start


@pytest.mark.parametrize("text", ["year,Deaths,Value\n2020,5,7\n", "year,sex,value\n2020,M,5\n2020,V,7\n"])
def test_what_could_be_read_two_ways_is_refused(text, tmp_path):
    assert "header `" in read(write(tmp_path, deaths=text)).problems[0]
