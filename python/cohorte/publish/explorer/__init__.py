"""A page on the user's own machine that asks what-ifs of one result database."""
