"""One download, with time-outs and bounded retries. The publishers' errors often arrive as HTTP 200."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import httpx
from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential
from tqdm import tqdm

from cohorte.base.errors import CohorteError
from cohorte.base.files import replacing
from cohorte.base.limits import FILE_BYTES
from cohorte.base.numbers import readable
from cohorte.base.words import fold

HEAD_BYTES = 4096
BUSY = (408, 425, 429)


class DownloadError(CohorteError):
    """A failure that retrying will not cure."""


class RefusedError(DownloadError):
    """The service does not have the table, or does not take the query. Another service may."""


class _TryAgainError(Exception):
    pass


PASSING = (_TryAgainError, httpx.TransportError, httpx.DecodingError)


@dataclass(frozen=True)
class Patience:
    """`timeout` is for each step of a request, and `deadline` for a whole one, both in seconds."""

    attempts: int = 5
    timeout: float = 60
    deadline: float = 3600
    first_pause: float = 2
    sleep: Callable[[float], None] = time.sleep


def _check_content(path: Path, is_json: bool) -> None:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES).decode("utf-8-sig", "replace").strip()
    if head.startswith("["):
        try:
            is_table = is_json and bool(json.loads(path.read_bytes()))
        except ValueError:
            is_table = False
    else:
        first, _, rest = head.partition("\n")
        is_table = (
            not is_json
            and not head.startswith(("{", "<"))
            and bool(rest)
            and any(mark in first for mark in ";,\t")
        )
    if "restricciones de volumen" in fold(head) and not is_table:
        raise RefusedError("INE's API refuses a table of this size")
    if not is_table:
        raise _TryAgainError(f"the reply is not a table: {head[:80]!r}" if head else "the reply is empty")


def _attempt(client: httpx.Client, url: str, partial: Path, patience: Patience) -> None:
    started = time.monotonic()
    with client.stream("GET", url, timeout=patience.timeout, follow_redirects=True) as reply:
        if reply.status_code >= 500 or reply.status_code in BUSY:
            raise _TryAgainError(f"HTTP {reply.status_code}")
        if reply.status_code != 200:
            raise RefusedError(f"HTTP {reply.status_code}")
        length = reply.headers.get("content-length", "")
        size = int(length) if length.isdecimal() else None
        cure = "Give it a `query` in downloads.csv that asks for less"
        FILE_BYTES.enforce(size or 0, "The table", cure)
        with (
            partial.open("wb") as file,
            tqdm(desc=partial.name, total=size, unit="B", unit_scale=True, leave=False, disable=None) as bar,
        ):
            for chunk in reply.iter_bytes():
                bar.update(file.write(chunk))
                FILE_BYTES.enforce(file.tell(), "The table", cure)
                if time.monotonic() - started > patience.deadline:
                    raise _TryAgainError(f"not finished after {readable(patience.deadline)} s")
    _check_content(partial, is_json=partial.suffix == ".json")


def download(client: httpx.Client, url: str, path: Path, patience: Patience) -> None:
    """Save the reply as it is sent. `path` appears only when it is whole and is a table."""
    retrying = Retrying(
        retry=retry_if_exception_type(PASSING),
        stop=stop_after_attempt(patience.attempts),
        wait=wait_exponential(patience.first_pause),
        sleep=patience.sleep,
        reraise=True,
    )
    try:
        with replacing(path) as partial:
            retrying(_attempt, client, url, partial, patience)
    except PASSING as error:
        raise DownloadError(
            f"{str(error) or type(error).__name__}, after {patience.attempts} attempts"
        ) from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise DownloadError(str(error)) from None
