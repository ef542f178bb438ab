"""Text in a form that can be compared."""

import re
import unicodedata
from functools import lru_cache

UNDECOMPOSED = str.maketrans({"ø": "o", "æ": "ae", "ð": "d", "þ": "th", "ł": "l", "đ": "d"})


def unaccented(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.casefold().translate(UNDECOMPOSED))
    return "".join(c for c in decomposed if unicodedata.category(c) not in ("Mn", "Cf")).strip()


@lru_cache(maxsize=2**16)
def fold(text: str) -> str:
    """Lower-case words without accents or punctuation, for comparing."""
    return re.sub(r"[\W_]+", " ", unaccented(text)).strip()


def key(text: str) -> str:
    """A name such as `Life expectancy at birth` as an identifier."""
    return fold(text).replace(" ", "_")


def printable(text: str) -> str:
    """The text with control characters replaced, so that a file's content cannot drive a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)
