"""Running dbt, the safe swap of a database, backtests, and copies of the project."""
