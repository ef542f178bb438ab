"""Real files as their publishers give them, against the totals that they print."""

import polars as pl
import pytest

from cohorte.study.folder_totals import table_totals
from support import checked, copy_of, read

ICELAND = "column,label,means\narea,capital area,R1\narea,Southwest,R2\narea,Norrheast,R6\n"
# Whether it can be built, the rows that are added, and the last population.
FOLDERS = {
    "aargau": (False, {}, "2025-01-01", 743_643),
    "canada": (False, {}, "2025-07-01", 41_651_653),
    "eurostat_csv": (False, {"tables": "file,year\npopulation.csv,2020\n"}, "2020-01-01", 11_454_034),
    "gambia_wpp": (True, {}, "2024-01-01", 2_728_905),
    "iceland": (False, {"labels": ICELAND}, "2018-01-01", 348_450),
    "mexico": (False, {"tables": "file,columns\ndefunciones.xlsx,reg=year\n"}, "2020-01-01", 4_748_846),
    "norway_hmd": (True, {}, "2024-01-01", 5_550_203),
    "nz": (True, {"tables": "file,day\npopulation.csv,30 June\n"}, "2016-06-30", 4_692_580),
    "oecd": (False, {}, "2050-01-01", 17_342_635),
    "ons": (False, {}, "2020-06-30", 67_081_234),
    "usa": (True, {}, "2024-07-01", 340_110_988),
}


@pytest.mark.parametrize("name", FOLDERS)
def test_a_download_is_read_to_its_total(name, data, tmp_path):
    is_whole, rows, date, total = FOLDERS[name]
    found = checked(copy_of(data / "publishers" / name / "as-downloaded", tmp_path, **rows))
    assert list(found.totals["population"].items())[-1] == (date, pytest.approx(total, abs=0.5))
    assert not [problem for problem in found.problems if is_whole or ", row " in problem]


def test_ine_json_counts_each_province_once(data, tmp_path):
    (tmp_path / "deaths.json").write_bytes((data / "publishers/ine_deaths/ine_6545.json").read_bytes())
    folder = read(tmp_path)
    assert table_totals(folder.tables[0], folder.areas)["2024"] >= 433_311


# The rows that describe a file of `layouts`, less its name.
DESCRIPTIONS = {
    "california_counties": "year\n2019-07-01",
    "denmark": "note\n",
    "himachal_pradesh": "year\n2011-03-01",
    "japan": "day\n1 October",
    "korea": "day\n31 December",
    "usa_deaths": "columns\nRace=sum",
}
UNEDITED = """england_regions germany_births germany_population italy new_zealand_quarters norway
    sweden_deaths sweden_months switzerland_ages switzerland_deaths switzerland_px"""


def expected_of(name, data):
    return (
        pl.read_csv(data / "layouts/expected.csv", infer_schema=False).filter(folder=name).row(0, named=True)
    )


@pytest.mark.parametrize("name", [*UNEDITED.split(), *DESCRIPTIONS])
def test_a_layout_is_read_to_its_total(name, data, tmp_path):
    folder, expected = data / "layouts" / name, expected_of(name, data)
    if name in DESCRIPTIONS:
        header, row = DESCRIPTIONS[name].split("\n")
        folder = copy_of(folder, tmp_path, tables=f"file,{header}\n{next(folder.iterdir()).name},{row}\n")
    found = checked(folder)
    totals = found.totals[expected["measure"]]
    assert totals[expected["period"] or max(totals)] == pytest.approx(int(expected["total"]), abs=0.5)
    assert all(problem.startswith("Missing table") for problem in found.problems)


@pytest.mark.parametrize("name", DESCRIPTIONS)
def test_with_no_description_the_total_is_that_of_a_cure_or_its_day_is_said_to_be_assumed(name, data):
    found, expected = checked(data / "layouts" / name), expected_of(name, data)
    if totals := found.totals[expected["measure"]]:
        assert totals[max(totals)] == pytest.approx(int(expected["total"]), abs=0.5)
        assert "states no day" in found.assumed[-1]
    else:
        assert f"a total of {int(expected['total']):,}" in found.problems[0]


def test_a_file_of_many_countries_is_asked_about(data):
    found = checked(data / "layouts/world_bank")
    assert "Which one is meant?" in found.problems[0]
    assert found.totals["population"] == {}
