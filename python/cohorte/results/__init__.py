"""The Python API over a result database: marts, what-ifs and backward questions."""
