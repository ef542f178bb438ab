"""Result databases: building and reading them, what-ifs, backtests, exports and the report."""
