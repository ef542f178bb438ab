"""The rows that state hypotheses, for the central scenario and as changes to it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import NamedTuple

import polars as pl

from cohorte.base.axes import ALL, BIRTHPLACES, CENTRAL, FLOWS, SEXES
from cohorte.base.file_rows import FileRow, one_of
from cohorte.base.numbers import readable
from cohorte.base.words import key
from cohorte.editions.rows import number
from cohorte.reading.periods import parse_period
from cohorte.reading.vocabulary import TOTAL, parse_birthplace, parse_sex


class Quantity(NamedTuple):
    unit: str
    lowest: float
    highest: float
    by_sex: bool = False
    by_birthplace: bool = False


LIFE_EXPECTANCY = "life_expectancy_at_birth"
MEAN_AGE = "mean_age_at_childbearing"
INTENSITY = "emigration_intensity"
NET = "net_migration"
HYPOTHESES = {
    "tfr": Quantity("children per woman", 0, 15, by_birthplace=True),
    MEAN_AGE: Quantity("years", 16, 49, by_birthplace=True),
    "variance_of_age_at_childbearing": Quantity("years squared", 1, 150, by_birthplace=True),
    "male_share_of_births": Quantity("share", 0.3, 0.7),
    LIFE_EXPECTANCY: Quantity("years", 20, 110, by_sex=True),
    "immigration": Quantity("persons", 0, 1e9, by_birthplace=True),
    "male_share_of_immigrants": Quantity("share", 0, 1, by_birthplace=True),
    "emigration": Quantity("persons", 0, 1e9, by_birthplace=True),
    "male_share_of_emigrants": Quantity("share", 0, 1, by_birthplace=True),
    INTENSITY: Quantity("moves per person", 0, 100, by_sex=True, by_birthplace=True),
    NET: Quantity("persons", -1e9, 1e9),
    "internal_migration_level": Quantity("times the observed rates", 0, 20),
}
# What an area may state. The last five are for the nation too.
AREA_HYPOTHESES = {
    "tfr": HYPOTHESES["tfr"]._replace(by_birthplace=False),
    LIFE_EXPECTANCY: HYPOTHESES[LIFE_EXPECTANCY],
    NET: HYPOTHESES[NET],
    **dict.fromkeys((*FLOWS, "internal_in", "internal_out", "population"), Quantity("persons", 0, 1e10)),
    "dwellings": Quantity("dwellings", -1e9, 1e9),
    "vacancy_rate": Quantity("share", 0, 0.9),
}
QUANTITIES = AREA_HYPOTHESES | HYPOTHESES
DERIVED = Quantity("count", 0, 1e12)  # Any other hypothesis of an area is the name of a derived quantity.
AREA_KINDS = ("target", "hold", "series", "shift", "factor")
KINDS = ("target", "hold", "series", "between", "anchor", "standard_deviation")
CHANGES = ("target", "hold", "series", "shift", "factor", "deviations", "start", "observed", "fade")
LEVELS = ("target", "hold", "series")  # Their value is the level of the hypothesis itself.
RELATIVE = ("factor", "deviations", "observed", "fade")  # Their value is not in the hypothesis's unit.
STATUSES = ("published", "derived", "assumed")
EVERY_YEAR = 9999


@dataclass(frozen=True)
class Row:
    """One statement about one sex and birthplace.

    With `is_total`, the value is for both birthplaces together. A row that `is_own` is the user's: it is met
    exactly, by a change to the path that the edition gives.
    """

    scenario: str
    hypothesis: str
    sex: str
    birthplace: str
    first_year: int
    last_year: int
    kind: str
    value: float
    is_total: bool = False
    status: str = "assumed"
    source: str = ""
    note: str = ""
    towards: str = ""
    is_for_both: bool = False  # It was written with no birthplace.
    area: str = ""
    is_own: bool = False
    written_as: str = ""  # The hypothesis that the row names, if it applies to another.
    dwelling_type: str = ""
    site: str = ""
    catchment: str = ""  # The group that the row names, if this is one area's part of it.

    @property
    def project(self) -> tuple[str, str, str]:
        """The dwellings of different projects add up."""
        return self.dwelling_type, self.site, self.catchment

    @property
    def group(self) -> tuple[str, str, str]:
        return self.hypothesis, self.sex, self.birthplace

    @property
    def slot(self) -> tuple:
        """The key on which rows are duplicates. In the central scenario, all kinds of level share one."""
        kind = "target" if self.kind in (*LEVELS, "between") and self.scenario == CENTRAL else self.kind
        return self.scenario, self.group, self.first_year, self.last_year, kind, self.area, self.project

    @property
    def is_move(self) -> bool:
        """Whether the row changes one year's target, which the path then approaches gradually."""
        return self.kind in ("shift", "factor", "deviations") and self.first_year == self.last_year

    @property
    def is_nil(self) -> bool:
        return (self.kind, self.value) in (("shift", 0), ("factor", 1), ("deviations", 0))


def rows_frame(rows: Sequence[Row]) -> pl.DataFrame:
    types = {"str": pl.String, "int": pl.Int32, "float": pl.Float64, "bool": pl.Boolean}
    return pl.DataFrame(
        [asdict(row) for row in rows], schema={k: types[v.__name__] for k, v in Row.__annotations__.items()}
    )


