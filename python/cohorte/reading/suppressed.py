"""Counts that an office withholds because they are small, and the bounds that the table gives them."""

import numpy as np
import polars as pl

from cohorte.base.numbers import readable
from cohorte.reading.numbers import UNDER, WITHHELD
from cohorte.reading.table import Table

# Offices withhold counts under 3 to 30. A table whose smallest count is larger shows no such limit.
HIGHEST_LIMIT = 31


def inferred_bounds(values: pl.Series) -> tuple[float, float]:
    """Of a count that is withheld for being under the smallest shown. Zero is excluded if zeros are shown."""
    smallest = min(values.filter(values > 0).to_numpy(), default=np.inf)
    return float((values == 0).any()), smallest - 1 if 2 <= smallest <= HIGHEST_LIMIT else np.inf


def bounds_of(cells: pl.Series, values: pl.Series, table: Table) -> dict[str, pl.Series]:
    """The columns `least` and `most`, if any cell is withheld. A value that is shown is its own bounds.

    `<10` states its limit. A mark such as `x` is under the smallest count shown. Both exclude zero if the
    table prints zeros.
    """
    if table.use != "counts" or table.measure == "net_migration" or not values.has_nulls():
        return {}
    texts = cells.cast(pl.String).fill_null("").str.strip_chars()
    parts = texts.str.extract_groups(UNDER).struct.unnest()
    limit = parts["limit"].str.replace(",", ".").cast(pl.Float64)
    stated = limit - ((limit > 1) & parts["sign"].is_in(["<", "\uff1c"])).cast(pl.Float64)
    is_mark = texts.str.contains(WITHHELD)
    if not is_mark.any() and not stated.count():
        return {}
    shows_zeros, inferred = inferred_bounds(values)
    table.infers_bounds = not stated.count()
    most = stated.zip_with(~is_mark, pl.Series([float(inferred)]))
    least = most.clip(upper_bound=1).floor() * shows_zeros
    table.usual_bounds = pl.select(least=least.min(), most=most.min()).row(0)
    return {"least": values.fill_null(least), "most": values.fill_null(most)}


def warn_of_withheld(table: Table, names: dict[str, str]) -> None:
    """`names` are the areas', by code."""
    if "most" not in table.frame:
        return
    rows = table.frame.filter(pl.col("value").is_null(), pl.col("most").is_not_null())
    if rows.is_empty():
        return
    least, most = table.usual_bounds
    within = f"as {readable(least)} to {readable(most)}" if np.isfinite(most) else "with no known limit"
    within += ", where that is plausible" * (table.infers_bounds and bool(np.isfinite(most)))
    where = ""
    if len(table.labels.get("area", [])) > 1:
        # The area whose figures are most at stake: it shows the least for each cell that it hides.
        shown = table.frame.group_by("area").agg(pl.sum("value"))
        hidden = rows["area"].value_counts().join(shown, on="area")
        at, count, _ = hidden.sort((pl.col("value") + 1) / pl.col("count"), "area").row(0)
        if code := table.labels["area"][at].area:
            where = f", {readable(count)} of them in {names.get(code, code)}"
    table.warnings.append(
        f"{table.source} has {readable(len(rows))} suppressed values{where}. Each is estimated {within}, "
        "from the table's pooled rates and any totals. Add totals or wider age groups, if they are published."
    )
