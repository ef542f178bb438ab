"""Bytes to text, in the encodings that publishers and spreadsheets use."""

import codecs
import re

from cohorte.base.errors import InputError
from cohorte.reading.grid import NotATableError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY = ("cp1252", "iso-8859-15", "cp850", "mac-roman")
# A general detector misreads the few accents of a statistical table; counting the letters of the languages
# that the labels are in does not.
LETTERS = re.compile("[áéíóúñüçàèòïÁÉÍÓÚÑ]")
SAMPLE = 2**20


def _encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 3:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None


def decode(source: str, content: bytes) -> str:
    """Text with `\\n` line ends and no byte-order mark."""
    marked = _encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise NotATableError(
                f"{source} is not readable as {marked} text. Save it again as UTF-8."
            ) from error
        if len(LETTERS.findall(mixed := content.decode("utf-8", "replace"))) > mixed.count("\ufffd"):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{source}, line {line}: a character is not in UTF-8, as the rest are. Type it again."
            ) from error
        sample = content[error.start : error.start + SAMPLE]
        best = max(LEGACY, key=lambda encoding: len(LETTERS.findall(sample.decode(encoding, "replace"))))
        text = content.decode(best, "replace")
    if "\0" in text[:SAMPLE].rstrip("\0") or text.startswith("%PDF"):
        raise NotATableError(
            f"{source} is not CSV, Excel, Parquet, PC-Axis or JSON. Save the table as one of them."
        )
    if not text.strip():
        raise InputError(f"{source} is empty. Fill it in or remove it.")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
