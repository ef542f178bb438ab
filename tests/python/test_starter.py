"""The starter's settings.csv shows what a build of its folder uses."""

import re

import pytest

from cohorte.sample.starter import write_starter
from support import seeds, study


@pytest.fixture
def starter(tmp_path):
    return write_starter(tmp_path)


def values_with(starter, rows):
    """The build's settings, once the rows that match have lost their #."""
    path = starter / "settings.csv"
    path.write_text(re.sub(rf"(?m)^#(?={rows})", "", path.read_text()))
    return {where: value for where, (value, _) in study(starter).settings.values.items()}


def test_stating_every_value_that_it_shows_changes_nothing(starter):
    def as_numbers(values):
        return {where: re.sub(r"\.0\b", "", value) for where, value in values.items()}

    shown = re.findall(r"(?m)^#?(\w+),", (starter / "settings.csv").read_text())
    assert set(shown) == {"setting", *seeds()["setting_definitions"]["setting"]}
    assert as_numbers(values_with(starter, "nothing")) == as_numbers(values_with(starter, r"\w"))


def test_it_shows_the_methods_of_auto(starter):
    text = (starter / "settings.csv").read_text()
    for row in (
        "mortality_method,,lee_carter",
        "migration_trend,,reverting",
        "life_expectancy_ceiling,male,90",
    ):
        assert f"\n#{row}" in text


def test_a_row_that_switches_a_method_says_so(starter):
    row = re.search(r"(?m)^#residual_fade_years.*", (starter / "settings.csv").read_text())[0]
    method = values_with(starter, "residual_fade_years")["mortality_method", "all"]
    assert (f"makes mortality_method {method}" in row) == (method != "lee_carter")
