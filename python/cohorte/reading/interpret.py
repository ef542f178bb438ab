"""From a long table of texts to a tidy one: every label and value is checked."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.base.words import fold, key
from cohorte.reading.areas import Areas, Place
from cohorte.reading.balance import add_unlisted, widest_gap
from cohorte.reading.candidates import determines
from cohorte.reading.context import doubt_the_place, is_context, stated_period, stated_sex
from cohorte.reading.countries import refuse_many_countries
from cohorte.reading.dating import check_birth_years, date_periods
from cohorte.reading.days import refuse_part_years, stated_day
from cohorte.reading.dimensions import assign
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.extra_areas import leave_out_empty_areas
from cohorte.reading.extras import reduce_extras
from cohorte.reading.formats.delimited import EUROSTAT
from cohorte.reading.formats.parquet import frame_grid
from cohorte.reading.formats.sdmx import standing_rows
from cohorte.reading.grid import LabelColumn, LongTable, combined
from cohorte.reading.header_dates import with_header_dates
from cohorte.reading.labels import PLACES, LabelReader
from cohorte.reading.stacking import CAPTION, SHEET
from cohorte.reading.suppressed import warn_of_withheld
from cohorte.reading.table import LEFT_OUT, REMARKS, STOCKS, Table, recode
from cohorte.reading.table_spec import IGNORE, TableSpec, pair
from cohorte.reading.unfolding import unfold
from cohorte.reading.unknown_labels import explain_by_sums, refuse_unknown
from cohorte.reading.values import read_values
from cohorte.reading.vocabulary import (
    TOTAL,
    UNKNOWN,
    column_hinted,
    column_named,
    parse_nationality,
)

_PERSON = ("period", "month", "sex", "birthplace", "age", "birth_year")
WIDEST_GAP = 0.1  # A table whose parts miss its totals by more than this share was misread, or is wrong.


def dimensions_of(measure: str) -> tuple[str, ...]:
    return (*_PERSON, *(PLACES[1:] if measure == "internal_migration" else PLACES[:1]))


def _picked(columns: Sequence[LabelColumn], name: str, label: str) -> np.ndarray | None:
    """Which values have a label, in the column that is so named or placed."""
    for column in columns:
        if key(name) in (key(column.header), key(column.place)):
            is_exact = np.array([text.casefold() == label.casefold() for text in column.texts])
            is_label = (
                is_exact if is_exact.any() else np.array([fold(text) == fold(label) for text in column.texts])
            )
            if is_label.any():
                return is_label[column.codes]
    return None


def _drafted(long: LongTable, reader: LabelReader, table: Table, kept: Sequence[str]) -> Draft:
    """The table with its dimensions, and only the rows that tables.csv asks for."""
    spec, later = reader.spec, {}
    for name, label in spec.rows.items():
        if (is_picked := _picked(long.columns, name, label)) is None:
            later[name] = label
        else:
            long = long.take(is_picked)
    wanted = (*dimensions_of(table.measure), *kept, "nationality")
    dimensions, extras, places = assign(
        [each for each in long.columns if each.header != IGNORE], reader, wanted
    )
    # Countries may come with subtotals, so a stage that does not keep them can use only their total.
    if "nationality" in dimensions.keys() - set(kept) and {None, TOTAL} & set(
        map(parse_nationality, dimensions["nationality"].texts)
    ):
        extras.append(dimensions.pop("nationality"))
    draft = Draft(long, reader, table, extras, np.ones(len(long), bool), places=places)
    for name, label in later.items():
        if (is_picked := _picked([*extras, *dimensions.values()], name, label)) is None:
            raise InputError(f"{long.source} has no rows with {name}={label}. Correct `rows` in tables.csv.")
        draft.is_kept &= is_picked
    for name, column in dimensions.items():
        draft.add_dimension(name, column)
        # Areas that have merged are added up, if labels.csv says so.
        stated = spec.synonyms(name) if name in PLACES else {}
        joined = {
            meaning
            for text, meaning in zip(column.texts, draft.meanings[name], strict=True)
            if text.casefold() in stated
        }
        if any(draft.meanings[name].count(meaning) > 1 for meaning in joined - {None, LEFT_OUT}):
            draft.summed.append(column)
            table.notes.append("labels that labels.csv gives to one area are added up")
        elif draft.meanings[name].count(UNKNOWN) > 1:
            draft.summed.append(column)
    for name, label in spec.constants.items():
        _add_constant(draft, column_named(name) or "", label)
    return draft


def _add_constant(draft: Draft, dimension: str, label: str | None) -> None:
    if label and dimension not in draft.dimensions:
        draft.add_dimension(dimension, draft.long.constant(dimension, label))
        draft.table.notes.append(f"all its rows are {dimension.replace('_', ' ')} {label}")


def _drop_doubles(draft: Draft) -> None:
    """Drops a value that the table gives again in another column or block, or for an only child.

    Any other two values with the same labels are refused.
    """
    positions = np.flatnonzero(draft.is_kept)
    groups = combined(draft.keys(), len(positions))
    if groups.max(initial=-1) + 1 == len(positions):
        return
    firsts = np.zeros(groups.max() + 1, int)
    firsts[groups[::-1]] = positions[::-1]
    later = positions[firsts[groups] != positions]
    earlier = firsts[groups][firsts[groups] != positions]
    spots, areas = draft.long.spots, draft.reader.areas
    is_apart = np.zeros(len(later), bool)
    for name in {"column", "part"} & set(spots.columns):
        is_apart |= spots[name].to_numpy()[later] != spots[name].to_numpy()[earlier]
    for name, column in draft.dimensions.items():
        # A total may stand both above and below its parts.
        is_twice = [
            meaning == TOTAL or (isinstance(meaning, Place) and _is_listed_twice(meaning, areas))
            for meaning in draft.meanings[name]
        ]
        is_apart |= np.array(is_twice)[column.codes[later]]
        is_apart |= (column.codes[later] != column.codes[earlier]) & (name == "age")
    is_same = np.isclose(draft.numbers[later], draft.numbers[earlier], rtol=0, atol=0, equal_nan=True)
    if not (is_harmless := is_apart & is_same).all():
        second, first = later[~is_harmless][0], earlier[~is_harmless][0]
        cell = ", ".join(
            str(draft.meanings[name][column.codes[first]]) for name, column in draft.dimensions.items()
        )
        parts = (
            [draft.long.parts[at] for at in dict.fromkeys(spots["part"].gather([first, second]))]
            if draft.long.parts
            else []
        )
        raise Refusal(
            [
                f"{draft.long.where(second)} is a duplicate of {draft.long.where(first)} ({cell}). "
                "Remove one, or add them up."
            ],
            [
                Cure(f"To read only the block {part.cells}", {"sheet": part.sheet, "range": part.cells})
                for part in parts
                if len(parts) > 1
            ],
        )
    draft.is_kept = draft.is_kept.copy()
    draft.is_kept[later] = False


def _is_listed_twice(place: Place, areas: Areas) -> bool:
    parent = areas.by_code[place.area].parent if place.area in areas.by_code else None
    return place.area == areas.root or bool(
        parent and parent != areas.root and len(areas.leaves_in[parent]) == 1
    )


def _note_ignored(draft: Draft) -> None:
    """Names the columns that change nothing. A second column of a dimension, such as its codes, is none."""
    long = draft.long
    draft.table.ignored = long.ignored + [
        column.header
        for column in draft.extras
        if column.header and any(column.texts) and key(column.header) not in REMARKS and not column.is_across
        if column_hinted(column.header) not in draft.dimensions and not is_context(column, draft)
        if column not in draft.reduced
        if not any(
            len(own.texts) == len(column.texts) > 1 and determines(own, column)
            for own in draft.dimensions.values()
            if not long.parts
        )
    ]


def _fill(draft: Draft, values: pl.DataFrame) -> None:
    """Gives the table its labels and rows, added up over the summed columns."""
    table, codes = draft.table, {}
    for name, column in draft.dimensions.items():
        used = set(draft.used(column))
        meanings = [meaning if at in used else LEFT_OUT for at, meaning in enumerate(draft.meanings[name])]
        table.labels[name], codes[name] = recode(meanings, draft.kept(column.codes))
    table.frame = pl.DataFrame({**codes, **values.to_dict(), "position": np.flatnonzero(draft.is_kept)})
    if draft.summed:
        is_known = pl.col(values.columns[-1]).is_not_null()
        is_partial = ~is_known & is_known.any().over(list(codes) or pl.lit(0))
        if hidden := table.frame.select(is_partial.sum()).item():
            table.frame = table.frame.filter(~is_partial)
            table.warnings.append(
                f"{table.source}: {readable(hidden)} missing values are parts of sums, "
                "which count only their other parts."
            )
        table.add_up()
    for name in table.labels.keys() & PLACES:
        table.relabel(name, [Place(place.area) if place.area else place for place in table.labels[name]])


def draft_of(
    long: LongTable, measure: str, use: str, areas: Areas, spec: TableSpec, kept: Sequence[str] = ()
) -> Draft:
    """The first step: the columns' dimensions, and what their labels say in words."""
    # A grid's columns were renamed as it was unfolded, all but its captions and sheets.
    columns = [
        column
        if long.parts and not column.place.startswith((CAPTION, SHEET))
        else replace(column, header=spec.stated_name([column.header], column.place) or column.header)
        for column in long.columns
    ]
    long = replace(long, columns=columns)
    long = standing_rows(with_header_dates(long) if measure in STOCKS else long)
    table = Table(
        long.source, long.format, measure, use, {}, pl.DataFrame(), list(long.notes), list(long.warnings)
    )
    return _drafted(long, LabelReader(measure, areas, spec, long.format == EUROSTAT), table, kept)


