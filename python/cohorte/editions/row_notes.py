"""Provenance notes on each row of hypotheses, and on the rows that are unused or reinterpreted."""

from collections.abc import Collection, Sequence

from cohorte.base.axes import ALL, CENTRAL, FLOWS
from cohorte.base.notes import Note, WarningRow
from cohorte.editions.hypotheses import EVERY_YEAR, Row
from cohorte.editions.settings import Settings


def _subject(row: Row) -> tuple[str, str]:
    group = ", ".join(label for label in (*row.group, row.area) if label not in (ALL, ""))
    return ("hypothesis", group) if row.scenario == CENTRAL else ("scenario", f"{row.scenario}: {group}")


def row_notes(rows: Sequence[Row]) -> list[Note]:
    notes = []
    for row in rows:
        years = {row.first_year: str(row.first_year), EVERY_YEAR: "every year"}.get(
            row.last_year, f"{row.first_year}-{row.last_year}"
        )
        detail = (
            f"{row.kind} for {years}{', both birthplaces together' if row.is_total else ''} ({row.source}). "
            f"{row.note}"
        )
        topic, subject = _subject(row)
        notes.append(Note(topic, subject.rstrip(": "), row.status, format(row.value, ".10g"), detail.strip()))
    return notes


def _reading(
    row: Row, settings: Settings, start: int, has_moves: bool, regional: Collection[str]
) -> tuple[str, str] | None:
    """The status and explanation of a row that is unused or reinterpreted. None for any other."""
    end = settings.integer("base_year") + settings.integer("horizon_years")
    is_yearly = row.kind == "series" or row.first_year < row.last_year
    if row.last_year < start and row.kind in ("target", "series", "shift", "factor"):
        return "unused", f"its scenario starts only in {start}."
    if is_yearly and row.first_year >= end and not row.area:
        return "unused", f"the last projected year is {end - 1}. Raise horizon_years."
    if row.hypothesis == "internal_migration_level" and not has_moves:
        return "unused", "the inputs have no moves between regions. Add a table internal_migration."
    if row.hypothesis == "internal_migration_level" and row.scenario.lower() not in regional:
        return "unused", f"{row.scenario} is not projected by region. Add it to regional_scenarios."
    if row.hypothesis in FLOWS and settings.flows_are_net:
        return "substituted", (
            f"the inputs give only net migration, so their {row.hypothesis} is just one side of a balance. "
            "Net migration moves by as many people as the row moves that. To set it, state net_migration."
        )
    if row.written_as and row.kind == "factor":
        return "substituted", (
            "the factor multiplies the rates of emigration, as emigration_by is intensity. The number of "
            "emigrants also follows the population."
        )
    return None


def reading_notes(
    rows: Sequence[Row], settings: Settings, has_moves: bool, is_regional: bool = False
) -> list[Note]:
    """Notes on the user's rows that have no effect, or not the obvious one.

    With `is_regional`, regions are projected whatever the settings say.
    """
    starts = {row.scenario: row.first_year for row in rows if row.kind == "start"}
    regional = {
        *settings.text("regional_scenarios").split(),
        *(row.scenario.lower() for row in rows if row.area),
    }
    if is_regional or CENTRAL in {row.scenario for row in rows if row.area}:
        regional |= {row.scenario.lower() for row in rows}
    # A long series gets one note.
    notes: dict[tuple[str, str], Note] = {}
    for row in rows:
        if row.is_own and (
            found := _reading(row, settings, starts.get(row.scenario, 0), has_moves, regional)
        ):
            notes.setdefault(
                (row.scenario, found[1]), Note(_subject(row)[0], row.source, found[0], "", found[1])
            )
    return list(notes.values())


def as_warnings(notes: Sequence[Note]) -> list[WarningRow]:
    return [
        WarningRow(f"hypothesis {note.status}", None, None, f"{note.subject}: {note.detail}")
        for note in notes
    ]
