"""The `cohorte` command: one module for each of its commands."""

import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from cohorte.base import __version__
from cohorte.base.disk import writing
from cohorte.base.errors import CohorteError
from cohorte.base.words import printable
from cohorte.cli.streams import drop_unwritten_output, prepare_streams

COMMANDS = "init upgrade check fetch build intercensal backtest summary sql export report explore"
app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _name in COMMANDS.split():
    app.command()(getattr(import_module(f"cohorte.cli.{_name}"), _name))


def _version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"cohorte {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True)] = False,
) -> None:
    """Population projections by INE's method, for any country."""


def main() -> None:
    prepare_streams()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with writing("The output"):
            app()
    except CohorteError as error:
        drop_unwritten_output()
        sys.exit(printable(str(error)))
    except OSError as error:
        sys.exit(f"{error.filename or 'A file'} cannot be used: {error.strerror or error}.")
