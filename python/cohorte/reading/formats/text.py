"""Bytes to text, in the encodings that publishers and spreadsheets use."""

import codecs
import re
from collections import Counter

from charset_normalizer import from_bytes

from cohorte.base.errors import InputError
from cohorte.reading.grid import NotATableError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# charset-normalizer tells other scripts apart, but misreads the few accents of a table in Latin letters.
# For those, the encoding is the one whose accented letters best fit a single language. The first wins a tie.
LATIN = ("cp1252", "cp1250", "iso-8859-2", "cp1257", "cp1254", "iso-8859-15", "cp850", "mac-roman")
ALPHABETS = (
    *(
        "áéíóúñüªº",
        "àèéíïòóúüç·",
        "àâçéèêëîïôùûüœ",
        "äöüßé",
        "áàâãçéêíóôõú",
        "àèéìòù",
        "åäöéæø",
        "áðéíóúýþæö",
    ),
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýžäľĺô", "áéíóöőúüű", "čćđšž", "ăâîşţ", "çğıöşüi̇", "āčēģīķļņšūžąęėįųõäöü"),  # noqa: RUF001
)
OTHER_ALPHABETS = ["cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"]
# The two-byte codes of each encoding's everyday characters. Korean's lie within Chinese's, so it comes first.
EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
DECLARED = rb"""(?:(?:^|;)\s*CODEPAGE\s*=\s*"|<\?xml[^>]*encoding=["']|<meta[^>]*charset=["']?)([\w-]+)"""
PUNCTUATION = "\u2013\u2014\u2018\u2019\u201c\u201d\u2026\u00a0€©"
SAMPLE = 2**20


def _encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 3:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None


def _fit(text: str) -> int:
    """How many non-ASCII characters suit one language. Letters among digits and mid-word capitals do not."""
    letters = Counter(letter.lower() for letter in re.findall(r"(?<![\d])[^\x00-\x7f](?!\d)", text))
    capitals = sum(letter.isupper() for letter in re.findall(r"(?<=[a-z])[^\x00-\x7f]", text))
    marks = len(re.findall(rf"(?<![a-zA-Z])[{PUNCTUATION}](?![a-z])|\u2019(?=[a-z])", text))
    return max(sum(letters[letter] for letter in set(alphabet)) for alphabet in ALPHABETS) + marks - capitals


def _everyday_share(sample: bytes, encoding: str) -> float:
    """Of the characters that an East Asian encoding gives. One inside a Latin word is a misread accent."""
    text = sample.decode(encoding, "replace")[:-1]
    counts = Counter(re.findall(r"(?<![a-zA-Z])[^\x00-\x7f](?![a-z])", text))
    everyday = sum(
        count
        for letter, count in counts.items()
        if re.fullmatch(EVERYDAY[encoding], letter.encode(encoding, "ignore"), re.DOTALL)
    )
    is_words = re.search(r"[^\x00-\x7f]{2}|\d[^\x00-\x7f]", text) and len(counts) > 2
    return everyday / len(re.findall(r"[^\x00-\x7f]", text)) if is_words and "\ufffd" not in text else 0


def _legacy_encoding(sample: bytes) -> str:
    shares = {encoding: _everyday_share(sample[:50_000], encoding) for encoding in EVERYDAY}
    if max(shares.values()) > 0.85:
        return next(encoding for encoding, share in shares.items() if share > max(shares.values()) - 0.02)
    in_words = re.findall(rb"[\x80-\xff][\x80-\xff ]{2,}", sample)
    if sum(map(len, in_words)) > 0.7 * len(re.findall(rb"[\x80-\xff]", sample)) and (
        found := from_bytes(b" ".join(dict.fromkeys(in_words)), cp_isolation=OTHER_ALPHABETS).best()
    ):
        return found.encoding
    lines = b"\n".join(dict.fromkeys(re.findall(rb"[\w -]{0,2}(?:[\x80-\xff][\w ]?)+", sample)))
    return max(LATIN, key=lambda encoding: _fit(lines.decode(encoding, "replace")))


def decode(source: str, content: bytes, stated: str = "") -> tuple[str, str]:
    """Text with `\\n` line ends and no byte-order mark, and its encoding if that had to be guessed.

    The user's `stated` encoding always wins. One that the file declares is used if the bytes are not UTF-8.
    """
    guessed = ""
    marked = stated or _encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if marked or isinstance(error, LookupError):
            raise NotATableError(
                f"{source} is not readable as {marked} text. Save it again as UTF-8."
            ) from error
        if _fit(mixed := content[:SAMPLE].decode("utf-8", "replace")) > mixed.count("\ufffd"):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{source}, line {line}: a character is not in UTF-8, as the rest are. Type it again."
            ) from error
        try:
            declared = re.search(DECLARED, content[:4096])
            text = content.decode(declared[1].decode() if declared else "")
        except (UnicodeDecodeError, LookupError):
            start = content.rfind(b"\n", 0, error.start) + 1
            guessed = _legacy_encoding(content[start : error.start + SAMPLE] + b"\n")
            text = content.decode(guessed, "replace")
    if "\0" in text[:SAMPLE].rstrip("\0") or text.startswith("%PDF"):
        raise NotATableError(
            f"{source} is not CSV, Excel, Parquet, PC-Axis or JSON. Save the table as one of them."
        )
    if not text.strip():
        raise InputError(f"{source} is empty. Fill it in or remove it.")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed
