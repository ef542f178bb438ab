"""What the page may ask for. Anything else is refused before it reaches the projection."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Name = Annotated[str, Field(max_length=200)]
Year = Annotated[int, Field(ge=1800, le=2600)]
Number = Annotated[float, Field(ge=-1e10, le=1e10)]
Lever = Literal["tfr", "life_expectancy_at_birth", "immigration", "net_migration", "dwellings"]


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Move(Question):
    """It is reached by its `year` and then kept. With none it holds from the base on.

    Life expectancy is moved by its value, and the others are set to it. Dwellings of a `type` are added in
    each year from `year` `until` another.
    """

    hypothesis: Lever
    value: Number
    area: Name
    year: Year | None = None
    until: Year | None = None
    type: Name | None = None


class Place(Question):
    area: Name


class Scenario(Question):
    moves: Annotated[list[Move], Field(max_length=30)]


class WhatIf(Scenario):
    area: Name
    part: Literal["people", "rest"]  # The first is much quicker.


class Level(Scenario):
    level: Name


class Backwards(Scenario):
    hypothesis: Lever
    indicator: Literal["population", "old_age_dependency"]
    value: Number
    year: Year
    area: Name
