"""The `cohorte` command. Each command imports what it needs, so that all of them start quickly."""

import atexit
import shlex
import shutil
import signal
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cohorte.base import __version__
from cohorte.base.errors import CohorteError

if TYPE_CHECKING:
    from cohorte.base.options import StudyOptions

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

DEFAULT_DB = Path("cohorte.duckdb")
Database = Annotated[
    Path, typer.Option("--db", envvar="COHORTE_DB", help="The result database.", dir_okay=False)
]
Inputs = Annotated[Path | None, typer.Option(help="A folder of input tables. Without it, the sample.")]
Edition = Annotated[
    str | None,
    typer.Option(
        help="auto (the default with inputs), ine_2022, ine_2024, ine_2026, ige_2012 or covid_2020."
    ),
]
SmallAreas = Annotated[Path | None, typer.Option(help="A folder of tables for areas below the regions.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", help="A setting as NAME=VALUE. May be repeated.")
]
Project = Annotated[
    Path | None, typer.Option(help="Your own copy of the dbt project, from `cohorte init --dbt`.")
]
Language = Annotated[
    Literal["en", "es"], typer.Option("--locale", "--lang", help="Language and number format.")
]


def _say(text: str) -> None:
    from cohorte.results.printing import printable

    typer.echo(printable(text))


def _project(project: Path | None) -> Path:
    """A project from an earlier version is upgraded in a temporary folder, and stays as it is."""
    from cohorte.base.project import BUILT_IN_PROJECT
    from cohorte.base.project_copies import is_current, upgrade_project

    if project and not (project / "dbt_project.yml").is_file():
        raise CohorteError(f"{project} has no dbt_project.yml. Make a project with `cohorte init --dbt`.")
    if not project or is_current(project):
        return (project or BUILT_IN_PROJECT).resolve()
    upgraded = Path(tempfile.mkdtemp(prefix="cohorte-project-"))
    atexit.register(shutil.rmtree, upgraded, ignore_errors=True)
    upgrade_project(project, upgraded)
    return upgraded


def _options(
    inputs: Path | None, edition: str | None, small_areas: Path | None, overrides: list[str] | None
) -> "StudyOptions":
    from cohorte.base.options import StudyOptions

    for folder in (inputs, small_areas):
        if folder and not folder.is_dir():
            raise CohorteError(f"The input folder {str(folder)!r} does not exist. Check the path.")
    if wrong := [item for item in overrides or [] if "=" not in item]:
        raise CohorteError(f"--set takes NAME=VALUE, not {wrong[0]!r}.")
    settings = tuple((name, value) for item in overrides or [] for name, value in [item.split("=", 1)])
    folders = [str(folder.resolve()) if folder else None for folder in (inputs, small_areas)]
    return StudyOptions(folders[0], edition, folders[1], settings)


def _version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"cohorte {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True)] = False,
) -> None:
    """Population projections by INE's method, for any country."""


@app.command()
def init(
    directory: Path,
    dbt: Annotated[bool, typer.Option("--dbt", help="Also copy the dbt project, to extend it.")] = False,
) -> None:
    """Write a starter study: example tables, and settings, hypotheses and scenarios to edit."""
    from cohorte.sample.starter import write_starter

    inputs = shlex.quote(str(write_starter(directory, dbt)))
    project = f" --project {shlex.quote(str(directory))}" if dbt else ""
    _say(f"Wrote a study with sample tables. Put your own in their place, then:\n  cohorte check {inputs}")
    _say(f"  cohorte build --inputs {inputs}{project}")


@app.command()
def upgrade(project: Path, directory: Path) -> None:
    """Copy a dbt project from an earlier version into a new directory, upgraded for plain dbt."""
    if directory.exists():
        raise CohorteError(f"{directory} exists already, and nothing was written. Choose a new folder.")
    shutil.copytree(_project(project), directory)
    _say(f"Wrote {directory}. The input folders stay where they are.")


