"""A table's kept values as numbers, in persons."""

import numpy as np
import polars as pl

from cohorte.base.numbers import readable
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.numbers import DASH, UnclearMarkError, dashes_are_zero, parse_numbers
from cohorte.reading.sums import rounding_of, total_of
from cohorte.reading.suppressed import bounds_of
from cohorte.reading.table import STOCKS
from cohorte.reading.units import units


def _with_dashes_read(draft: Draft, cells: pl.Series) -> pl.Series:
    long, spec, table = draft.long, draft.reader.spec, draft.table
    if cells.dtype != pl.String or not (is_dash := cells.str.contains(DASH).fill_null(False)).any():
        return cells
    count = readable(is_dash.sum())
    if spec.dash == "zero" or (not spec.dash and (long.dash_is_zero or dashes_are_zero(cells))):
        table.notes.append(f"its {count} dashes are zeros")
        return cells.zip_with(~is_dash, pl.Series(["0"]))
    if not spec.dash:
        table.warnings.append(
            f"{long.source} has {count} dashes, which are taken as missing. If they "
            f"are zeros: {spec.cure({'dash': 'zero'})}."
        )
    return cells


def _marks_group_thousands(draft: Draft) -> bool:
    """Whether the table adds up with `1.234` above a thousand, and some numbers have no mark to show it."""
    small = np.abs(draft.kept(draft.numbers))
    if not ((small > 0) & (small < 1000)).any():
        return False
    columns = [column for column in draft.dimensions.values() if 2 < len(column.texts) < 300]
    return any(total_of(draft.matrix(column)[:, draft.used(column)]) is not None for column in columns)


def _are_tenths(values: pl.Series) -> bool:
    """Whether most values have decimals, and none more than three, as thousands do."""
    sample = values.drop_nulls().head(20_000).to_numpy()
    return len(sample) > 3 and (sample % 1 > 0).mean() > 0.5 and 0.001 <= rounding_of(sample) < 1


def read_values(draft: Draft) -> pl.DataFrame:
    """The columns of AMOUNTS."""
    long, spec, table = draft.long, draft.reader.spec, draft.table
    positions = np.flatnonzero(draft.is_kept)
    cells = _with_dashes_read(draft, long.spots["value"].filter(draft.is_kept))
    unit = units(draft)
    is_scaled = bool(np.any(unit != 1))
    # People are counted whole, so `21,102` is thousands of them. In thousands, `4.982` has decimals.
    marks = ".," if long.groups_thousands else "," if table.use != "rates" and not is_scaled else ""
    decimal = spec.decimal or long.decimal
    if not decimal and is_scaled and not marks and not cells.cast(pl.String).str.contains(r",|\..*\.").any():
        decimal = "."

    def parse(marks: str) -> pl.Series:
        is_signed = table.measure == "net_migration"
        return parse_numbers(cells, lambda at: long.where(positions[at]), decimal, marks, is_signed)

    try:
        values = parse(marks)
    except UnclearMarkError as error:
        if table.use == "rates" or not _marks_group_thousands(draft):
            above, below = ("comma", "point") if error.mark == "." else ("point", "comma")
            cures = [
                Cure("If it is above a thousand", {"decimal": above}),
                Cure("If not", {"decimal": below}),
            ]
            raise Refusal(error.problems, cures) from None
        values = parse(".,")
    if not is_scaled and not spec.unit and long.is_wide and table.measure in STOCKS and _are_tenths(values):
        table.warnings.append(
            f"{long.source} counts people with decimals, and names no unit that is understood. "
            f"If they are thousands: {spec.cure({'unit': 'thousands'})}. If not, write 1 there."
        )
    amounts = pl.DataFrame({"value": values, **bounds_of(cells, values, table)})
    if is_scaled:
        factors = " or ".join(readable(factor) for factor in np.unique(unit))
        table.notes.append(f"its values are multiplied by {factors}")
        factor = pl.Series(unit) if isinstance(unit, np.ndarray) else unit
        amounts = amounts.with_columns((pl.all() * factor).round(9))
    return amounts
