"""The edition's rows and the user's together: one for each path, and none that contradict each other."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from cohorte.base.axes import ALL, BIRTHPLACES, FLOWS, SEXES
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.editions.hypotheses import (
    INTENSITY,
    LEVELS,
    LIFE_EXPECTANCY,
    MEAN_AGE,
    RELATIVE,
    Row,
    groups,
    parse_row,
)

PARAMETERS = ("anchor", "standard_deviation")  # They state no value of a projected year.


def refuse_duplicates(rows: Iterable[Row]) -> None:
    seen: dict[tuple, Row] = {}
    for row in rows:
        if (earlier := seen.setdefault(row.slot, row)) is not row:
            raise InputError(
                f"{row.source} is a duplicate of {earlier.source} ({row.hypothesis}, {row.first_year}). "
                + ("Remove one, or give each its `site`." if row.hypothesis == "dwellings" else "Remove one.")
            )


def _is_exception(row: Row, span: Row) -> bool:
    """Whether `row` is a series for part of `span`, and so overrides it in those years."""
    years, wider = (row.first_year, row.last_year), (span.first_year, span.last_year)
    return row.kind == "series" and years != wider and wider[0] <= years[0] and years[1] <= wider[1]


def _contradict(first: Row, second: Row) -> bool:
    """Whether two rows conflict. Shifts and factors combine; a level excludes other rows in its years."""
    kinds = {first.kind, second.kind}
    if "hold" in kinds and kinds & {"fade", "observed"}:
        return True
    return (
        max(first.first_year, second.first_year) <= min(first.last_year, second.last_year)
        and bool(kinds & {*LEVELS, "observed"})
        and not kinds & set(PARAMETERS)
        and not (kinds <= set(LEVELS) and first.value == second.value)
        and not (first.is_nil or second.is_nil)
        and not ((kinds <= set(LEVELS) or first.site or second.site) and first.project != second.project)
        and not (_is_exception(first, second) or _is_exception(second, first))
    )


def refuse_contradictions(rows: Iterable[Row]) -> None:
    by_path = defaultdict(list)
    for row in rows:
        by_path[row.scenario, row.area, row.group].append(row)
    for first, second in (pair for own in by_path.values() for pair in combinations(own, 2)):
        if _contradict(first, second):
            raise InputError(
                f"{first.source} (a {first.kind}) and {second.source} (a {second.kind}) cannot both hold for "
                f"{first.hypothesis} in {max(first.first_year, second.first_year)}. "
                "Remove one, or change its years."
            )


def _is_for_the_whole(row: Row, rows: Sequence[Row], birthplaces: Sequence[str]) -> bool:
    """Whether a user's row is about everyone together, as the indicators show them, and not each group.

    A flow's total is simply shared out, unless a birthplace has rows of its own.
    """
    if not row.is_own or row.group[1:] != (ALL, ALL) or row.kind in (*PARAMETERS, "deviations"):
        return False
    related = [each for each in rows if (each.scenario, each.hypothesis) == (row.scenario, row.hypothesis)]
    kinds = {each.kind for each in related if each.group == row.group}
    if row.hypothesis == LIFE_EXPECTANCY:
        return bool(kinds & set(LEVELS))
    has_parts = row.hypothesis in FLOWS and any(each.birthplace != ALL for each in related)
    return (
        len(birthplaces) > 1
        and bool(kinds & {*LEVELS, "shift"})
        and (has_parts or row.hypothesis in ("tfr", MEAN_AGE))
    )


def _by_group(rows: Sequence[Row], birthplaces: Sequence[str]) -> dict[tuple, Row]:
    """One row for each group. A row for one sex or birthplace wins over a row for each."""
    refuse_duplicates(rows)
    rows = [replace(row, kind="series") if row.kind == "between" else row for row in rows]
    slots = {}
    for row in sorted(rows, key=lambda row: (row.sex != ALL) + (row.birthplace != ALL)):
        if _is_for_the_whole(row, rows, birthplaces):
            slots[row.slot] = replace(row, is_total=False)
            continue
        for sex, birthplace in groups(row.hypothesis, birthplaces):
            if row.sex in (ALL, sex) and (row.birthplace in (ALL, birthplace) or birthplace == ALL):
                grouped = replace(
                    row, sex=sex, birthplace=birthplace if row.birthplace == ALL else row.birthplace
                )
                slots[grouped.slot] = grouped
    return slots


def _without_birthplaces(slots: dict[tuple, Row], replaced: Collection[tuple] = ()) -> dict[tuple, Row]:
    """For inputs with no birthplace: the two flows are added, and a row for both wins.

    Rates cannot be mixed, so they need a row for both, here or among the slots that are `replaced`.
    """
    found = {}
    for slot, row in slots.items():
        both = replace(row, birthplace=ALL)
        pair = [slots.get(replace(row, birthplace=birthplace).slot) for birthplace in BIRTHPLACES]
        if row.birthplace == ALL:
            found[slot] = row
        elif both.slot in slots:
            continue
        elif row.hypothesis in FLOWS and row.kind not in RELATIVE and None not in pair:
            found[both.slot] = replace(both, value=sum(each.value for each in pair if each))
        elif both.slot not in replaced:
            raise InputError(
                f"{row.source}: {row.hypothesis} for {row.first_year} is given by birthplace, and the "
                "population has none. Give it for both birthplaces together in the input folder, "
                "or use edition auto."
            )
    return found


def make_rows(
    edition: Sequence[FileRow],
    own: Sequence[FileRow],
    base_year: int,
    birthplaces: Sequence[str],
    is_scenario: bool,
) -> list[Row]:
    """The edition's rows and the user's, whose anchor or spread replaces the edition's of the same year."""
    rows = parse_all([*edition, *own], lambda record: parse_row(record, base_year, is_scenario))
    # A hold is always a change to a path, in an edition too.
    rows = [replace(row, is_own=at >= len(edition) or row.kind == "hold") for at, row in enumerate(rows)]
    built_in, theirs = (_by_group(each, birthplaces) for each in (rows[: len(edition)], rows[len(edition) :]))
    if tuple(birthplaces) == (ALL,):
        theirs = _without_birthplaces(theirs)
        built_in = _without_birthplaces(built_in, theirs)
    refuse_contradictions(theirs.values())
    kept = [row for slot, row in built_in.items() if slot not in theirs or row.kind not in PARAMETERS]
    return [*kept, *theirs.values()]


