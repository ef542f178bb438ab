"""Compressed files and archives, opened within the size limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa

from cohorte.base.errors import InputError
from cohorte.base.limits import DECOMPRESSED_BYTES, FILE_BYTES

CHUNK = 2**22
SMALLER = "Keep only the years and areas that you need"
ZIP = b"PK\x03\x04"
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
    b"\x28\xb5\x2f\xfd": lambda file: pa.input_stream(file, compression="zstd"),
}
DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, RuntimeError, pa.ArrowException)


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return content.startswith(OLD_WORKBOOK)
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile:
        return False
    return any(name.startswith("xl/") or name == "content.xml" for name in names)


def _inflate(source: str, stream: Any) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(CHUNK):
        content.write(chunk)
        DECOMPRESSED_BYTES.enforce(content.tell(), f"{source}, decompressed,", SMALLER)
    return content.getvalue()


def _archive(source: str, content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    DECOMPRESSED_BYTES.enforce(
        sum(item.file_size for item in archive.infolist()), f"{source}, decompressed,", SMALLER
    )
    return archive


def unpack(path: Path) -> list[tuple[str, bytes]]:
    """The name for messages and the content of the file, or of each member of an archive."""
    source = path.name
    try:
        FILE_BYTES.enforce(path.stat().st_size, source, SMALLER)
        content = path.read_bytes()
        for magic, open_stream in STREAMS.items():
            if content.startswith(magic):
                content = _inflate(source, open_stream(io.BytesIO(content)))
        if not content.startswith(ZIP):
            return [(source, content)]
        archive = _archive(source, content)
        if is_workbook(content):
            return [(source, content)]
        members = [
            item for item in archive.infolist() if not item.is_dir() and "__MACOSX" not in item.filename
        ]
        unpacked = [(f"{source} ({item.filename})", archive.read(item)) for item in members]
        for name, member in unpacked:
            if member.startswith(ZIP):
                _archive(name, member)
    except DAMAGE as error:
        raise InputError(f"{source} cannot be opened ({error}). Download or save it again.") from error
    return [(source, unpacked[0][1])] if len(unpacked) == 1 else unpacked
