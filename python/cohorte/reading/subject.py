"""What a table is of, by its name and its title, and the tidy table of that measure."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from cohorte.base.errors import InputError, some_of
from cohorte.base.words import fold
from cohorte.reading.areas import Areas
from cohorte.reading.assumed_names import ASSUMED, component_in
from cohorte.reading.assumed_tables import assumed_draft, finish_assumed
from cohorte.reading.catalogue import known_table
from cohorte.reading.context import without_release
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.grid import LongTable
from cohorte.reading.interpret import draft_of, finish
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.table_spec import TableSpec
from cohorte.reading.vocabulary import MEASURES, mentions

HIGHEST_RATE = 2  # Per person.
NOT_OBSERVED = {
    (
        "a population projection, not observed counts; to compare with it, start its name with `projection`"
    ): r"proyeccion|proxeccion|projection",
    (
        "life tables, which cohorte computes itself from deaths and population"
    ): r"tablas de mortalidad|(life|mortality) tables",
}
RENAME = f"Start its name with its measure: {', '.join(sorted(MEASURES))}"
# An INE table by dates such as "1 de enero de 2017" can only be a stock.
_DATED = r"\b1 (de enero|de xaneiro|january)\b"


@dataclass
class Reading:
    """What came of one table of a file: a tidy `table`, the reason that it is `unused`, or an `error`."""

    source: str
    long: LongTable | None = None
    measure: str = ""
    draft: Draft | None = None
    table: Table | None = None
    unused: str = ""
    error: InputError | None = None
    is_doubtful: bool = False  # It is unused, and the user may have wanted it.


def measure_in_name(name: str) -> str | None:
    if component := component_in(name):
        return f"assumed_{component}"
    return next(
        (measure for measure, words in MEASURES.items() if re.match(rf"({words})(?![a-z])", fold(name))), None
    )


def _title(long: LongTable) -> str:
    """With what the header of its one column of values says."""
    over = [column.texts[0] for column in long.columns if column.is_across and len(column.texts) == 1]
    return ". ".join(filter(None, [long.title, *(text for text in over if " " in text)]))


def _measure_in_content(long: LongTable) -> str | None:
    """The measure that the title names first."""
    title = fold(_title(long))
    found = {
        m.start(): name
        for name, words in MEASURES.items()
        if (m := re.search(rf"(?<!de )\b({words})\b", title))
    }
    found = found or {
        m.start(): name
        for name, words in MEASURES.items()
        if (m := re.search(rf"de ({words})\b", title)) and name != "births"
    }
    if found:
        return found[min(found)]
    texts = [text for column in long.columns[-1:] for text in column.texts[:50]]
    return "population" if any(re.search(_DATED, fold(text)) for text in texts) else None


def _scale_rates(table: Table, long: LongTable, is_known: bool) -> None:
    """Converts rates per thousand to rates per person. A value above HIGHEST_RATE marks such a table."""
    if table.use != "rates" or not (table.frame["value"] > HIGHEST_RATE).any():
        return
    if not is_known and not re.search(r"\b(por mil|per thousand|1 ?000)\b", fold(_title(long))):
        raise InputError(
            f"{table.source} has rates above {HIGHEST_RATE} per person. "
            "If they are per thousand, divide them by 1000, or say `per thousand` in a title above the table."
        )
    table.frame = table.frame.with_columns(pl.col("value") / 1000)
    table.notes.append("its rates are per thousand")


def _holds_something_else(long: LongTable, measure: str | None, use: str) -> str | None:
    """What the title says that the table is, if not counts."""
    subject = without_release(long.title).split(". ")[0]
    kinds = mentions(
        "not_a_count", re.split(r"(?i) by | por | and | y | et | und | e | with |, ", subject)[0]
    )
    if measure in (*STOCKS, None) and "statistic" in kinds:
        return f"a ratio or an average, not counts ({subject[:160]})"
    if measure in ("births", "deaths") and not use and "rate" in kinds:
        return (
            f"rates, not counts ({subject[:160]}). If it holds counts too, state its `measure` in tables.csv"
        )
    found = [
        what for what, words in NOT_OBSERVED.items() if not measure and re.search(words, fold(long.title))
    ]
    return f"{found[0]} ({long.title[:160]})" if found else None


def named_measure(source: str, spec: TableSpec) -> str | None:
    """That of tables.csv, or of the name of the sheet, the archive's member or the file."""
    inner_name = source.removeprefix(spec.file).strip(" ()")
    is_assumed = spec.holds_assumptions()
    return (
        (spec.measure if spec.sheet else "")
        or measure_in_name(
            f"assumed {inner_name}" if is_assumed and not component_in(inner_name) else inner_name
        )
        or spec.measure
        or measure_in_name(spec.file)
    )


def _read(reading: Reading, long: LongTable, spec: TableSpec, areas: Areas, kept: Sequence[str]) -> None:
    named = named_measure(long.source, spec)
    if component := component_in(named or ""):
        reading.measure, reading.draft = str(named), assumed_draft(long, component, spec, areas)
        reading.table = finish_assumed(reading.draft, component)
        return
    if spec.holds_assumptions():
        raise InputError(f"{long.source} does not say what it assumes. Name it {', '.join(ASSUMED)}.")
    if spec.use == "probabilities":
        raise InputError(f"{long.source}: only assumptions may be probabilities. Change its `use`.")
    if not spec.measure and (what := _holds_something_else(long, named, spec.use)):
        reading.unused = f"it holds {what}"
        return
    measure = named or _measure_in_content(long) or known_table(spec.file)
    if not measure or measure == "model_life_tables":
        columns = some_of([header for header in long.headers if header]) or "unnamed columns"
        reading.unused = f"it is a table by {columns}, but does not say of what. {RENAME}"
        return
    reading.measure = measure
    titled = mentions("measure", long.title)
    is_stock = re.match(rf"{MEASURES['population']} (by|on|at|por|nach|par) ", fold(long.title))
    is_another = measure not in titled and (titled[:1] in (["births"], ["deaths"]) or is_stock)
    is_listed = any(
        measure in mentions("measure", text) for column in long.columns for text in column.texts[:30]
    )
    if not spec.measure and measure in ("population", "births", "deaths") and is_another and not is_listed:
        raise Refusal(
            [f"{long.source} is named as {measure}, and its title says {titled[0]}. Rename it."],
            [Cure(f"If it holds {each}", {"measure": each}) for each in (titled[0], measure)],
        )
    is_fertility = measure == "fertility_rates"
    use = spec.use or ("rates" if is_fertility else "counts")
    reading.draft = draft_of(long, "births" if is_fertility else measure, use, areas, spec, kept)
    table = finish(reading.draft, kept, may_date=bool(named))
    _scale_rates(table, long, is_known=known_table(spec.file) is not None or long.groups_thousands)
    if not table.periods and named:
        cure = Cure("If all of it is for one year or date", {"year": "YEAR"}, blank=("YEAR", "2000"))
        raise Refusal([f"{long.source} states no year or date. Add a column for it."], [cure])
    if not table.periods:
        reading.unused = f"it holds {measure}, but states no year or date. {spec.cure({'year': 'YEAR'})}"
    reading.table = table


def read_table(long: LongTable, spec: TableSpec, areas: Areas, kept: Sequence[str]) -> Reading:
    reading = Reading(long.source, long)
    try:
        _read(reading, long, spec, areas, kept)
    except InputError as error:
        reading.error = error
    return reading
