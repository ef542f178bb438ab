"""Real files as their publishers give them, against the totals that they print."""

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
