"""The inputs of the intercensal estimates, sorted into the periods between censuses.

The estimates are SQL.
"""