@app.command()
def check(
    directory: Path,
    edition: Edition = None,
    small_areas: SmallAreas = None,
    overrides: Overrides = None,
    project: Project = None,
) -> None:
    """Say how each file of a folder is read, what will be estimated, and every problem."""
    from cohorte.base.project import read_seeds
    from cohorte.stages.folder_check import check_folder

    lines, is_fit = check_folder(
        _options(directory, edition, small_areas, overrides), read_seeds(_project(project))
    )
    _say("\n".join(lines))
    raise typer.Exit(0 if is_fit else 1)


@app.command()
def fetch(
    directory: Path,
    ige: Annotated[bool, typer.Option("--ige", help="Also IGE's tables for Galicia's comarcas.")] = False,
    refresh: Annotated[bool, typer.Option("--refresh", help="Download again what is already there.")] = False,
    timeout: Annotated[
        float, typer.Option(min=0.01, help="Seconds of silence before an attempt fails.")
    ] = 60,
    attempts: Annotated[int, typer.Option(min=1, max=10, help="Attempts for each table.")] = 5,
    mirror: Annotated[
        str | None, typer.Option(help="An address that serves /files, /api, /ige and /eurostat instead.")
    ] = None,
    new_list: Annotated[bool, typer.Option("--new-list", help="Take this version's list of tables.")] = False,
) -> None:
    """Download INE's tables for Spain. The list is the folder's downloads.csv, written on the first run."""
    from cohorte.reading import download
    from cohorte.reading import fetch as fetching

    mirrored = (
        [f"{mirror.rstrip('/')}/{path}" for path in ("files", "api", "ige", "eurostat")] if mirror else []
    )
    fetching.fetch(
        directory,
        ige,
        refresh,
        fetching.Services(*mirrored),
        download.Patience(attempts, timeout),
        _say,
        new_list,
    )
    _say(f"Next: cohorte check {shlex.quote(str(directory))}")


@app.command()
def build(
    inputs: Inputs = None,
    edition: Edition = None,
    small_areas: SmallAreas = None,
    overrides: Overrides = None,
    db: Database = DEFAULT_DB,
    project: Project = None,
) -> None:
    """Run the whole projection and its checks. The database is replaced only on success."""
    from cohorte.results.dbt_runner import run_dbt
    from cohorte.results.swap import building

    options, source = _options(inputs, edition, small_areas, overrides), _project(project)
    with building(db) as workspace:
        notes = run_dbt(source, workspace, options.as_vars())
    for note in notes:
        _say(note)
    summary(db)


@app.command()
def intercensal(
    inputs: Annotated[Path, typer.Option(help="A folder with a census, and events or a population series.")],
    population: Annotated[
        Path | None, typer.Option(help="Also write a CSV that a projection can start from.")
    ] = None,
    db: Database = DEFAULT_DB,
    project: Project = None,
) -> None:
    """Estimate the population between censuses. The rest of the database is kept."""
    from cohorte.results.database import open_results
    from cohorte.results.dbt_runner import INTERCENSAL_ALONE, run_dbt
    from cohorte.results.export import export_as_input
    from cohorte.results.printing import as_table, closures
    from cohorte.results.swap import building
    from cohorte.stages.censuses import has_census

    options, source = _options(inputs, None, None, None), _project(project)
    if not has_census(inputs):
        raise CohorteError(f"Missing table: census. Add a file whose name starts with `census` to {inputs}.")
    with building(db) as workspace:
        run_dbt(source, workspace, options.as_vars(), INTERCENSAL_ALONE)
    with open_results(db) as results:
        for subject, detail in (
            results.mart("intercensal_provenance", topic="intercensal").select("subject", "detail").rows()
        ):
            _say(f"{subject}: {detail}")
        _say(f"\n{as_table(closures(results))}\n\nThe estimates are in marts.intercensal_population of {db}.")
        if population:
            export_as_input(results, population)


