"""Download the tables of a folder's downloads.csv into it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import httpx
import polars as pl

from cohorte.base import __version__
from cohorte.base.errors import CohorteError, WriteError, some_of
from cohorte.base.file_rows import FileRow, one_of, parse_all
from cohorte.base.files import checksum, replacing
from cohorte.base.numbers import readable
from cohorte.base.project import read_seeds
from cohorte.reading.catalogue import BUILT_IN, read_catalogue
from cohorte.reading.download import Patience, RefusedError, download
from cohorte.reading.folder import own_files_of
from cohorte.reading.own_files import read_own_file
from cohorte.reading.table_spec import IGNORE, USES
from cohorte.reading.vocabulary import MEASURES

SMALL_AREAS = "galicia"
IGE_CREDIT = "Source of the Galician tables: Instituto Galego de Estatística. IGE has not certified cohorte."


@dataclass(frozen=True)
class Services:
    ine_files: str = "https://www.ine.es/jaxiT3/files/t/es/csv_bdsc"
    ine_api: str = "https://servicios.ine.es/wstempus/js/ES/DATOS_TABLA"
    ige: str = "https://www.ige.gal/igebdt/igeapi/csv/datos"
    eurostat: str = "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1/data"


@dataclass(frozen=True)
class Wanted:
    """`addresses` gives, by file name, where to ask first and where next if that refuses."""

    folder: Path
    addresses: dict[str, str]
    listing: dict[str, str]  # Its row of tables.csv.
    query: str
    megabytes: str
    is_fetched: bool


def _wanted(record: FileRow, directory: Path, services: Services) -> Wanted:
    publisher = one_of(record, "publisher", ["ine", "ige", "eurostat"])
    measure = one_of(record, "measure", list(MEASURES))
    table, query = record["table"], record["query"]
    if not re.fullmatch(r"[A-Za-z]\w*" if publisher == "eurostat" else r"[0-9]+", table):
        record.fail(f"{table!r} is not a table's number or code. Correct it.")
    if not re.fullmatch(r"[\w=&:,.\-]*", query):
        record.fail(f"the query {query!r} may have only letters, digits and = & : , . - in it. Correct it.")
    stem = f"{measure}_{publisher}_{table}"
    if publisher == "ige":
        addresses = [(f"{stem}.csv", f"{services.ige}/{table}/{query}".rstrip("/"))]
    elif publisher == "eurostat":
        addresses = [(f"{stem}.tsv", f"{services.eurostat}/{table}?format=TSV&{query}".rstrip("&"))]
    else:
        api = (f"{stem}.json", f"{services.ine_api}/{table}?tip=AM&{query}".rstrip("&"))
        file = (f"{stem}.csv", f"{services.ine_files}/{table}.csv")
        addresses = [api, file] if query else [file, api]
    return Wanted(
        directory / SMALL_AREAS if publisher == "ige" else directory,
        dict(addresses),
        {
            "use": one_of(record, "use", (*USES, IGNORE), "counts"),
            "columns": record["columns"],
            "note": record["note"],
        },
        query,
        record["megabytes"],
        one_of(record, "fetch", ["yes", "no"], "yes") == "yes",
    )


def _rows(path: Path) -> dict[str, dict[str, str]]:
    return (
        {record["file"]: record.cells for record in read_own_file(path, path.stem)} if path.exists() else {}
    )


def _save(path: Path, rows: dict[str, dict[str, str]]) -> None:
    with replacing(path) as partial:
        pl.DataFrame(list(rows.values()), infer_schema_length=None).select(
            pl.all().replace("", None)
        ).write_csv(partial)


def _fetch_one(client: httpx.Client, wanted: Wanted, patience: Patience, refresh: bool) -> str:
    checksums = _rows(wanted.folder / "checksums.csv")
    present = [name for name in wanted.addresses if (wanted.folder / name).exists()]
    if present and not refresh:
        if checksums.get(present[0], {}).get("sha256") != checksum(wanted.folder / present[0]):
            raise CohorteError(
                "it differs from what was downloaded, and is kept. Use --refresh to replace it"
            )
        return f"{present[0]}: already here"
    refusals = []
    for name, address in wanted.addresses.items():
        try:
            download(client, address, wanted.folder / name, patience)
            break
        except RefusedError as error:
            refusals.append(str(error))
    else:
        raise CohorteError(
            f"the query {wanted.query!r} is refused: {refusals[0]}" if wanted.query else refusals[0]
        )
    for other in set(present) - {name}:
        (wanted.folder / other).unlink()
    checksums[name] = {"file": name, "sha256": checksum(wanted.folder / name), "address": address}
    _save(wanted.folder / "checksums.csv", checksums)
    whole = (
        f". The query {wanted.query!r} was refused ({refusals[0]}), so this is the whole table"
        if refusals and wanted.query
        else ""
    )
    return f"{name}: {readable((wanted.folder / name).stat().st_size)} bytes{whole}"


def _list_tables(folder: Path, wanted: Sequence[Wanted], is_reset: bool) -> None:
    """Writes tables.csv: the downloads in the order of their list, then the user's own rows.

    The user's edits to a download's row are kept, unless `is_reset`.
    """
    rows = _rows(folder / "tables.csv")
    listed = {}
    for item in wanted:
        for name in item.addresses if item.folder == folder else ():
            row = rows.pop(name, {})
            if (folder / name).exists():
                listed[name] = {"file": name} | (row | item.listing if is_reset else item.listing | row)
    if listed:
        _save(folder / "tables.csv", listed | rows)


def _by_table(path: Path) -> dict[str, dict[str, str]]:
    return {
        f"{record['publisher'].lower()} {record['table']}": record.cells for record in read_catalogue(path)
    }


def take_new_list(directory: Path) -> None:
    """The built-in list, with the user's choices for its current tables, and the tables that they added."""
    catalogue, rows = directory / BUILT_IN.name, _by_table(BUILT_IN)
    own = _by_table(catalogue) if catalogue.exists() else {}
    for table in own.keys() & rows.keys():
        rows[table]["query"] = own[table].get("query", "")
        if rows[table]["use"] != IGNORE:
            rows[table]["fetch"] = own[table].get("fetch", "")
    _save(catalogue, rows | {table: row for table, row in own.items() if table not in rows})


