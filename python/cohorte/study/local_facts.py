"""What a study knows beside its population: derived quantities and dwellings, for areas of any level."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from cohorte.base.axes import ALL, HOUSEHOLDS, SEXES
from cohorte.base.frames import labels
from cohorte.base.notes import Note, WarningRow
from cohorte.base.numbers import readable
from cohorte.editions.settings import Settings
from cohorte.reading.derived_tables import EVERY_AGE, Cell, Stated
from cohorte.reading.folder import Folder, unused_note
from cohorte.reading.local_tables import DWELLING_TYPES, DWELLINGS
from cohorte.stages.derived_rates import derived_rates
from cohorte.stages.relative_rates import ROWS
from cohorte.study.dwellings import Count, dwelling_counts, dwelling_stocks, dwelling_types, last_vacancy
from cohorte.study.local_counts import LocalCounts
from cohorte.study.stated_rates import RATES, TOTALS, parsed_rows, quantity_tables

LARGEST_MOVE = 0.1  # Of the households, when a stock of dwellings calibrates them without a warning.


@dataclass
class LocalFacts:
    folder: Folder
    local: LocalCounts
    settings: Settings
    sources: dict[str, pl.DataFrame] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    warnings: list[WarningRow] = field(default_factory=list)

    def __post_init__(self) -> None:
        tree, tables = self.local.tree, self.folder.local
        counts = self._until_the_base(
            dwelling_counts(self.folder.projected(tables.get(DWELLINGS, []), tree.whole), tree)
        )
        self.sources = {
            "dwelling_types": dwelling_types(tables.get(DWELLING_TYPES, [])),
            "dwelling_stocks": dwelling_stocks(counts, tree),
            "special_people": self.local.special.rows,
            "stated_rates": pl.DataFrame(schema=RATES),
            "derived_totals": pl.DataFrame(schema=TOTALS),
            "small_area_derived": pl.DataFrame(schema=ROWS),
        }
        for name, records in sorted(self.folder.derived.items()):
            if self.settings.text("derived_rates", name) != "none" and (
                rows := parsed_rows(self.folder.projected(records, tree.whole), tree)
            ):
                self._add(name, rows + list(self._occupied(counts, rows)) if name == HOUSEHOLDS else rows)

    @property
    def quantities(self) -> list[str]:
        return labels(self.sources["stated_rates"], "quantity")

    @property
    def types(self) -> list[str]:
        return labels(self.sources["dwelling_types"], "type")

    def _until_the_base(self, counts: Mapping[str, list[Count]]) -> dict[str, list[Count]]:
        base = self.local.register.base_year
        if later := [count for own in counts.values() for count in own if round(count.date) > base]:
            self.notes.append(
                unused_note(later[0].record.where, f"{len(later)} stocks of dwellings after the base, {base}")
            )
        return {
            area: past
            for area, own in counts.items()
            if (past := [count for count in own if round(count.date) <= base])
        }

    def _tables(self, name: str, rows: Sequence[Stated]) -> tuple[pl.DataFrame, pl.DataFrame, Note]:
        local = self.local.of(name)
        large = [row for row in rows if not local.is_small(row)]
        stated = {str(row.cell) for row in large}
        sums = [
            row for row in local.of_parents(list(filter(local.is_small, rows))) if str(row.cell) not in stated
        ]
        if not large and not sums:
            rows[0].record.fail("its quantity has rates for some small areas alone. Add rows with no area.")
        return quantity_tables(name, large, sums, local.register, local.of_regions, self.settings)

    def _occupied(self, counts: Mapping[str, list[Count]], rows: Sequence[Stated]) -> Iterator[Stated]:
        """Each area's last occupied dwellings, as a total of households, unless those are counted."""
        counted, totals = {row.cell.area for row in rows if row.record["value"]}, []
        for area, own in counts.items():
            cell = Cell(round(own[-1].date), area, list(range(len(SEXES))), EVERY_AGE, ALL)
            if area not in counted:
                totals.append(
                    Stated(cell, own[-1].dwellings * (1 - (last_vacancy(own) or 0)), own[-1].record)
                )
        if not totals:
            return
        rates = derived_rates(self.settings.frame(), *self._tables(HOUSEHOLDS, rows)[:2])
        moves = [
            (abs(row.amount / max(usual, 1) - 1), row, usual)
            for row, usual in zip(
                totals, self.local.of(HOUSEHOLDS).at_the_rates(HOUSEHOLDS, rates, totals), strict=True
            )
        ]
        if far := [each for each in moves if each[0] > LARGEST_MOVE]:
            _, row, usual = max(far, key=lambda each: each[0])
            message = (
                f"{row.record.where}: {row.cell.area} is given {readable(row.amount, 0)} households to fill "
                f"its dwellings, where the rates give {readable(usual, 0)}. {len(far)} such "
                f"stock{'s are' if far[1:] else ' is'} over {readable(100 * LARGEST_MOVE, 0)}% away. If "
                "some are empty or second homes, add a column vacancy_rate, or the households' count."
            )
            self.warnings.append(WarningRow("derived", row.cell.area, row.cell.year, message))
        yield from totals

    def _add(self, name: str, rows: Sequence[Stated]) -> None:
        rates, totals, note = self._tables(name, rows)
        small = self.local.frame(name, list(filter(self.local.is_small, rows)), labels(rates, "category"))
        if len(totals) or len(small):
            # So that `cohorte check` finds a total out of reach.
            self.warnings += self.local.checked(derived_rates(self.settings.frame(), rates, totals), small)
        if len(small):
            note = note._replace(
                detail=f"{note.detail} {small['area'].n_unique()} small areas have rows of their own."
            )
        self.notes.append(note)
        for source, frame in (
            ("stated_rates", rates),
            ("derived_totals", totals),
            ("small_area_derived", small),
        ):
            self.sources[source] = self.sources[source].vstack(frame)
