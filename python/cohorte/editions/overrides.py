"""Switches an edition's automatic method when the user gives a setting that only the other method uses."""

from cohorte.base.axes import ALL
from cohorte.editions.settings import Settings

# Setting: its automatic value, the other, and the settings that ask for the other.
METHODS = {
    "mortality_method": (
        "lee_carter",
        "logistic",
        (
            *("life_expectancy_floor", "life_expectancy_ceiling", "residual_fade_years"),
            *("mortality_base_table", "model_life_table_family", "model_table_life_expectancy"),
            "mortality_base_year",
        ),
    ),
    "migration_trend": (
        "reverting",
        "held",
        ("immigration_years", "emigration_years", "flow_level_years", "first_year_flows"),
    ),
    "fertility_trend": ("transition", "held", ("fertility_base_years", "fertility_method")),
}
PATTERN_YEARS = ("immigration_years", "emigration_years")
LEVEL_YEARS = "last 5"


def _is_users(source: str) -> bool:
    return not source.startswith(("seed ", "default"))


def give_way(settings: Settings) -> None:
    own = {name for (name, _), (_, source) in settings.values.items() if _is_users(source)}
    for method, (automatic, other, asking) in METHODS.items():
        reasons = sorted(own.intersection(asking))
        if settings.values[method, ALL][0] == automatic and method not in own and reasons:
            settings.resolve(method, other, f"as {reasons[0]} is stated")
    if settings.text("migration_trend") == "held" and _is_users(settings.values["migration_trend", ALL][1]):
        # Ten years suit an age pattern, but not a level that is held.
        for name in (name for name in PATTERN_YEARS if name not in own and settings.text(name) == "last 10"):
            settings.resolve(name, LEVEL_YEARS, "default")
