"""Made-up tables, each with one structure that some statistics office prints."""

import numpy as np
import pytest

from support import checked, read, write


def last(folder, measure="population"):
    """The last period, with its people by sex."""
    found = checked(folder)
    assert all(problem.startswith("Missing table") for problem in found.problems), found.problems
    period, sexes = list(found.by_sex_and_age[measure].items())[-1]
    return period, {sex: round(sum(ages.values())) for sex, ages in sexes.items()}


def lines(text):
    return "\n".join(line.strip(" ").replace("_", " ") for line in text.strip().split("\n"))


BOTH = ("2021-01-01", {"female": 1600, "male": 1500})
POPULATIONS = {
    "the sex in each block's corner": """
        Males,2020,2021
        0-49,1010,1100
        50+,390,400

        Females,2020,2021
        0-49,1020,1150
        50+,440,450""",
    "the first section in the corner": """
        Males,2020,2021
        0-49,1010,1100
        50+,390,400
        Females,,
        0-49,1020,1150
        50+,440,450""",
    "a total with no label, of an unknown column": """
        Group,Sex,2020,2021
        p,Male,1010,1100
        p,Female,1020,1150
        q,Male,390,400
        q,Female,440,450
        ,,2860,3100""",
    "another table after an empty column": """
        Sex,Age,2020,2021,,Gender,2020,2021
        Male,0-49,1010,1100,,Female,1460,1600
        Male,50+,390,400,,Male,1400,1500
        Female,0-49,1020,1150,,,,
        Female,50+,440,450,,,,""",
    "a word for each section's total": """
        Sex,Age,2020,2021
        Males,0-49,1010,1100
        ,50+,390,400
        ,Viroj kune,1400,1500
        Females,0-49,1020,1150
        ,50+,440,450
        ,Inoj kune,1460,1600
        ,Total persons,2860,3100""",
    "averages in an unknown language": """
        Year,Males nombro,Females nombro,Males mezumo,Females mezumo
        2020,1400,1460,40.1,42.5
        2021,1500,1600,40.3,42.6""",
    "codes that look like a spreadsheet's dates": """
        People on 1 January 2021
        Code,Municipality,Males,Females
        24001,Alfa,700,900
        24008,Bravo,500,400
        24009,Charlie,300,300""",
    "the list again under each sex": """
        Area,2020,2021
        Land,2860,3100
        North,2030,2250
        South,830,850
        Males,1400,1500
        North,1010,1100
        South,390,400
        Females,1460,1600
        North,1020,1150
        South,440,450""",
    "components beside the stock": """
        sex,year,estimate,births,deaths
        male,2021,1500,15,12
        female,2021,1600,14,11""",
    "ten thousands, and the day in the total's label": """
        指标,2020年,2019年
        年末总人口(万人),0.31,0.28
        男性人口(万人),0.15,0.14
        女性人口(万人),0.16,0.14""",
}


@pytest.mark.parametrize("structure", POPULATIONS)
def test_a_structure_gives_its_people(structure, tmp_path):
    assert last(write(tmp_path, population=lines(POPULATIONS[structure]))) == BOTH


def test_rows_indented_below_a_rate_are_rates(tmp_path):
    text = """
        Series,2019,2020
        Fertility rate,1.1,1.2
        __15-29,30,31
        __30-49,50,52
        Total live births,900,950"""
    assert last(write(tmp_path, births=lines(text)), "births") == ("2020", {"all": 950})


def test_people_with_decimals_and_no_unit_are_doubted(tmp_path):
    folder = write(tmp_path, population="sex,2019,2020\nmale,15.1,15.3\nfemale,16.2,16.4\n")
    assert "names no unit" in checked(folder).warnings[0]
    assert not checked(write(folder, tables="file,unit\npopulation.csv,1\n")).warnings


def test_one_chance_sum_among_many_areas_makes_no_total(tmp_path):
    sizes = np.random.default_rng(1).integers(2000, 90_000, 300)
    sizes[100] = sizes[101:104].sum()
    text = "area,value\n" + "".join(f"Place {n},{size}\n" for n, size in enumerate(sizes))
    assert last(write(tmp_path, population_2020=text))[1] == {"all": sizes.sum()}


def test_an_area_with_no_numbers_gets_no_people(tmp_path):
    folder = write(tmp_path, population_2020="area,value\nNorth,700\nSouth,450\nReef,..\n")
    assert read(folder).areas.leaves == ("North", "South")
    assert last(folder)[1] == {"all": 1150}
    assert any("no numbers for 'Reef'" in warning for warning in checked(folder).warnings)


