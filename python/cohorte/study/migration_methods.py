"""How a study projects migration, where its settings leave that to be chosen."""

from cohorte.base.axes import CENTRAL, FLOWS
from cohorte.editions.combining import PARAMETERS
from cohorte.editions.hypotheses import INTENSITY, Row
from cohorte.editions.settings import Settings
from cohorte.reading.folder import Folder
from cohorte.reading.table import Table
from cohorte.register.register import Register

# Immigrants per emigrant. Held flows would drain a country with no net inflow. At this ratio even the low
# scenario has a net inflow.
SAFE_INFLOW_RATIO = 1.25


def choose_migration(folder: Folder, tables: list[Table], settings: Settings) -> None:
    measures = folder.unreadable | {table.measure for table in tables}
    if settings.text("international_migration") == "automatic":
        is_net = not measures & set(FLOWS) or ("net_migration" in measures and not measures >= set(FLOWS))
        settings.resolve("international_migration", "residual" if is_net else "open", "chosen automatically")
    if settings.text("international_migration") != "residual":
        folder.unused |= {
            table.source: "international_migration is not residual"
            for table in tables
            if table.measure == "net_migration"
        }


def choose_emigration_by(
    settings: Settings, register: Register, windows: dict[str, list[int]], rows: list[Row]
) -> None:
    """Chooses flow or intensity. The user's own values are ignored, as they are met either way."""
    stated = {
        row.hypothesis
        for row in rows
        if row.scenario == CENTRAL and (row.kind == "anchor" or not (row.is_own or row.kind in PARAMETERS))
    }
    arrivals, departures = (
        sum(register.measures[flow].years[year].cube.sum() / len(years) for year in years)
        for flow in FLOWS
        for years in [windows.get(f"{flow}_years", [])]
    )
    has_inflow = arrivals >= SAFE_INFLOW_RATIO * departures
    is_flow = "emigration" in stated or (INTENSITY not in stated and has_inflow)
    settings.resolve("emigration_by", "flow" if is_flow else "intensity", "chosen automatically")
