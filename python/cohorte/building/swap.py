"""Build beside a database and swap on success, so that the last good results are never at risk."""

import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import BinaryIO

import duckdb
from filelock import FileLock, Timeout

from cohorte.base.disk import lack_of_room, writing
from cohorte.base.errors import CohorteError, FileInUseError
from cohorte.base.files import identity, new_folder, while_in_use
from cohorte.base.project import read_seeds
from cohorte.base.shell import quoted
from cohorte.building.former_steps import RETIRED
from cohorte.results.database import DEFAULT_DATABASE, OLD_FORMAT
from cohorte.results.tables import STEP_SCHEMAS, identifier, literal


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
        folder = new_folder(database.parent, prefix)
        if database.exists() and not database.stat().st_mode & stat.S_IROTH:
            folder.chmod(folder.stat().st_mode & ~(stat.S_IRWXG | stat.S_IRWXO))  # It will hold a copy.
        in_use = FileLock(folder / "lock")
        in_use.acquire()
    try:
        yield folder
    finally:
        in_use.release()
        shutil.rmtree(folder, ignore_errors=True)


def _refusal(database: Path, reason: object) -> CohorteError:
    return CohorteError(
        f"{database} is not a DuckDB database, or a program has it open for writing. Close that program or "
        f"have it connect read-only, or choose another --db. ({str(reason).splitlines()[0]})"
    )


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _settle(database: Path) -> None:
    """Bring into the file what a writer that was killed left in its log."""
    mode = "" if _log_of(database).exists() else "read_only, "
    with duckdb.connect() as connection:
        try:
            connection.execute(f"attach {literal(database)} as old ({mode}type duckdb)")
            connection.execute("detach old" if mode else "checkpoint old; detach old")
        except duckdb.Error as error:
            raise _refusal(database, error) from None


@contextmanager
def _without_writers(database: Path) -> Iterator[BinaryIO]:
    """The open file, which others can read and not write.

    A writer's changes would be lost, so one stops the swap. POSIX drops the lock when this process closes any
    descriptor of the file, so nothing else may open it meanwhile. On Windows the open file is itself what
    keeps DuckDB's writers out.
    """
    _settle(database)
    with database.open("rb") as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError as error:
                raise _refusal(database, error) from None
        if _log_of(database).exists():
            raise _refusal(database, "it has just been written to")
        yield file


def _keep_the_users_objects(old: BinaryIO, new: Path) -> None:
    """Copy into the new database all of the old one that the build did not make."""
    copy = new.with_name("kept.duckdb")
    with copy.open("wb") as file:
        shutil.copyfileobj(old, file)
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
        made = {(schema, name) for schema, name, _ in rebuilt}
        if ("marts", "population") in made:
            # Steps that are no longer built would stand beside the new results with their old numbers.
            rebuilt += connection.execute(
                """
                select table_schema, table_name, table_type from information_schema.tables
                where table_catalog = 'kept' and (
                    table_schema = 'seeds' and table_name in (select unnest($seeds))
                    or table_schema in (select unnest($schemas)) and table_name in (select unnest($retired))
                )
                """,
                {"seeds": list(read_seeds()), "schemas": [*STEP_SCHEMAS, "intercensal"], "retired": RETIRED},
            ).fetchall()
        else:
            for schema, name in made & {("marts", "checks"), ("staging", "model_sql")}:
                connection.execute(f"insert or ignore into {schema}.{name} from kept.{schema}.{name}")
        for schema, name, kind in rebuilt:
            connection.execute(
                f"drop {'view' if kind == 'VIEW' else 'table'} if exists "
                f"kept.{identifier(schema)}.{identifier(name)}"
            )
        connection.execute("copy from database kept to cohorte; detach kept; checkpoint")


def _take_free_name(built: Path, database: Path) -> bool:
    """False if the name is taken, be it at this very moment."""
    if database.exists():
        return False
    _log_of(database).unlink(missing_ok=True)
    try:
        database.hardlink_to(built)
    except FileExistsError:
        return False
    except OSError:  # The file system has no links.
        built.rename(database)
    return True


def _carry_over(old: BinaryIO, built: Path, database: Path) -> None:
    try:
        _keep_the_users_objects(old, built)
    except duckdb.Error as error:
        raise CohorteError(
            f"Your own tables in {database} cannot be carried over, so it is left as it was. ({error})"
        ) from None
    shutil.copymode(database, built)


def _keep_beside(built: Path, database: Path) -> Path:
    """Under the first free name of NAME.new.duckdb, NAME.new2.duckdb and so on."""
    names = (database.with_stem(f"{database.stem}.new{number if number > 1 else ''}") for number in count(1))
    return next(name for name in names if while_in_use()(_take_free_name, built, name))


def _swap(built: Path, database: Path) -> None:
    """A build that cannot take the database's place is kept beside it."""
    if while_in_use()(_take_free_name, built, database):
        return
    carried = None
    try:
        for attempt in while_in_use():
            with attempt, _without_writers(database) as old:
                if carried is None:
                    _carry_over(old, built, database)
                    carried = identity(database)
                elif carried != identity(database):
                    raise _refusal(database, "it has just been written to")
                if sys.platform == "win32":
                    old.close()  # Windows replaces no open file, so a writer that comes now stops the swap.
                built.replace(database)
    except (CohorteError, PermissionError) as error:
        if lack_of_room(error):
            raise
        kept = _keep_beside(built, database)
        meanwhile = f"The new results are kept in {kept}: use them with --db {quoted(kept)}"
        if isinstance(error, PermissionError) and carried == identity(database):
            cure = f"{meanwhile}, or close that program and give them the name {database.name}."
            raise FileInUseError(database, cure) from None
        raise CohorteError(f"{error}\n{meanwhile}. They may lack what else {database.name} holds.") from None


@contextmanager
def building(database: Path) -> Iterator[Path]:
    """A folder in which to build DEFAULT_DATABASE.

    If the block succeeds, that takes the place of `database`.
    """
    database = database.resolve()
    with writing(database):
        database.parent.mkdir(parents=True, exist_ok=True)
        with _lock(database):
            if database.exists():
                _settle(database)  # Fail now rather than after the build.
        with _workspace(database) as workspace:
            yield workspace
            built = workspace / DEFAULT_DATABASE
            with duckdb.connect(built, config=dict(OLD_FORMAT)) as connection:
                connection.execute("checkpoint")
            with _lock(database):
                _swap(built, database)