def test_a_number_before_a_name_does_not_make_it_spains(tmp_path):
    folder = write(tmp_path, deaths="area,2020\n15 Pará,310\n26 Pernambuco,540\nTotal,850\n")
    assert [read(folder).areas.by_code[code].name for code in read(folder).areas.leaves] == [
        "15 Pará",
        "26 Pernambuco",
    ]


def test_two_labels_of_the_unknown_are_added(tmp_path):
    text = "sex,2020\nmale,500\nfemale,500\nIndeterminate,2\nNot stated,4\n"
    assert last(write(tmp_path, deaths=text), "deaths")[1] == {"female": 503, "male": 503}


def test_totals_beside_a_missing_table_estimate_no_missing_value(tmp_path):
    text = "area,2019,2020\nNorth,700,710\nSouth,450,..\n"
    assert last(write(tmp_path, population=text))[1] == {"all": 710}


def test_an_earlier_stock_with_other_borders_gives_its_whole(tmp_path):
    folder = write(
        tmp_path,
        population_2019="area,value\nLand,9137\nAlfa,4011\nBravo,3013\nCharlie,1100\nDelta,1013\n",
        population_2020="area,value\nLand,9251\nAlfa,4025\nBravo,3101\nEcho,2125\n",
    )
    assert read(folder).areas.leaves == ("Alfa", "Bravo", "Echo")
    assert checked(folder).totals["population"] == {"2019-01-01": 9137, "2020-01-01": 9251}
    assert any("only its whole is used" in line for line in checked(folder).assumed)


def test_a_whole_with_two_breakdowns_counts_once(tmp_path):
    towns = np.random.default_rng(2).integers(2000, 90_000, (6, 3))
    rows = [("Land", towns.sum(0)), ("Coast", towns[::2].sum(0)), ("Inland", towns[1::2].sum(0))]
    rows += [(f"Town {n}", sizes) for n, sizes in enumerate(towns)]
    text = "area,2019,2020,2021\n" + "".join(f"{name},{a},{b},{c}\n" for name, (a, b, c) in rows)
    assert len(read(write(tmp_path, population=text)).areas.leaves) == 6
    assert last(tmp_path)[1] == {"all": towns[:, 2].sum()}


def test_a_unit_in_the_labels_of_a_dimension(tmp_path):
    text = "Sex,2020,2021\nMales (thousands),1.4,1.5\nFemales (thousands),1.46,1.6\n"
    assert last(write(tmp_path, population=text)) == BOTH


def test_places_within_areas_are_added_up_less_their_subtotals(tmp_path):
    towns = np.random.default_rng(3).integers(2000, 90_000, (4, 3, 2))
    rows = ["County,Loko,2020,2021"]
    for name, own in zip(("Alfa", "Bravo", "Echo", "Golf"), towns, strict=True):
        rows += [f"{name},Tuta {name},{a},{b}" for a, b in [own.sum(0)] * (name < "C")]
        rows += [f"{name},{name}{end},{a},{b}" for end, (a, b) in zip(("by", "ham", "ton"), own, strict=True)]
    assert last(write(tmp_path, population="\n".join(rows)))[1] == {"all": towns[..., 1].sum()}
    assert len(read(tmp_path).areas.leaves) == 4


def test_the_year_of_a_census_in_the_source_line_is_said_to_be_assumed(tmp_path):
    text = "Sex,People\nMales,1500\nFemales,1600\n\nSource: Census of Population 2021\n"
    assert last(write(tmp_path, population=text)) == BOTH
    assert any("the census that its notes name" in line for line in checked(tmp_path).assumed)


def test_many_unknown_columns_have_one_cure(tmp_path):
    rows = [f"2020,a{n % 2},b{n // 2 % 2},c{n // 4},{7 + n * n}" for n in range(8)]
    (problem,) = read(write(tmp_path, births="\n".join(["year,p,q,r,value", *rows]))).problems
    assert "`births.csv,p=sum; q=sum; r=sum`. That gives a total of 196" in problem


@pytest.mark.parametrize("label", ["Q3 2021", "3rd quarter 2021", "3º trimestre de 2021", "2021, 3. Quartal"])
def test_a_quarter_in_words(label, tmp_path):
    assert last(write(tmp_path, population=f'period,value\n"{label}",50\n'))[0] == "2021-07-01"