def finish(draft: Draft, kept: Sequence[str] = (), may_date: bool = True) -> Table:
    """`may_date` lets a title or a name give the year."""
    long, table, spec = draft.long, draft.table, draft.reader.spec
    if table.measure == "internal_migration" and not draft.dimensions.keys() & PLACES:
        names = [column.name for column in draft.extras if len(column.texts) > 1][:3]
        raise Refusal(
            [f"{long.source} has neither an `origin` nor a `destination` column. Name them so."],
            [Cure(f"If {name!r} is the origin", {"columns": pair(name, "origin")}) for name in names],
        )
    refuse_many_countries(draft)
    if not draft.is_kept.any():
        raise InputError(
            f"{long.source} has no rows left to read: {'; '.join(table.notes)}. Correct its labels."
        )
    leave_out_empty_areas(draft)
    reduce_extras(draft)
    refuse_many_countries(draft)
    explain_by_sums(draft)
    _add_constant(draft, "sex", None if "sex" in draft.dimensions else stated_sex(draft))
    if (
        "area" in dimensions_of(table.measure)
        and re.search(r"\D", long.sheet)
        and draft.reader.areas.knows(long.sheet)
    ):
        _add_constant(draft, "area", long.sheet)
    if spec.period and draft.meanings.get("period") == [None]:
        draft.meanings["period"] = [spec.period]
    if "period" not in draft.dimensions and (period := spec.period or (may_date and stated_period(draft))):
        draft.add_dimension("period", long.constant("", str(period)), [period])
    refuse_part_years(draft)
    refusal = refuse_unknown(draft)
    if not refusal:
        _drop_doubles(draft)
    try:
        values = read_values(draft)
    except InputError as error:
        raise (Refusal([*refusal.problems, *error.problems], refusal.cures) if refusal else error) from None
    if refusal:
        raise refusal
    _fill(draft, values)
    _note_ignored(draft)
    doubt_the_place(draft)
    if "nationality" in table.labels and "nationality" not in kept:
        table.relabel("nationality", [TOTAL] * len(table.labels["nationality"]))
        table.notes.append("it is summed over nationality, which is not birthplace")
    if table.periods:
        date_periods(table, stated_day(draft, table.periods))
        if "birth_year" in table.labels:
            check_birth_years(long, table)
    if missing := table.frame["value"].null_count():
        table.notes.append(f"{readable(missing)} values are missing, and do not count as zero")
    warn_of_withheld(table, {code: area.name for code, area in draft.reader.areas.by_code.items()})
    if table.component:
        return table
    table.frame = table.frame.drop("position")
    if table.measure != "net_migration":
        for name in ("age", "sex"):
            add_unlisted(table, name, draft.reader.areas)
    # A plain list cannot be misread. The register reports by how much its totals disagree.
    is_plain = (
        not long.is_wide and not draft.reduced and all(column.header for column in draft.dimensions.values())
    )
    if not is_plain and (gap := widest_gap(table, draft.reader.areas)) and gap.share > WIDEST_GAP:
        raise InputError(
            f"{long.source} does not add up: {gap}. Correct it; or, if it is misread, see how with "
            "`cohorte check --show`, and state its `range`, `header_rows` and `columns` in tables.csv."
        )
    return table


def generated_table(
    name: str, measure: str, frame: pl.DataFrame, areas: Areas, kept: Sequence[str] = ()
) -> Table:
    """A table of the sample, read as any file's is."""
    (long,) = unfold(frame_grid(f"sample {name}", "a generated sample", frame), TableSpec())
    return finish(draft_of(long, measure, "counts", areas, TableSpec(), kept), kept)
