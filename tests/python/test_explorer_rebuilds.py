"""The explorer lets go of its database between requests, and shows the build that is there now."""

import shutil
from types import SimpleNamespace

import duckdb
import httpx
import pytest

from cohorte.publish.explorer.latest_build import LatestBuild
from pages import opened, served

DOUBLED = "update marts.indicators set value = 2 * value"
RENAMED = "update marts.areas set name = 'Rebuilt'"


@pytest.fixture
def database(stationary, tmp_path):
    return shutil.copyfile(stationary.path, tmp_path / "results.duckdb")


def write(database, statement):
    """DuckDB refuses this while another process has the file open, as Windows refuses a swap."""
    with duckdb.connect(database) as connection:
        connection.execute(statement)


def swap(database, statement):
    write(copy := shutil.copyfile(database, database.with_stem("next")), statement)
    copy.replace(database)


def place(address):
    return httpx.post(f"{address}place", json={"area": "X"}, trust_env=False, timeout=None)


def last_population(address):
    return place(address).json()["series"]["central"]["population"][1][-1]


@pytest.mark.parametrize("change", [write, swap])
def test_the_next_answer_is_from_the_new_build(database, change):
    with served(SimpleNamespace(path=database)) as address:
        before = last_population(address)
        change(database, DOUBLED)
        assert last_population(address) == pytest.approx(2 * before)


def test_a_database_that_is_away_is_named_and_then_found_again(database):
    with served(SimpleNamespace(path=database)) as address:
        before, away = place(address).json(), database.rename(database.with_stem("away"))
        assert f"There is no database '{database}'" in place(address).json()["error"]
        assert "There is no database" in httpx.get(address, trust_env=False, timeout=None).text
        away.rename(database)
        assert place(address).json() == before


def test_an_open_page_shows_the_new_build(browser, database):
    with served(SimpleNamespace(path=database)) as address, opened(browser, address) as page:
        swap(database, RENAMED)
        page.wait_for_selector("h1:has-text('Rebuilt')", timeout=120_000)


def test_a_build_is_read_once(database):
    read = []
    latest = LatestBuild(database, lambda results, _: read.append(results.mart("areas")["name"].item()))
    for _ in range(3):
        with latest.opened():
            assert len(read) == 1
    swap(database, RENAMED)
    assert latest.name() == latest.name()
    assert read[1:] == ["Rebuilt"]
