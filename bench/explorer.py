"""From a slider to the redrawn chart, in headless Chromium."""

import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from bench.builds import BIN
from bench.measure import Figure

READY = "body[data-ready=yes]"
SLIDE = """(value) => new Promise((resolve) => {
    const [slider, start] = [document.getElementById("tfr-slider"), performance.now()];
    document.addEventListener("drawn", () => resolve((performance.now() - start) / 1000), { once: true });
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
})"""


def explorer_figures(database: Path) -> Iterator[Figure]:
    if not (chromium := shutil.which("chromium")):
        return
    command: list[str | Path] = [BIN / "cohorte", "explore", "--db", database, "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            page.goto(re.findall(r"http://\S+", next(iter(server.stdout or ())))[0])
            for area, name, limit in (("ES", "the nation", 0.3), ("27", "a province", 0.7)):
                page.select_option("#area", area)
                times = []
                for value in (1.3, 1.4, 1.5, 1.6, 1.7):
                    page.wait_for_selector(READY)
                    times.append(page.evaluate(SLIDE, value))
                yield Figure(
                    f"From a slider to the first redrawn chart, for {name}", median(times), "s", limit
                )
        finally:
            server.terminate()
