"""The site's one HTML page, with its styles, scripts and Vega inside it."""

import html
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import vl_convert

from cohorte.publish.texts import LANGUAGES, texts
from cohorte.results.database import Results

WEB = Path(__file__).with_name("web")
WORDS = Path(__file__).with_name("texts.csv")
# They share one scope, so each may use what those before it declare.
SCRIPTS = (
    *("data", "words", "elements", "address", "layout", "specs", "charts", "figures", "series", "estimates"),
    *("search", "findings", "scenarios", "ages", "change", "derived", "beside", "maps", "places", "trust"),
    "page",
)


def as_json(data: Any) -> str:
    """With no `<` in it, no text can end a script element."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False, default=str).replace("<", "\\u003c")


def page(
    results: Results,
    data: dict[str, Any],
    language: str,
    scripts: Sequence[Path],
    stored: Iterable[str] | None = None,
) -> Iterator[str]:
    """The HTML, in parts. `scripts` say where the places' figures come from, and start the page.

    With the elements that have them `stored`, the page may make no request. Else it may ask its own server.
    """
    words = {code: texts(code, results, WORDS) for code in LANGUAGES}
    library = vl_convert.javascript_bundle()  # type: ignore[call-arg]  # The stub forgets the default.
    sources = [*(WEB / f"{name}.js" for name in SCRIPTS), *scripts]
    parts = {
        "language": language,
        "connects": "'self'" if stored is None else "'none'",
        "title": html.escape(words[language]["title"]),
        "style": (WEB / "site.css").read_text(encoding="utf-8"),
        "data": as_json(data | {"language": language, "texts": words}),
        "library": library.replace("</script", "<\\/script"),
        "script": "\n".join(path.read_text(encoding="utf-8") for path in sources),
    }
    for at, piece in enumerate(re.split(r"@(\w+)@", (WEB / "site.html").read_text(encoding="utf-8"))):
        if piece == "places":
            yield from stored or ()
        else:
            yield parts[piece] if at % 2 else piece
