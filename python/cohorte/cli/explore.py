from contextlib import suppress
from typing import Annotated

import typer

from cohorte.cli.shared import DEFAULT_DB, Boundaries, Database, Language, say


def explore(
    db: Database = DEFAULT_DB,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default any that is free.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
    boundaries: Boundaries = None,
    language: Language = "en",
) -> None:
    """Move the hypotheses and see the results, in a page on this machine."""
    import webbrowser

    from cohorte.publish.explorer.server import LOOPBACK, listen, make_app, serve

    with listen(port) as listener:
        port = listener.getsockname()[1]
        app = make_app(db, port, language, boundaries or [])
        address = f"http://{LOOPBACK}:{port}/"
        say(f"The explorer is at {address} Stop it with Ctrl+C.")
        if browser:
            webbrowser.open(address)
        with suppress(KeyboardInterrupt):
            serve(app, listener)