def test_a_word_for_the_whole_is_not_believed_beside_a_larger_label(tmp_path):
    text = "year,kind,value\n2020,NO,1200\n2020,Q,9137\n2020,Z,7937\n"
    assert last(write(tmp_path, deaths=text), "deaths")[1] == {"all": 9137}


def test_namesakes_are_told_apart_by_their_codes_and_none_is_a_total(tmp_path):
    names = [f"{a}{b}ton" for a in "BCDFG" for b in "aeiu"]
    names += ["Baton", "Baton"]
    sizes = [100 + 7 * n for n in range(20)] + [60, 40]
    rows = [f"{5000 + 13 * n},{name},{size}" for n, (name, size) in enumerate(zip(names, sizes, strict=True))]
    folder = write(tmp_path, population_2020="\n".join(["kodo,municipality,value", *rows]))
    assert last(folder)[1] == {"all": sum(sizes)}
    assert "Baton (5260)" in read(folder).areas.leaves


def test_a_column_named_like_an_area_may_be_the_total(tmp_path):
    text = "Year,State,Coast,Inland\n2020,9137,4011,5126\n2021,9251,4025,5226\n"
    assert last(write(tmp_path, population=text))[1] == {"all": 9251}


def test_a_country_beside_one_of_its_regions_is_the_whole(tmp_path):
    text = "area,2020\nPortugal,10300000\nAlgarve,467000\n"
    assert last(write(tmp_path, population=text))[1] == {"all": 10_300_000}


def test_at_a_break_in_a_series_the_later_terms_are_used(tmp_path):
    rows = [
        "2009,480",
        "2010,490",
        "2011,500",
        "2012,510",
        "2013 mainland,520",
        "2013 with islands,560",
        "2014,570",
    ]
    folder = write(tmp_path, births="\n".join(["year,value", *rows]))
    assert checked(folder).totals["births"]["2013"] == 560
    write(folder, births="\n".join(["year,value", *rows, "2015 January to June,280"]))
    assert "unknown period '2015 January to June'" in checked(folder).problems[0]


def test_thousands_of_villages_hold_no_chance_totals(tmp_path):
    random = np.random.default_rng(4)
    people = random.lognormal(6, 1.2, 5000).astype(int) + 10
    men = random.binomial(people, 0.5)
    rows = [
        f"V{n}x,{total},{male},{total - male}"
        for n, (total, male) in enumerate(zip(people, men, strict=True))
    ]
    folder = write(tmp_path, population_2020="\n".join(["area,total,male,female", *rows]))
    assert last(folder)[1] == {"female": (people - men).sum(), "male": men.sum()}


def test_namesakes_in_a_column_that_nothing_names(tmp_path):
    towns = np.random.default_rng(5).integers(2000, 90_000, (12, 3, 2))
    rows = ["Loko,2020,2021"]
    for name, own in zip("BCDFGHJKLMNP", towns, strict=True):
        names = [f"{name}ora", f"{name}ora", f"{name}ila", f"{name}uma"]
        rows += [f"{label},{a},{b}" for label, (a, b) in zip(names, [own.sum(0), *own], strict=True)]
    assert last(write(tmp_path, population="\n".join(rows)))[1] == {"all": towns[..., 1].sum()}


def test_a_table_that_goes_on_beside_itself_is_one(tmp_path):
    text = "Sex,0-14,15-29,,,30-64,65+\nMale,300,400,,Male,600,200\nFemale,290,410,,Female,610,290\n"
    assert last(write(tmp_path, population_2021=text)) == BOTH


def test_a_table_of_another_place_than_the_folders_is_doubted(tmp_path):
    text = "Geography,Otherland,\nSex,Total,\nAge,2020,2021\n0-49,2030,2250\n50+,830,850\n"
    found = checked(write(tmp_path, areas="area,level,parent\nLand,country,\n", population=text))
    assert "is for 'Otherland'" in found.warnings[0]


def test_a_years_average_is_not_its_first_day(tmp_path):
    text = "Average annual population\nSex,2020,2021\nMales,1400,1500\nFemales,1460,1600\n"
    assert last(write(tmp_path, population=text))[0] == "2021-06-30"


def test_years_of_birth_are_no_dates(tmp_path):
    text = "Any_Naixement,Total\n" + "".join(f"{year},70\n" for year in range(1921, 2021))
    assert checked(write(tmp_path, population_2021=text)).totals["population"] == {"2021-01-01": 7000}
    assert "born in 2021 are counted" in read(write(tmp_path, population_2021=f"{text}2021,70")).problems[0]
