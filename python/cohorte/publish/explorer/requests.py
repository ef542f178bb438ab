"""What the page may ask for. Anything else is refused before it reaches the projection."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Name = Annotated[str, Field(max_length=200)]
Year = Annotated[int, Field(ge=1800, le=2600)]
Number = Annotated[float, Field(ge=-1e10, le=1e10)]
Lever = Literal["tfr", "life_expectancy_at_birth", "immigration", "net_migration"]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Move(_Strict):
    """It is reached by its `year` and then kept. With none it holds from the base on.

    Life expectancy is moved by its value, and the others are set to it.
    """

    hypothesis: Lever
    value: Number
    area: Name
    year: Year | None = None


class Side(_Strict):
    """With no `scenario`, the user's own."""

    area: Name
    scenario: Name | None = None


class Question(_Strict):
    moves: Annotated[list[Move], Field(max_length=30)]
    sides: Annotated[list[Side], Field(max_length=2)] = []
    with_map: bool = False
    totals_only: bool = False  # The first chart's figures, which are quicker.
    levels_in: Year | None = None  # Asks for the first side's levels in that year.


class Backwards(Question):
    hypothesis: Lever
    indicator: Literal["population", "old_age_dependency"]
    value: Number
    year: Year
    area: Name
