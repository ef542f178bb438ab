"""The rows that state hypotheses, for the central scenario and as changes to it."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import NamedTuple

import polars as pl

from cohorte.axes import ALL, BIRTHPLACES, CENTRAL, SEXES
from cohorte.editions.rows import number, one_of, parse_all
from cohorte.editions.settings import FLOWS
from cohorte.errors import InputError
from cohorte.inputs.periods import parse_period
from cohorte.inputs.records import Record, key
from cohorte.inputs.vocabulary import TOTAL, parse_birthplace, parse_sex


class Quantity(NamedTuple):
    unit: str
    lowest: float
    highest: float
    by_sex: bool = False
    by_birthplace: bool = False


HYPOTHESES = {
    "tfr": Quantity("children per woman", 0, 15, by_birthplace=True),
    "mean_age_at_childbearing": Quantity("years", 16, 49, by_birthplace=True),
    "variance_of_age_at_childbearing": Quantity("years squared", 1, 150, by_birthplace=True),
    "male_share_of_births": Quantity("share", 0.3, 0.7),
    "life_expectancy_at_birth": Quantity("years", 20, 110, by_sex=True),
    "immigration": Quantity("persons", 0, 1e9, by_birthplace=True),
    "emigration": Quantity("persons", 0, 1e9, by_birthplace=True),
    "emigration_intensity": Quantity("moves per person", 0, 100, by_sex=True, by_birthplace=True),
    "internal_migration_level": Quantity("times the observed rates", 0, 20),
}
KINDS = ("target", "series", "anchor", "standard_deviation")
CHANGES = ("target", "series", "shift", "factor", "deviations")
STATUSES = ("published", "derived", "assumed")
EVERY_YEAR = 9999


@dataclass(frozen=True)
class Row:
    """One statement about one sex and birthplace. With `is_total`, the value is for both birthplaces together."""

    scenario: str
    hypothesis: str
    sex: str
    birthplace: str
    first_year: int
    last_year: int
    kind: str
    value: float
    is_total: bool
    status: str
    source: str
    note: str

    @property
    def group(self) -> tuple[str, str, str]:
        return self.hypothesis, self.sex, self.birthplace

    @property
    def slot(self) -> tuple:
        """Two rows in one slot cannot both hold. A year has a target or a series value, not both."""
        kind = "target" if self.kind == "series" and self.scenario == CENTRAL else self.kind
        return self.scenario, self.group, self.first_year, self.last_year, kind


def rows_frame(rows: Sequence[Row]) -> pl.DataFrame:
    types = {"str": pl.String, "int": pl.Int32, "float": pl.Float64, "bool": pl.Boolean}
    return pl.DataFrame(
        [asdict(row) for row in rows], schema={k: types[v.__name__] for k, v in Row.__annotations__.items()}
    )


def _years(record: Record, kind: str, base_year: int, is_scenario: bool) -> tuple[int, int]:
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
            f"a {kind} needs a year such as {base_year + 14}, or +14 for 14 years after the base; not {text!r}."
        )
    if first != last and not may_span:
        record.fail(f"a {kind} is for one year, not {text}. For a span of years, use a series.")
    if (first < base_year) != (kind == "anchor"):
        rule = "before" if kind == "anchor" else "in or after"
        record.fail(f"the year of a {kind} must be {rule} the base year, {base_year}; not {first}.")
    return first, last


def _label(record: Record, column: str, varies: bool, allowed: Sequence[str], hypothesis: str) -> str:
    text = record[column]
    found = (parse_sex if column == "sex" else parse_birthplace)(text) if text else TOTAL
    if found == TOTAL:
        return ALL
    if not varies:
        record.fail(f"{hypothesis} is not set by {column}. Leave `{column}` empty.")
    if found not in allowed:
        record.fail(f"unknown {column} {text!r}. Write {' or '.join(allowed)}, or leave it empty for both.")
    return found or ""


def _parse(record: Record, base_year: int, is_scenario: bool) -> Row:
    hypothesis = one_of(record, "hypothesis", list(HYPOTHESES))
    quantity = HYPOTHESES[hypothesis]
    kind = one_of(record, "change", CHANGES) if is_scenario else one_of(record, "kind", KINDS, "target")
    scenario = record["scenario"] if is_scenario else CENTRAL
    if is_scenario and key(scenario) in ("", CENTRAL, "observed"):
        record.fail(
            f"a scenario cannot be named {scenario!r}. To change the central one, use hypotheses.csv."
        )
    if kind == "anchor" and hypothesis not in FLOWS:
        record.fail("only immigration and emigration have an anchor. Use a target.")
    is_count = hypothesis in FLOWS and kind not in ("factor", "deviations")
    value = number(record, record["value"], is_count)
    if kind in ("target", "series", "anchor") and not quantity.lowest <= value <= quantity.highest:
        record.fail(
            f"{hypothesis} of {value:g} is impossible. Give a value from {quantity.lowest:g} to {quantity.highest:g} "
            f"({quantity.unit})."
        )
    if kind in ("factor", "standard_deviation") and value < 0:
        record.fail(f"a {kind} of {value:g} for {hypothesis} is impossible. Give zero or more.")
    sex = _label(record, "sex", quantity.by_sex, SEXES, hypothesis)
    birthplace = _label(record, "birthplace", quantity.by_birthplace, BIRTHPLACES, hypothesis)
    first, last = _years(record, kind, base_year, is_scenario)
    status = one_of(record, "status", STATUSES, "assumed")
    is_total = is_count and birthplace == ALL
    return Row(
        scenario,
        hypothesis,
        sex,
        birthplace,
        first,
        last,
        kind,
        value,
        is_total,
        status,
        record.where,
        record["note"],
    )


def groups(hypothesis: str, birthplaces: Sequence[str]) -> list[tuple[str, str]]:
    """The sexes and birthplaces that have a path of their own."""
    quantity = HYPOTHESES[hypothesis]
    return list(
        product(SEXES if quantity.by_sex else [ALL], birthplaces if quantity.by_birthplace else [ALL])
    )


def _by_group(rows: Sequence[Row], birthplaces: Sequence[str]) -> dict[tuple, Row]:
    """One row for each group. A row for one sex or birthplace wins over a row for both."""
    seen: dict[tuple, Row] = {}
    for row in rows:
        if (earlier := seen.setdefault(row.slot, row)) is not row:
            raise InputError(
                f"{row.source} is a duplicate of {earlier.source} ({row.hypothesis}, {row.first_year}). Remove one."
            )
    slots = {}
    for row in sorted(rows, key=lambda row: (row.sex != ALL) + (row.birthplace != ALL)):
        for sex, birthplace in groups(row.hypothesis, birthplaces):
            if row.sex in (ALL, sex) and (row.birthplace in (ALL, birthplace) or birthplace == ALL):
                grouped = replace(
                    row, sex=sex, birthplace=birthplace if row.birthplace == ALL else row.birthplace
                )
                slots[grouped.slot] = grouped
    return slots


def _without_birthplaces(slots: dict[tuple, Row]) -> list[Row]:
    """For inputs with no birthplace: the two flows are added, and a row for both wins. Rates cannot be mixed."""
    rows = []
    for row in slots.values():
        both = replace(row, birthplace=ALL)
        pair = [slots.get(replace(row, birthplace=birthplace).slot) for birthplace in BIRTHPLACES]
        if row.birthplace == ALL:
            rows.append(row)
        elif both.slot in slots:
            continue
        elif row.hypothesis not in FLOWS or row.kind in ("factor", "deviations") or None in pair:
            raise InputError(
                f"{row.source}: {row.hypothesis} for {row.first_year} is given by birthplace, and the population has "
                "none. Give it for both birthplaces together in the input folder, or use edition auto."
            )
        elif row is pair[0]:
            rows.append(replace(both, value=sum(each.value for each in pair if each)))
    return rows


def make_rows(
    edition: Sequence[Record],
    own: Sequence[Record],
    base_year: int,
    birthplaces: Sequence[str],
    is_scenario: bool,
) -> list[Row]:
    """A folder's hypothesis replaces the edition's for the same year; its scenario replaces the edition's whole."""
    replaced = {record["scenario"] for record in own} if is_scenario else set()
    edition = [record for record in edition if record["scenario"] not in replaced]
    rows = parse_all([*edition, *own], lambda record: _parse(record, base_year, is_scenario))
    slots = _by_group(rows[: len(edition)], birthplaces) | _by_group(rows[len(edition) :], birthplaces)
    return _without_birthplaces(slots) if tuple(birthplaces) == (ALL,) else list(slots.values())
