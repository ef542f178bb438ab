"""One self-contained HTML page, drawn by Vega-Lite from the marts alone."""

import html
import json
import re
from pathlib import Path

import vl_convert

from cohorte.base.files import replacing
from cohorte.publish.report.boundaries import map_data
from cohorte.publish.report.data import report_data
from cohorte.publish.texts import LANGUAGES, texts
from cohorte.results.database import Results

_HERE = Path(__file__).parent


def page(results: Results, data: dict, language: str, *scripts: Path, connects: bool = False) -> str:
    """The self-contained HTML. With `connects`, the page may make requests to the server it came from."""
    data = data | {
        "language": language,
        "texts": {code: texts(code, results) for code in LANGUAGES},
    }
    library = vl_convert.javascript_bundle()  # type: ignore[call-arg]  # The stub forgets the default.
    parts = {
        "language": language,
        "connects": "'self'" if connects else "'none'",
        "title": html.escape(data["texts"][language]["title"]),
        "style": (_HERE / "report.css").read_text(encoding="utf-8"),
        # With no `<` in it, no text can end the script element.
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False, default=str).replace("<", "\\u003c"),
        "library": library.replace("</script", "<\\/script"),
        "script": "\n".join(
            path.read_text(encoding="utf-8")
            for path in (_HERE / "charts.js", _HERE / "elements.js", *scripts)
        ),
    }
    return re.sub(
        r"@(\w+)@", lambda found: parts[found[1]], (_HERE / "report.html").read_text(encoding="utf-8")
    )


def write_report(
    results: Results, path: Path, language: str = "en", boundaries: list[Path] | None = None
) -> None:
    data = report_data(results)
    data |= map_data(data["areas"], data["small_areas"], boundaries or [])
    with replacing(path) as partial:
        partial.write_text(page(results, data, language, _HERE / "page.js"), encoding="utf-8")
