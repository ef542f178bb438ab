"""Query results and headline figures as text."""

import io

import polars as pl

from cohorte.base.numbers import readable
from cohorte.base.text_tables import as_table, cell_text
from cohorte.base.words import printable
from cohorte.publish.export import write_csv
from cohorte.publish.texts import texts
from cohorte.results.database import Results

# Each indicator's label and decimals.
HEADLINES = {
    "population": ("Population", 0),
    "share_old": ("{share_old}, %", 1),
    "old_age_dependency": ("Old-age dependency, %", 1),
    "share_foreign_born": ("Born abroad, %", 1),
    "tfr": ("Children per woman", 2),
    "life_expectancy_at_birth": ("Life expectancy", 1),
    "net_migration": ("Net migration", 0),
}


def formatted(frame: pl.DataFrame, format_: str) -> str:
    frame = frame.with_columns(pl.col(pl.Decimal).cast(pl.Float64)) if format_ != "table" else frame
    if format_ == "json":
        return frame.write_json()
    if format_ == "csv":
        nested = [name for name, dtype in frame.schema.items() if dtype.is_nested()]
        frame = frame.with_columns(
            pl.Series(name, map(cell_text, frame[name].to_list()), pl.String) for name in nested
        )
        write_csv(frame, text := io.StringIO())
        return text.getvalue().rstrip("\n")
    return as_table(frame)


def headlines(results: Results) -> str:
    """The central scenario in its first year, its 15th and its last, and the range of the scenarios."""
    area, name = results.sql("select area, name from marts.areas where parent is null").row(0)
    rows = results.mart("indicators", area=area, sex="all", indicator=list(HEADLINES)).filter(
        pl.col("scenario") != "observed"
    )
    central = rows.filter(scenario="central")
    values = {
        (indicator, year): value
        for indicator, year, value in central.select("indicator", "year", "value").rows()
    }
    first, last = min(central["year"]), max(central["year"])
    years = sorted({first, min(first + 15, last), last})
    table = {
        str(year): [
            readable(values[key, year], decimals)
            if (key, year) in values
            else readable(values[key, year - 1], decimals) + "*"
            for key, (_, decimals) in HEADLINES.items()
            if (key, first) in values
        ]
        for year in years
    }
    words = texts("en", results)
    labels = [label.format_map(words) for key, (label, _) in HEADLINES.items() if (key, first) in values]
    ends = rows.filter(indicator="population", year=last).sort("value").select("scenario", "value").rows()
    sample = " (a SAMPLE, not official statistics)" if results.is_sample else ""
    day = f", on {results.reference_day}" * (results.reference_day != "1 January")
    return printable(
        f"{name}{sample}, edition {results.about('edition')}, central scenario{day}\n\n"
        f"{as_table(pl.DataFrame({'': labels, **table}), align_right=True)}\n"
        f"* In {last - 1}, the last projected year.\n\n"
        f"In {last} the scenarios run from {readable(ends[0][1], 0)} ({ends[0][0]}) to "
        f"{readable(ends[-1][1], 0)} ({ends[-1][0]})."
    )


def closures(results: Results) -> pl.DataFrame:
    """Each census against the population expected, for all the areas that the estimates cover."""
    return results.sql(
        """
        select closing_date as census_date, round(sum(expected)) as expected, round(sum(census)) as census,
            round(sum(error)) as error
        from marts.intercensal_closure
        group by closing_date, level
        qualify row_number() over (partition by closing_date order by sum(census) desc) = 1
        order by closing_date
        """
    )
