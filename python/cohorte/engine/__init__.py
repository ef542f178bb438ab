"""The cohort-component engine: pure functions on arrays laid out as `cohorte.base.axes` says."""

from cohorte.engine.nation import NationalAssumptions, project_nation
from cohorte.engine.regions import RegionalAssumptions, project_regions
from cohorte.engine.step import Accounts

__all__ = ["Accounts", "NationalAssumptions", "RegionalAssumptions", "project_nation", "project_regions"]