@app.command()
def backtest(
    inputs: Inputs = None,
    base_years: Annotated[
        str | None, typer.Option(help="Such as 2017-2019. By default the last three possible.")
    ] = None,
    overrides: Overrides = None,
    db: Database = DEFAULT_DB,
    project: Project = None,
) -> None:
    """Rerun the edition auto from past years, and score it beside naive methods.

    The rest of the database is kept.
    """
    from cohorte.editions.windows import Window
    from cohorte.results.backtest import run_backtest
    from cohorte.results.backtest_store import SUMMARY, write_backtest
    from cohorte.results.database import DEFAULT_DATABASE, open_results
    from cohorte.results.printing import as_table
    from cohorte.results.swap import building

    window = Window.parse((base_years or "").replace(",", " "))
    if base_years and not (window and window.named):
        raise CohorteError(f"--base-years takes years such as 2017-2019, not {base_years!r}.")
    options, source = _options(inputs, None, None, overrides), _project(project)
    with building(db) as workspace:
        write_backtest(
            workspace / DEFAULT_DATABASE,
            *run_backtest(options, source, sorted(window.named if window else [])),
        )
    with open_results(db) as results:
        columns = (
            "of_what, method, round(mean_absolute_percent_error, 2) as mean_error, "
            "round(weighted_absolute_percent_error, 2) as weighted_error"
        )
        _say(as_table(results.sql(f"select {columns}, round(coverage, 1) as coverage from ({SUMMARY})")))
        sample = (
            " The inputs are a SAMPLE." if results.about("is_sample", "backtest_provenance") == "true" else ""
        )
    _say(
        "\nPer cent, for the finest areas. By horizon, area and age: "
        f"marts.backtest_scores and backtest_errors.{sample}"
    )


@app.command()
def summary(db: Database = DEFAULT_DB) -> None:
    """Print a database's headline results."""
    from cohorte.results.database import open_results
    from cohorte.results.printing import headlines

    with open_results(db) as results:
        _say(f"\n{headlines(results)}\n")
    option = "" if db == DEFAULT_DB else f" --db {shlex.quote(str(db))}"
    _say(
        f'The results are in {db}. Try:\n  cohorte report{option}\n  cohorte sql{option} "from indicators '
        'limit 5"'
    )


@app.command()
def sql(
    query: str,
    format_: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
    db: Database = DEFAULT_DB,
) -> None:
    """Run a query, read-only. Marts need no schema name."""
    from cohorte.results.database import open_results
    from cohorte.results.printing import formatted

    with open_results(db) as results:
        typer.echo(formatted(results.sql(query), format_))
        if results.is_sample:
            typer.echo("From a SAMPLE, not official statistics.", err=True)


@app.command()
def export(
    directory: Annotated[Path, typer.Argument(help="The folder to write to.")] = Path("export"),
    format_: Annotated[Literal["parquet", "csv", "xlsx"], typer.Option("--format")] = "xlsx",
    mart: Annotated[
        list[str] | None, typer.Option(help="Only this mart, for csv and parquet. May be repeated.")
    ] = None,
    language: Language = "en",
    whole_numbers: Annotated[
        bool, typer.Option("--whole-numbers", help="Round persons so that they still add up.")
    ] = False,
    db: Database = DEFAULT_DB,
) -> None:
    """Write the results as an Excel workbook, or as one CSV or Parquet file a mart."""
    from cohorte.results import export as exporting
    from cohorte.results.database import open_results

    if mart and format_ == "xlsx":
        raise CohorteError("--mart is for csv and parquet. Add --format csv.")
    with open_results(db) as results:
        for path in exporting.export(results, directory, format_, mart or (), language, whole_numbers):
            _say(f"Wrote {path}")


@app.command()
def report(
    file: Annotated[Path, typer.Argument(help="The HTML file to write.", dir_okay=False)] = Path(
        "report.html"
    ),
    boundaries: Annotated[
        list[Path] | None,
        typer.Option(help="GeoJSON or TopoJSON of the regions or the small areas. May be repeated."),
    ] = None,
    language: Language = "en",
    db: Database = DEFAULT_DB,
) -> None:
    """Write one HTML file of charts that works offline."""
    from cohorte.results.database import open_results
    from cohorte.results.report import write_report

    if file.resolve() == db.resolve():
        raise CohorteError(f"{file} is the database. Choose another name for the report.")
    with open_results(db) as results:
        write_report(results, file, language, boundaries)
    _say(f"Wrote {file}. Open it in a browser.")


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
    except CohorteError as error:
        from cohorte.results.printing import printable

        sys.exit(printable(str(error)))
    except OSError as error:
        sys.exit(f"{error.filename or 'A file'} cannot be used: {error.strerror or error}.")
