"""Download the tables of a folder's downloads.csv into it."""

import re
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import httpx
import polars as pl

from cohorte import __version__
from cohorte.commands.download import Patience, TooLargeForApiError, download
from cohorte.editions.rows import one_of, parse_all
from cohorte.errors import CohorteError
from cohorte.inputs.catalogue import BUILT_IN, read_catalogue
from cohorte.inputs.folder import TABLES_COLUMNS, USES, checksum
from cohorte.inputs.records import Record, read_records
from cohorte.inputs.vocabulary import MEASURES
from cohorte.results.export import replacing

SMALL_AREAS = "galicia"
CHECKSUM_COLUMNS = ("file", "sha256", "address")
IGE_CREDIT = "Source of the Galician tables: Instituto Galego de Estatística. IGE has not certified cohorte."


@dataclass(frozen=True)
class Services:
    ine_files: str = "https://www.ine.es/jaxiT3/files/t/es/csv_bdsc"
    ine_api: str = "https://servicios.ine.es/wstempus/js/ES/DATOS_TABLA"
    ige: str = "https://www.ige.gal/igebdt/igeapi/csv/datos"


@dataclass(frozen=True)
class Wanted:
    """`addresses` gives, by file name, where to ask first and where next if the table is too large."""

    folder: Path
    addresses: dict[str, str]
    use: str
    note: str


def _wanted(record: Record, directory: Path, services: Services) -> Wanted:
    publisher, measure = (
        one_of(record, "publisher", ["ine", "ige"]),
        one_of(record, "measure", list(MEASURES)),
    )
    table, query = record["table"], record["query"]
    if not re.fullmatch(r"[0-9]+", table):
        record.fail(f"{table!r} is not a table's number. Correct it.")
    if not re.fullmatch(r"[\w=&:,.\-]*", query):
        record.fail(f"the query {query!r} may have only letters, digits and = & : , . - in it. Correct it.")
    stem = f"{measure}_{publisher}_{table}"
    if publisher == "ige":
        addresses = {f"{stem}.csv": f"{services.ige}/{table}/{query}".rstrip("/")}
    else:
        addresses = {f"{stem}.json": f"{services.ine_api}/{table}?tip=AM&{query}"} if query else {}
        addresses[f"{stem}.csv"] = f"{services.ine_files}/{table}.csv"
    folder = directory / SMALL_AREAS if publisher == "ige" else directory
    return Wanted(folder, addresses, one_of(record, "use", USES, "counts"), record["note"])


def _rows(path: Path, optional: Sequence[str]) -> dict[str, dict[str, str]]:
    return (
        {record["file"]: record.cells for record in read_records(path, ["file"], optional)}
        if path.exists()
        else {}
    )


def _save(path: Path, rows: dict[str, dict[str, str]]) -> None:
    with replacing(path) as partial:
        pl.DataFrame(list(rows.values()), infer_schema_length=None).write_csv(partial)


def _fetch_one(client: httpx.Client, wanted: Wanted, patience: Patience, refresh: bool) -> str:
    checksums = _rows(wanted.folder / "checksums.csv", CHECKSUM_COLUMNS)
    present = [name for name in wanted.addresses if (wanted.folder / name).exists()]
    if present and not refresh:
        if checksums.get(present[0], {}).get("sha256") != checksum(wanted.folder / present[0]):
            raise CohorteError(
                "it differs from what was downloaded, and is kept. Use --refresh to replace it"
            )
        return f"{present[0]}: already here"
    for name, address in wanted.addresses.items():
        try:
            download(client, address, wanted.folder / name, patience)
            break
        except TooLargeForApiError:
            if name.endswith(".csv"):
                raise
    for other in set(present) - {name}:
        (wanted.folder / other).unlink()
    checksums[name] = dict(
        zip(CHECKSUM_COLUMNS, (name, checksum(wanted.folder / name), address), strict=True)
    )
    _save(wanted.folder / "checksums.csv", checksums)
    return f"{name}: {(wanted.folder / name).stat().st_size:,} bytes"


def _list_tables(folder: Path, wanted: Sequence[Wanted]) -> None:
    """The downloads in the order of their list, then the user's own rows.

    A row that the user edited stays so.
    """
    rows = _rows(folder / "tables.csv", TABLES_COLUMNS)
    listed = {}
    for item in wanted:
        for name in item.addresses if item.folder == folder else ():
            row = rows.pop(name, {"file": name, "use": item.use, "note": item.note})
            if (folder / name).exists():
                listed[name] = row
    if listed:
        _save(folder / "tables.csv", listed | rows)


def fetch(
    directory: Path,
    with_ige: bool,
    refresh: bool,
    services: Services,
    patience: Patience,
    say: Callable[[str], None],
) -> None:
    """Try every table, then raise if any failed. A second run fetches only what is missing."""
    directory.mkdir(parents=True, exist_ok=True)
    catalogue = directory / BUILT_IN.name
    if not catalogue.exists():
        shutil.copyfile(BUILT_IN, catalogue)
    records = [
        record
        for record in read_catalogue(catalogue)
        if one_of(record, "fetch", ["yes", "no"], "yes") == "yes"
        and (with_ige or record["publisher"].lower() != "ige")
    ]
    wanted = parse_all(records, lambda record: _wanted(record, directory, services))
    failures = []
    with httpx.Client(headers={"User-Agent": f"cohorte/{__version__}"}) as client:
        for number, item in enumerate(wanted, 1):
            try:
                outcome = _fetch_one(client, item, patience, refresh)
            except CohorteError as error:
                failures.append(outcome := f"{next(iter(item.addresses))}: {str(error).rstrip('.')}.")
            say(f"[{number}/{len(wanted)}] {outcome}")
            _list_tables(item.folder, wanted)
    if with_ige:
        say(IGE_CREDIT)
    if failures:
        raise CohorteError(
            "\n".join(
                [
                    f"{len(failures)} of {len(wanted)} tables failed. Run the command again to retry them.",
                    *failures,
                ]
            )
        )
