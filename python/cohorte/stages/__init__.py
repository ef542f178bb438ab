"""What the Python models of the dbt project call: tables in, the pure functions, a table out."""
