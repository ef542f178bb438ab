"""Build beside a database and swap on success, so that the last good results are never at risk."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from cohorte.errors import CohorteError
from cohorte.results.database import DEFAULT_DATABASE, OLD_FORMAT, identifier, literal


def _lock(database: Path) -> FileLock:
    return FileLock(database.with_name(f".{database.name}.lock"))


@contextmanager
def _workspace(database: Path) -> Iterator[Path]:
    """A folder beside the database. Those that killed builds left behind are removed."""
    prefix = f".{database.name}.build-"
    with _lock(database):
        for folder in [path for path in database.parent.iterdir() if path.name.startswith(prefix)]:
            try:
                with FileLock(folder / "lock", timeout=0):
                    pass
            except Timeout:
                continue
            shutil.rmtree(folder, ignore_errors=True)
        folder = Path(tempfile.mkdtemp(prefix=prefix, dir=database.parent))
        in_use = FileLock(folder / "lock")
        in_use.acquire()
    try:
        yield folder
    finally:
        in_use.release()
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _without_writers(database: Path) -> Iterator[None]:
    """Readers go on with the file that they opened.

    A writer's changes would be lost, so one stops the swap.
    """
    if not database.exists():
        database.with_name(f"{database.name}.wal").unlink(missing_ok=True)
        yield
        return
    with duckdb.connect() as connection:
        try:
            if database.with_name(f"{database.name}.wal").exists():
                connection.execute(
                    f"attach {literal(database)} as old (type duckdb); checkpoint old; detach old"
                )
            connection.execute(f"attach {literal(database)} as old (read_only, type duckdb)")
        except duckdb.Error as error:
            raise CohorteError(
                f"{database} is not a DuckDB database, or a program has it open for writing. "
                "Close that program or "
                f"have it connect read-only, or choose another --db. ({str(error).splitlines()[0]})"
            ) from None
        yield


def _keep_the_users_objects(old: Path, new: Path) -> None:
    """Copy into the new database all of the old one that the build did not make."""
    copy = new.with_name("kept.duckdb")
    shutil.copyfile(old, copy)
    with duckdb.connect(new, config=dict(OLD_FORMAT)) as connection:
        connection.execute(f"attach {literal(copy)} as kept")
        rebuilt = connection.execute(
            """
            select table_schema, table_name, old.table_type
            from information_schema.tables as old
            join information_schema.tables as new using (table_schema, table_name)
            where old.table_catalog = 'kept' and new.table_catalog = 'cohorte'
            """
        ).fetchall()
        for schema, name, kind in rebuilt:
            connection.execute(
                f"drop {'view' if kind == 'VIEW' else 'table'} kept.{identifier(schema)}.{identifier(name)}"
            )
        connection.execute("copy from database kept to cohorte; detach kept; checkpoint")


@contextmanager
def building(database: Path) -> Iterator[Path]:
    """A folder in which to build DEFAULT_DATABASE.

    If the block succeeds, that takes the place of `database`.
    """
    database = database.resolve()
    database.parent.mkdir(parents=True, exist_ok=True)
    with _lock(database), _without_writers(database):
        pass  # Fail now rather than after the build.
    with _workspace(database) as workspace:
        yield workspace
        built = workspace / DEFAULT_DATABASE
        with duckdb.connect(built, config=dict(OLD_FORMAT)) as connection:
            connection.execute("checkpoint")
        with _lock(database), _without_writers(database):
            if database.exists():
                try:
                    _keep_the_users_objects(database, built)
                except duckdb.Error as error:
                    raise CohorteError(
                        f"Your own tables in {database} cannot be carried over, so it is left as it was. "
                        f"Build into another --db. ({error})"
                    ) from None
                shutil.copymode(database, built)
            built.replace(database)
