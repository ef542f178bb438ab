from typing import Annotated

import typer

from cohorte.base.errors import CohorteError
from cohorte.cli.shared import (
    DEFAULT_DB,
    Database,
    Edition,
    Inputs,
    Overrides,
    Project,
    SmallAreas,
    project_folder,
    say,
    study_options,
)


def backtest(
    inputs: Inputs = None,
    base_years: Annotated[
        str | None,
        typer.Option(
            help="Such as 2017-2019. By default the last three, or for small areas 5 and 10 years back."
        ),
    ] = None,
    edition: Edition = None,
    overrides: Overrides = None,
    db: Database = DEFAULT_DB,
    project: Project = None,
    small_areas: SmallAreas = None,
) -> None:
    """Rerun an edition, by default auto, from past years, and score it beside naive methods.

    The rest of the database is kept.
    """
    from cohorte.base.text_tables import as_table
    from cohorte.building.backtest import run_backtest
    from cohorte.building.swap import building
    from cohorte.editions.windows import Window
    from cohorte.results.database import open_results

    window = Window.parse((base_years or "").replace(",", " "))
    if base_years and not (window and window.named):
        raise CohorteError(f"--base-years takes years such as 2017-2019, not {base_years!r}.")
    options, source = study_options(inputs, edition, small_areas, overrides), project_folder(project)
    with building(db) as workspace:
        run_backtest(options, source, workspace, sorted(window.named if window else []))
    with open_results(db) as results:
        columns = (
            "of_what, method, round(mean_absolute_percent_error, 2) as mean_error, "
            "round(weighted_absolute_percent_error, 2) as weighted_error"
        )
        say(
            as_table(
                results.sql(
                    f"select {columns}, round(coverage, 1) as coverage, "
                    "round(coverage_95, 1) as coverage_95, round(interval_score, 2) as interval_score "
                    "from backtest_summary order by 1 desc, 4"
                )
            )
        )
        by_size = results.sql(
            "pivot (from backtest_by_size where of_what = 'totals') on method "
            "using round(first(mean_absolute_percent_error), 2) group by smallest, size order by smallest"
        )
        if len(by_size) > 1:
            say(
                "\nMean error of the totals, by the area's people at the "
                f"base\n{as_table(by_size.drop('smallest'))}"
            )
        sample = (
            " The inputs are a SAMPLE." if results.about("is_sample", "backtest_provenance") == "true" else ""
        )
    say(
        "\nPer cent, for the finest areas. By size, horizon, area and age: "
        f"marts.backtest_by_size, backtest_scores and backtest_errors.{sample}"
    )
