"""Checksums, and atomic writes of files."""

import hashlib
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_fixed

from cohorte.base.disk import writing
from cohorte.base.errors import FileInUseError

PARTIAL = ".partial-"
ATTEMPTS = 50
PAUSE_SECONDS = 0.1


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def identity(path: Path) -> tuple[int, ...]:
    """The file's inode, size and modification time, to detect a change. Empty if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns


def while_in_use() -> Retrying:
    """Retries for a few seconds: Windows cannot move or replace a file that a program has open."""
    return Retrying(
        retry=retry_if_exception_type(PermissionError),
        stop=stop_after_attempt(ATTEMPTS),
        wait=wait_fixed(PAUSE_SECONDS),
        reraise=True,
    )


def new_folder(parent: Path, prefix: str) -> Path:
    """A folder with the usual permissions, for files that will be moved out of it.

    `tempfile` makes folders for their owner alone, and on Windows a moved file keeps those permissions.
    """
    parent.mkdir(parents=True, exist_ok=True)
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def _replace(source: Path, target: Path) -> None:
    try:
        while_in_use()(source.replace, target)
    except PermissionError:
        raise FileInUseError(target, "Close that program and try again, or choose another name.") from None


@contextmanager
def _partial_folder(parent: Path) -> Iterator[Path]:
    folder = new_folder(parent, PARTIAL)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` only if the block succeeds."""
    with writing(path), _partial_folder(path.parent) as folder:
        yield folder / path.name
        _replace(folder / path.name, path)


@contextmanager
def adding_to(directory: Path) -> Iterator[Path]:
    """A temporary folder whose files move into `directory` only if the block succeeds."""
    with writing(directory), _partial_folder(directory) as folder:
        yield folder
        for file in [path for path in folder.rglob("*") if path.is_file()]:
            target = directory / file.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            _replace(file, target)