def _suits_rates(row: Row) -> bool:
    return row.kind in ("factor", "observed", "fade") or (row.kind, row.value) == ("series", 0)


def for_emigration_by(rows: Sequence[Row], emigration_by: str) -> list[Row]:
    """Emigration is projected as a `flow` or by its `intensity`. Relative changes and zeros apply to either.

    A user's row for the other of the two stays as it is, and is solved for.
    """
    by_flow = emigration_by == "flow"
    others = (INTENSITY,) if by_flow else ("emigration", "male_share_of_emigrants")
    in_persons = {
        row.scenario
        for row in rows
        if row.is_own and row.hypothesis == "emigration" and not _suits_rates(row)
    }
    resolved = []
    for row in rows:
        is_solved = row.is_own and row.kind not in (*PARAMETERS, "deviations")
        if row.hypothesis not in others:
            resolved.append(row)
        elif row.hypothesis == "emigration" and _suits_rates(row) and row.scenario not in in_persons:
            resolved += [
                replace(row, hypothesis=INTENSITY, sex=sex, is_total=False, written_as=row.hypothesis)
                for sex in SEXES
            ]
        elif is_solved:
            resolved.append(row)
        elif row.is_own or row.hypothesis != "male_share_of_emigrants":
            raise InputError(
                f"{row.source}: this build sets emigration by {emigration_by}, so a {row.kind} for "
                f"{row.hypothesis} cannot apply. Set emigration_by to {'intensity' if by_flow else 'flow'} "
                "in settings.csv, or use a factor on emigration."
            )
    return resolved
