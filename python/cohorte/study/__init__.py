"""A folder and an edition, read, checked and written as the dbt project's source tables."""