def _advise(directory: Path, say: Callable[[str], None]) -> None:
    listed, current = _by_table(directory / BUILT_IN.name), _by_table(BUILT_IN)
    ended = [
        table
        for table, row in listed.items()
        if row.get("fetch", "") != "no" and current.get(table, {}).get("use") == IGNORE
    ]
    if ended:
        say(
            f"Warning: {some_of(ended)} ended years ago. "
            "Run this again with --new-list for the current tables."
        )
    if not any(directory.glob("emigration_ine_69702.*")):
        return
    # Without this setting, emigrants would be native in proportion to the population.
    setting = {"setting": "native_share_of_flow", "applies_to": "emigration"}
    share = read_seeds()["edition_settings"].filter(edition="ine_2026", **setting)["value"].item()
    row = ",".join([*setting.values(), share, "From INE's projection of 2026"])
    settings = own_files_of(directory).get("settings")
    if settings is None:
        with replacing(directory / "settings.csv") as partial:
            partial.write_text(f"setting,applies_to,value,note\n{row}\n", encoding="utf-8")
    elif b"native_share_of_flow" not in settings.read_bytes():
        say(f"No table has emigrants by birthplace. Add this to {settings.name}: {row}")


def fetch(
    directory: Path,
    with_ige: bool,
    refresh: bool,
    services: Services,
    patience: Patience,
    say: Callable[[str], None],
    new_list: bool = False,
) -> None:
    """Try every table, then raise if any failed. A second run fetches only what is missing."""
    catalogue = directory / BUILT_IN.name
    if new_list or not catalogue.exists():
        take_new_list(directory)
    listed = parse_all(read_catalogue(catalogue), lambda record: _wanted(record, directory, services))
    wanted = [item for item in listed if item.is_fetched and (with_ige or item.folder == directory)]
    if sizes := [
        f"{next(iter(item.addresses))} is about {item.megabytes} MB" for item in wanted if item.megabytes
    ]:
        say(f"Of {len(wanted)} tables, {' and '.join(sizes)}. The others' sizes show as they arrive.")
    failures = []
    with httpx.Client(headers={"User-Agent": f"cohorte/{__version__}"}) as client:
        for number, item in enumerate(wanted, 1):
            try:
                outcome = _fetch_one(client, item, patience, refresh)
            except WriteError:
                raise  # The other tables would fare no better.
            except CohorteError as error:
                failures.append(outcome := f"{next(iter(item.addresses))}: {str(error).rstrip('.')}.")
            say(f"[{number}/{len(wanted)}] {outcome}")
            _list_tables(item.folder, listed, new_list)
    _advise(directory, say)
    if with_ige:
        say(IGE_CREDIT)
    if failures:
        count = f"{len(failures)} of {len(wanted)} tables failed. Run the command again to retry them."
        raise CohorteError("\n".join([count, *failures]))