def _years(record: FileRow, kind: str, base_year: int, is_scenario: bool) -> tuple[int, int]:
    text = record["year"]
    may_span = kind == "series" or (is_scenario and kind in ("shift", "factor"))
    if found := re.fullmatch(r"\+(\d{1,3})", text):
        first = last = base_year + int(found[1])
    elif (period := parse_period(text)) and period.is_whole_years:
        first, last = period.first_year, period.last_year
    elif not text and may_span:
        first, last = base_year, EVERY_YEAR
    else:
        record.fail(
            f"a {kind} needs a year such as {base_year + 14}, or +14 for 14 years after the base; "
            f"not {text!r}."
        )
    if first != last and not may_span:
        record.fail(f"a {kind} is for one year, not {text}. For a span of years, use a series.")
    if base_year and (first < base_year) != (kind == "anchor"):
        rule = "before" if kind == "anchor" else "in or after"
        record.fail(f"the year of a {kind} must be {rule} the base year, {base_year}; not {first}.")
    return first, last


def _label(record: FileRow, column: str, varies: bool, allowed: Sequence[str], hypothesis: str) -> str:
    text = record[column]
    found = (parse_sex if column == "sex" else parse_birthplace)(text) if text else TOTAL
    if found == TOTAL:
        return ALL
    if not varies:
        record.fail(f"{hypothesis} is not set by {column}. Leave `{column}` empty.")
    if found not in allowed:
        record.fail(f"unknown {column} {text!r}. Write {' or '.join(allowed)}, or leave it empty for both.")
    return found or ""


def _value(record: FileRow, hypothesis: str, kind: str, is_count: bool) -> float:
    if kind == "observed":
        return 0
    value, quantity = number(record, record["value"], is_count), QUANTITIES.get(hypothesis, DERIVED)
    if kind in (*LEVELS, "between", "anchor") and not quantity.lowest <= value <= quantity.highest:
        record.fail(
            f"{hypothesis} of {readable(value)} is impossible. Give a value from {readable(quantity.lowest)} "
            f"to {readable(quantity.highest)} ({quantity.unit})."
        )
    if kind in ("factor", "fade", "standard_deviation") and value < 0:
        record.fail(f"a {kind} of {readable(value)} for {hypothesis} is impossible. Give zero or more.")
    return value


def _scenario(record: FileRow, is_scenario: bool) -> str:
    scenario = record["scenario"] if is_scenario else CENTRAL
    if is_scenario and key(scenario) in ("", CENTRAL, "observed"):
        record.fail(
            f"a scenario cannot be named {scenario!r}. To change the central one, use hypotheses.csv."
        )
    return scenario


def parse_row(record: FileRow, base_year: int, is_scenario: bool) -> Row:
    kind = one_of(record, "change", CHANGES) if is_scenario else one_of(record, "kind", KINDS, "target")
    scenario = _scenario(record, is_scenario)
    years = _years(record, kind, base_year, is_scenario)
    about = (one_of(record, "status", STATUSES, "assumed"), record.where, record["note"], record["towards"])
    if record["towards"] and kind != "fade":
        record.fail("only a fade has `towards`. Leave it empty.")
    if kind == "start":
        return Row(scenario, "", ALL, ALL, *years, kind, 0, False, *about)
    hypothesis = one_of(record, "hypothesis", list(HYPOTHESES))
    if kind == "anchor" and hypothesis not in FLOWS:
        record.fail("only immigration and emigration have an anchor. Use a target.")
    is_count = hypothesis in FLOWS and kind not in RELATIVE
    value = _value(record, hypothesis, kind, is_count or (hypothesis == NET and kind not in RELATIVE))
    sex = _label(record, "sex", HYPOTHESES[hypothesis].by_sex, SEXES, hypothesis)
    birthplace = _label(record, "birthplace", HYPOTHESES[hypothesis].by_birthplace, BIRTHPLACES, hypothesis)
    return Row(
        scenario,
        hypothesis,
        sex,
        birthplace,
        *years,
        kind,
        value,
        is_count and birthplace == ALL,
        *about,
        birthplace == ALL,
    )


def parse_area_row(
    record: FileRow, base_year: int, is_scenario: bool, area: str, quantities: Collection[str]
) -> Row:
    kind = (
        one_of(record, "change", AREA_KINDS) if is_scenario else one_of(record, "kind", AREA_KINDS, "target")
    )
    names = {
        key(name): name
        for name in (*quantities, *AREA_HYPOTHESES)
        if name in AREA_HYPOTHESES or key(name) not in HYPOTHESES
    }
    hypothesis = names[one_of(record, "hypothesis", list(names))]
    quantity = AREA_HYPOTHESES.get(hypothesis, DERIVED)
    years = _years(record, kind, base_year, is_scenario=True)
    value = _value(
        record, hypothesis, kind, quantity.unit in ("persons", "dwellings", "count") and kind != "factor"
    )
    sex = _label(record, "sex", quantity.by_sex, SEXES, hypothesis)
    _label(record, "birthplace", False, (), f"An area's {hypothesis}")
    about = (one_of(record, "status", STATUSES, "assumed"), record.where, record["note"])
    scenario = _scenario(record, is_scenario)
    row = Row(scenario, hypothesis, sex, ALL, *years, kind, value, False, *about, area=area, is_own=True)
    return (
        replace(row, dwelling_type=key(record["type"]), site=record["site"])
        if hypothesis == "dwellings"
        else row
    )


def groups(hypothesis: str, birthplaces: Sequence[str]) -> list[tuple[str, str]]:
    """The sexes and birthplaces that have a path of their own."""
    quantity = HYPOTHESES.get(hypothesis, Quantity("", 0, 0))
    return list(
        product(SEXES if quantity.by_sex else [ALL], birthplaces if quantity.by_birthplace else [ALL])
    )
